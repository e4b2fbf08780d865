// A file of the form: opened, or typed, or opened and then edited.

import { el, setText } from '../lib/dom.js';
import { count } from '../lib/format.js';

/** A text area gets slow beyond this many bytes. */
const editable = 1 << 20;

export class Source {
  /**
   * @param {string} title
   * @param {string} name what errors call a text that was typed
   * @param {Record<string, string | number>} look attributes of the text area
   * @param {(typed: boolean) => void} changed
   */
  constructor(title, name, look, changed) {
    this.name = name;
    /** @type {Blob} A file is sent as it was saved, until it is edited. */
    this.content = new Blob();
    this.picker = el('input', { type: 'file', 'aria-label': `${title} file` });
    this.editor = el('textarea', { 'aria-label': `${title} text`, wrap: 'off', spellcheck: 'false', autocapitalize: 'off', ...look });
    this.note = el('p', { class: 'hint' });
    this.element = el('div', { class: 'stack source' }, this.picker, this.editor, this.note);

    const open = async (/** @type {File | undefined} */ file) => {
      if (file && await this.open(file)) changed(false);
    };
    this.picker.addEventListener('change', () => open(this.picker.files?.[0]));
    this.editor.addEventListener('drop', (event) => {
      if (!event.dataTransfer?.files.length) return;
      event.preventDefault();
      this.picker.files = event.dataTransfer.files;
      open(this.picker.files[0]);
    });
    this.editor.addEventListener('input', () => {
      this.content = new Blob([this.editor.value]);
      setText(this.note, '');
      changed(true);
    });
  }

  /** @param {File} file */
  async open(file) {
    let data;
    try {
      data = await file.arrayBuffer();
    } catch {
      setText(this.note, `${file.name} cannot be read.`);
      return false;
    }
    const text = file.size <= editable ? new TextDecoder().decode(data) : '', plain = text !== '' && !/[\0\uFFFD]/.test(text);
    this.name = file.name;
    this.content = new Blob([data]);
    this.editor.value = plain ? text : '';
    setText(this.note, plain ? '' : `${file.name} (${count(file.size, 'byte')}) is sent as it is. Only UTF-8 text up to 1 MiB is shown here.`);
    return true;
  }

  /** Forgets the file. */
  clear() {
    this.content = new Blob();
    this.picker.value = this.editor.value = '';
    setText(this.note, '');
  }

  /** @returns {Promise<import('./api.js').Upload | undefined>} */
  async upload() {
    const { name, content } = this, bytes = new Uint8Array(await content.arrayBuffer()), pieces = [];
    // Pieces of a multiple of three bytes need no padding.
    for (let i = 0, size = 3 << 12; i < bytes.length; i += size) pieces.push(btoa(String.fromCharCode(...bytes.subarray(i, i + size))));
    return bytes.length > 0 ? { name, data: pieces.join('') } : undefined;
  }

  /**
   * Selects a line, and scrolls to it.
   * @param {number} line counted from 1
   */
  select(line) {
    const { editor } = this, lines = editor.value.split('\n');
    if (!(line >= 1 && line <= lines.length)) return;
    const start = lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
    editor.focus({ preventScroll: true });
    editor.setSelectionRange(start, start + lines[line - 1].length);
    editor.scrollTop = (line - 0.5) * parseFloat(getComputedStyle(editor).lineHeight) - editor.clientHeight / 2;
  }
}
