// The labelled controls of a form.

import { el } from '../lib/dom.js';

/** @param {Record<string, string | boolean>} [attributes] */
export function textBox(attributes = {}) {
  return el('input', { type: 'text', autocomplete: 'off', autocapitalize: 'off', spellcheck: 'false', ...attributes });
}

/** @param {Record<string, string>} options the text for each value */
export function choice(options) {
  return el('select', {}, ...Object.entries(options).map(([value, text]) => el('option', { value }, text)));
}

/**
 * @param {string} name
 * @param {HTMLElement} control
 */
export function field(name, control) {
  return el('label', { class: 'field' }, el('span', {}, name), control);
}
