// A fault tree from left to right, with each event shaded by its importance.

import { el } from '../lib/dom.js';
import { estimate } from './tornado.js';

/** @typedef {import('../bounds/result.js').Result} Result */

/** Browsers lay out lists only so deep. */
const mostLevels = 100;

/** @param {Result} result */
export function treeCard({ quantity, tree, valuation, region }) {
  if (!tree) return null;
  const { elements, top, complement } = tree;
  const greatest = Math.max(...elements.map(({ importance = 0 }) => Math.abs(importance)));
  /** @type {Set<number>} */
  const seen = new Set();
  /** @type {(index: number, level: number) => HTMLElement} */
  const twig = (index, level) => {
    const { name, type, children = [], importance } = elements[index], repeated = seen.has(index);
    seen.add(index);
    const box = el('span', { class: `node ${type === 'event' ? 'event' : 'gate'}${repeated ? ' repeated' : ''}` }, name, type !== 'event' && el('b', {}, ` ${type}`));
    if (importance && greatest > 0) {
      const weight = Math.sqrt(Math.abs(importance) / greatest);
      box.style.setProperty('--weight', `${100 * weight}%`);
      box.classList.toggle('heavy', weight > 0.68);
    }
    const below = !repeated && children.length > 0 && (level < mostLevels ? el('ul', {}, ...children.map((child) => twig(child, level + 1))) : '…');
    return el('li', {}, box, importance !== undefined && !repeated && el('span', { class: 'hint' }, estimate(importance)), below);
  };
  const hasParent = new Set(elements.flatMap(({ children = [] }) => children));
  const roots = [top, ...[...elements.keys()].filter((index) => index !== top && !hasParent.has(index))];
  const unweighed = !quantity?.truth && elements.every(({ importance }) => importance === undefined);
  const where = !region.parameters?.length ? '' : valuation?.length ? ', at the result’s valuation' : ', at the centre of the region';
  return el('section', { class: 'card tree' },
    el('h2', {}, 'Fault tree'),
    el('div', { class: 'scrolls', tabindex: 0, role: 'group', 'aria-label': 'Fault tree' }, el('ul', {}, ...roots.map((root) => twig(root, 0)))),
    el('p', { class: 'hint' }, greatest > 0 && 'A darker event matters more. Its importance is an estimate: the percent by which '
      + `${complement ? '1 − P' : 'the value'} changes for 1% more of its rate${where}. `,
    unweighed && 'This result holds no importances. To shade the events, ask the question on the command line with --html. ',
    'What has a dashed edge is drawn above too.'));
}
