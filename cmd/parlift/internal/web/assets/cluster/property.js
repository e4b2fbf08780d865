// The property of a question, with what the model offers for it.

import { button, el, fill } from '../lib/dom.js';
import { field, textBox } from './fields.js';

/** @typedef {import('./api.js').Outline} Outline */

/** The most names to offer of each sort. */
const most = 40;

export class Property {
  constructor() {
    /** @type {Outline['properties']} */
    this.named = [];
    /** Whether the kind of question compares with a threshold. */
    this.bounded = true;
    this.input = textBox({ class: 'code', placeholder: 'P<=0.01 [F<=100 "failed"]' });
    this.meaning = el('p', { class: 'hint row' });
    this.offers = el('div', { class: 'offers' });
    this.element = el('div', { class: 'stack tight' }, field('Property', this.input), this.meaning, this.offers);
    this.input.addEventListener('input', () => this.explain());
  }

  /** @param {Outline} outline */
  offer({ properties, labels, rewards = [], variables }) {
    this.named = properties;
    /** @type {[string, HTMLElement[]][]} */
    const sorts = [
      ['properties', properties.map(({ name, formula, unsupported }) => button(name, () => this.choose(name), { title: unsupported || formula }))],
      ['labels', labels.map((label) => button(`"${label}"`, () => this.insert(`"${label}"`)))],
      ['rewards', rewards.map((name) => button(name, () => this.choose(`R{${/^\d+$/.test(name) ? name : `"${name}"`}}${this.bounded ? '<=1' : '=?'} [C<=1]`)))],
      ['variables', variables.map((variable) => button(variable, () => this.insert(variable)))],
    ];
    fill(this.offers, ...sorts.filter(([, chips]) => chips.length > 0).flatMap(([sort, chips]) => [
      el('span', { class: 'hint' }, sort),
      el('div', { class: 'chips', role: 'group', 'aria-label': `The model’s ${sort}` },
        ...chips.slice(0, most), chips.length > most && el('span', { class: 'hint' }, `and ${chips.length - most} more`)),
    ]));
    this.explain();
  }

  /** @param {string} text */
  write(text) {
    this.input.value = text;
    this.explain();
  }

  /** @param {string} text */
  choose(text) {
    this.write(text);
    this.input.focus();
  }

  /**
   * Adds to the formula at the caret, or starts one with the time bound selected.
   * @param {string} text
   */
  insert(text) {
    const { input } = this;
    if (input.value.includes('[')) {
      const end = input.value.includes(']') ? input.value.lastIndexOf(']') : input.value.length;
      input.setRangeText(text, Math.min(input.selectionStart ?? end, end), Math.min(input.selectionEnd ?? end, end), 'end');
      input.focus();
      return;
    }
    const start = `P${this.bounded ? '<=0.01' : '=?'} [F<=`;
    this.choose(`${start}1 ${text}]`);
    input.setSelectionRange(start.length, start.length + 1);
  }

  /** The names that stand alone as a time bound. */
  times() {
    const bounds = this.input.value.matchAll(/\b[FGUWRCI]\s*(?:[<>]=?|=)\s*([A-Za-z_]\w*)(?![\w(])|\b[FGU]\s*\[\s*([\w.]+)\s*,\s*([\w.]+)\s*\]/g);
    return [...new Set([...bounds].flatMap((match) => match.slice(1)))].filter((name) => /^[A-Za-z_]/.test(name ?? ''));
  }

  /** Says what the name of a property stands for. */
  explain() {
    const property = this.named.find(({ name }) => name === this.input.value.trim());
    if (!property) fill(this.meaning);
    else if (property.unsupported) fill(this.meaning, el('span', { class: 'fault' }, property.unsupported));
    else fill(this.meaning, el('code', {}, property.formula), button('Edit formula', () => this.choose(property.formula)));
  }
}
