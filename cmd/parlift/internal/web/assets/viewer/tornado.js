// A ranking as a table with a tornado chart in it.

import { button, el, save } from '../lib/dom.js';
import { bounds, ends, exact, roughly, stem } from '../lib/format.js';
import { quantity, symbol } from './words.js';

/** @typedef {import('../bounds/result.js').Effect} Effect */
/** @typedef {import('../bounds/result.js').Interval} Interval */
/** @typedef {import('../bounds/result.js').Result} Result */

/** @param {Interval} interval */
function middle({ min, max }) {
  return min / 2 + max / 2;
}

/**
 * Where an effect's bars end, for its parameter's least and greatest value. One of which little is known has no length.
 * @param {Effect} effect
 * @param {number} origin
 */
function endsOf({ atMin, atMax }, origin) {
  const known = (/** @type {Interval} */ { min, max }) => min === max || max - min < Math.max(max / 10, -min / 10, Math.abs(origin) / 100);
  return [atMin, atMax].map((value) => (value && known(value) ? middle(value) : origin));
}

/** @param {number | undefined} elasticity */
export function estimate(elasticity) {
  if (elasticity === undefined) return 'none';
  return `${elasticity > 0 ? '+' : ''}${exact(Number(elasticity.toPrecision(Math.abs(elasticity) < 1 ? 2 : 3)))}`;
}

/**
 * Near 1 it shows the effects on 1 − P.
 * @param {Result} result
 */
export function tornadoCard(result) {
  const { complement, ranking, region: { parameters, boxes: [box] }, valuation = [], value } = result;
  if (!ranking || !value) return null;
  const effects = ranking.map((effect) => effect.complement ?? effect), name = complement ? `1 − ${symbol(result)}` : quantity(result);
  const swings = effects.some(({ swing }) => swing), origin = swings ? middle(complement ?? value) : 0;
  const tips = effects.map((effect) => (swings ? endsOf(effect, origin) : [0, effect.elasticity ?? 0]));
  const finite = [origin, ...tips.flat()].filter((x) => Math.abs(x) <= 1e300), low = Math.min(...finite), high = Math.max(...finite);
  const place = (/** @type {number} */ x) => (high > low ? 100 * Math.min(Math.max((x - low) / (high - low), 0), 1) : 50);
  const mark = (/** @type {string} */ kind, /** @type {number} */ to, title = '') => {
    const element = el('span', { class: kind, title });
    Object.assign(element.style, { left: `${Math.min(place(origin), place(to))}%`, width: `${Math.abs(place(to) - place(origin))}%` });
    return element;
  };
  const rows = effects.map((effect, i) => {
    const axis = (parameters ?? []).indexOf(effect.parameter), { min, max } = box[axis], [least, greatest] = tips[i];
    const at = (/** @type {number} */ x, /** @type {Interval | undefined} */ there) => (there ? `${effect.parameter} = ${exact(x)}: ${bounds(there)}` : '');
    return el('tr', {},
      el('th', { scope: 'row' }, el('code', {}, effect.parameter), el('p', { class: 'hint' }, min < max ? `${roughly(min)} to ${roughly(max)}` : exact(valuation[axis]))),
      el('td', { class: (least - origin) * (greatest - origin) > 0 ? 'bars aside' : 'bars' },
        el('div', {}, mark('least', least, at(min, effect.atMin)), mark('greatest', greatest, at(max, effect.atMax)), mark('origin', origin))),
      el('td', {}, estimate(effect.elasticity)),
      swings && el('td', {}, effect.swing ? bounds(effect.swing) : 'pinned'));
  });
  const key = (/** @type {string} */ kind, /** @type {string} */ text) => el('li', {}, el('span', { class: `swatch box ${kind}` }), text);
  const scale = high > low && el('div', { class: 'ends' }, el('span', {}, roughly(low)), el('span', {}, swings ? name : 'elasticity'), el('span', {}, roughly(high)));
  return el('section', { class: 'card tornado' },
    el('div', { class: 'toolbar' }, el('h2', {}, `What matters most to ${name}`),
      button('Save CSV', () => save(`${stem(result.model.name)}.csv`, rankingTable(effects)), { class: 'push' })),
    el('div', { class: 'scrolls', tabindex: 0, role: 'group', 'aria-label': 'Ranking' }, el('table', {},
      el('thead', {}, el('tr', {}, el('th', {}, 'parameter'), el('td', {}, scale), el('th', {}, 'elasticity (estimate)'), swings && el('th', {}, 'swing (proven)'))),
      el('tbody', {}, ...rows))),
    swings && el('ul', { class: 'legend', 'aria-label': 'Legend' }, key('least', 'the parameter at its least'), key('greatest', 'at its greatest')),
    el('p', { class: 'hint help' }, `An elasticity is the percent by which ${name} changes for 1% more of the parameter.`,
      swings && ' A swing is how far it moves as that parameter alone goes to both ends of its range.'));
}

/** @param {Effect[]} effects */
function rankingTable(effects) {
  const quoted = (/** @type {string} */ text) => (/^\w+$/.test(text) ? text : `"'${text.replaceAll('"', '""')}"`);
  const rows = effects.map(({ parameter, elasticity, swing }) => [quoted(parameter), elasticity ?? '', ...(swing ? ends(swing).map((end) => end.replace('∞', 'Infinity')) : ['', ''])].join());
  return new Blob([['parameter,estimated_elasticity,swing_lower,swing_upper', ...rows, ''].join('\n')], { type: 'text/csv' });
}
