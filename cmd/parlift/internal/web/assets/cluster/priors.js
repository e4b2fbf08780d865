// The priors of a question: the command line's list, or a table that is pasted or opened.

import { el } from '../lib/dom.js';
import { field } from './fields.js';

export class Priors {
  constructor() {
    this.input = el('textarea', { class: 'code', rows: '3', spellcheck: 'false', placeholder: 'p=lognormal(1e-5,3),q=uniform(1,2), or paste a table' });
    const file = el('input', { type: 'file', accept: '.csv,.tsv,.txt', 'aria-label': 'Open a table of priors' });
    this.element = el('div', { class: 'stack' }, field('Priors', this.input), file);
    file.addEventListener('change', async () => {
      // The coordinator refuses what is longer than this.
      const bytes = new Uint8Array(await file.files?.[0]?.slice(0, 2 ** 20).arrayBuffer() ?? new ArrayBuffer(0));
      if (bytes.length > 0) this.input.value = new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8').decode(bytes);
      file.value = '';
    });
  }

  read() {
    return this.element.hidden || this.input.value.trim() === '' ? undefined : this.input.value;
  }

  /** @param {string} name */
  mentions(name) {
    return this.read()?.split(/[^\p{L}\p{N}_]+/u).includes(name) ?? false;
  }
}
