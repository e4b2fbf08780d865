// A table that is refreshed in place, so that focus and selection stay.

import { el, fill } from '../lib/dom.js';

/** @typedef {import('../lib/dom.js').Child} Child */

export class Table {
  /**
   * @param {string} name
   * @param {string[]} columns each with its class after a colon, if it has one
   * @param {Child[]} empty what stands in place of no rows
   */
  constructor(name, columns, ...empty) {
    this.classes = columns.map((column) => column.split(':')[1] ?? false);
    this.body = el('tbody');
    const heads = columns.map((column, i) => el('th', { scope: 'col', class: this.classes[i] }, column.split(':')[0]));
    this.table = el('table', { 'aria-label': name, hidden: true }, el('thead', {}, el('tr', {}, ...heads)), this.body);
    this.empty = el('p', { class: 'empty', hidden: true }, ...empty);
    this.element = el('div', { class: 'table' }, this.table, this.empty);
    /** @type {Map<string, HTMLElement>} */
    this.rows = new Map();
  }

  /** @param {{key: string, cells: Child[]}[]} rows */
  show(rows) {
    const old = this.rows;
    this.rows = new Map(rows.map(({ key, cells }) => [key, this.update(old.get(key) ?? el('tr'), cells)]));
    for (const [key, row] of old) {
      if (!this.rows.has(key)) row.remove();
    }
    [...this.rows.values()].forEach((row, i) => {
      if (this.body.children[i] !== row) this.body.insertBefore(row, this.body.children[i] ?? null);
    });
    this.table.hidden = rows.length === 0;
    this.empty.hidden = rows.length > 0;
  }

  /**
   * @param {HTMLElement} row
   * @param {Child[]} cells
   */
  update(row, cells) {
    cells.forEach((content, i) => {
      const cell = el('td', { class: this.classes[i] }, content), shown = row.children[i];
      if (!shown) row.append(cell);
      else if (!shown.isEqualNode(cell)) fill(shown, content);
    });
    return row;
  }
}

/**
 * A bar with its text.
 * @param {number} share
 * @param {string} text
 */
export function meter(share, text) {
  return el('span', { class: 'meter' }, el('progress', { value: share, 'aria-hidden': 'true' }), el('span', {}, text));
}

/** @param {string} timestamp */
export function moment(timestamp) {
  const time = new Date(timestamp), today = time.toDateString() === new Date().toDateString();
  const text = time.toLocaleString(undefined, today ? { timeStyle: 'medium' } : { dateStyle: 'medium', timeStyle: 'short' });
  return el('time', { datetime: timestamp }, text);
}
