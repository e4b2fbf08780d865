// The answer of a sample: its figures and its histogram.

import { card, el, facts } from '../lib/dom.js';
import { count, percent, roughly } from '../lib/format.js';
import { quantity, symbol } from './words.js';

/** @typedef {import('../bounds/result.js').Result} Result */
/** @typedef {NonNullable<import('../bounds/result.js').Statistics['spread']>} Spread */

/** @param {import('../bounds/result.js').Interval} ends of which an infinite one is a string */
function middle({ min, max }) {
  return min <= 0 && max >= 0 && max - min <= 1e-30 ? 0 : Number(min) / 2 + Number(max) / 2;
}

/** @param {number} x */
function plain(x) {
  return Number.isFinite(x) ? roughly(x) : String(x).replace('Infinity', '∞');
}

/** @param {Result} result */
export function sampleCards(result) {
  const { question: { confidence = 0, seed = 0 }, statistics } = result;
  if (!statistics) return [];
  const { blank, count: verdicts, samples, spread } = statistics, decimals = samples > 10_000 ? 3 : 2;
  const figure = (/** @type {number} */ x) => (spread?.fromOne && x < 1 ? `1 − ${plain(1 - x)}` : plain(x));
  const at = (/** @type {string} */ rank) => spread && figure(middle(spread.percentiles[rank]));
  return [
    card('Answer',
      el('p', { class: 'notice' }, el('strong', {}, 'Statistical, not proven: '), `from ${count(samples, 'draw')}, with seed ${seed}.`),
      facts([
        ['satisfied', verdicts && el('strong', {}, `${percent(verdicts.share.min, decimals)} to ${percent(verdicts.share.max, decimals, true)}`
          + ` with ${Number((100 * confidence).toPrecision(12))}% confidence`)],
        ['draws', verdicts && `${verdicts.satisfied} satisfied, ${verdicts.violated} violated, ${samples - verdicts.satisfied - verdicts.violated} unknown`],
        ['left out', blank ? `${count(blank, 'draw')} without bounds, as in the far tails of the priors, from the mean and percentiles` : ''],
        ['mean', spread && figure(middle(spread.mean)) + (spread.standardError ? ` (standard error ${plain(Number(spread.standardError.toPrecision(2)))})` : '')],
        ['5th percentile', at('5')], ['median', at('50')], ['95th percentile', at('95')],
      ])),
    spread && spread.counts.length > 1 && histogram(result, spread),
  ];
}

/**
 * @param {Result} result
 * @param {Spread} spread
 */
function histogram(result, { counts, edges, fromOne, log, percentiles }) {
  const name = fromOne ? `1 − ${symbol(result)}` : quantity(result), most = Math.max(...counts), along = log ? Math.log : Number;
  const [first, last] = [edges[0], edges[counts.length]];
  const bars = counts.map((n, i) => {
    const bar = el('span', { class: 'bin', title: `${plain(edges[i])} to ${plain(edges[i + 1])}: ${count(n, 'draw')}` });
    bar.style.height = n > 0 ? `max(1px, ${100 * n / most}%)` : '0';
    return bar;
  });
  const mark = (/** @type {string} */ kind, /** @type {number} */ value) => {
    const x = fromOne ? 1 - value : value, line = el('span', { class: `rule ${kind}` });
    line.style.left = `${100 * (along(x) - along(first)) / (along(last) - along(first))}%`;
    return first <= x && x <= last && line;
  };
  const threshold = result.bound && mark('limit', result.bound.threshold);
  const key = (/** @type {string} */ kind, /** @type {string} */ text) => el('li', {}, el('span', { class: `rule ${kind}` }), text);
  return el('section', { class: 'card histogram' },
    el('h2', {}, `Draws by ${name}${log ? ' (log scale)' : ''}`),
    el('div', { class: 'bins', role: 'img', 'aria-label': `Histogram of ${name}, from ${plain(first)} to ${plain(last)}` }, ...bars,
      mark('outer', middle(percentiles[5])), mark('median', middle(percentiles[50])), mark('outer', middle(percentiles[95])), threshold),
    el('div', { class: 'ends' }, ...[0, 1, 2, 3, 4].map((i) => el('span', {}, plain(log ? first * (last / first) ** (i / 4) : first + (last - first) * i / 4)))),
    el('ul', { class: 'legend', 'aria-label': 'Legend' }, key('median', 'median'), key('outer', '5th and 95th percentile'), threshold && key('limit', 'threshold')));
}
