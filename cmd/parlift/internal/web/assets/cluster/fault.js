// An error in the input, with the line that it is about.

import { el } from '../lib/dom.js';

/** @typedef {import('./api.js').InputError} InputError */

/**
 * Takes apart a place such as "model.prism:3:14", and the column that a region's fault names.
 * @param {InputError} fault
 * @returns {{source: string, line: number, column: number}} where 0 means not known
 */
export function placeOf({ place, cause }) {
  const [, source, line, column] = /^(.*):(\d+):(\d+)$/s.exec(place) ?? [];
  if (source) return { source, line: Number(line), column: Number(column) };
  const [, start] = /^column (\d+):/.exec(cause) ?? [];
  return { source: place.split(/: |, /)[0], line: start ? 1 : 0, column: Number(start ?? 0) };
}

/**
 * @param {InputError} fault
 * @param {string} text that of the file or field at fault, or empty
 */
export function faultBox(fault, text) {
  const { line, column } = placeOf(fault), letters = [...(text.split(/\r\n?|\n/)[line - 1] ?? '')], at = column - 1;
  const reach = 60, excerpt = letters.length > 0 && el('pre', {},
    el('span', { class: 'hint' }, `${line} │ `),
    at > reach && '…',
    letters.slice(Math.max(at - reach, 0), at).join('').trimStart(),
    el('mark', {}, letters[at] ?? ' '),
    letters.slice(at + 1, at + reach).join(''),
    at + reach < letters.length && '…');
  return el('div', { class: 'problem', role: 'alert', tabindex: -1 },
    el('p', {}, fault.place && el('strong', {}, `${fault.place}: `), fault.cause),
    excerpt,
    fault.hint && el('p', {}, fault.hint));
}
