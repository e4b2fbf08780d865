// A result as text.

import { isProbability } from '../bounds/quantity.js';
import { badge, card, el, facts } from '../lib/dom.js';
import { bounds, boundsFromOne, count, duration, roughly } from '../lib/format.js';
import { logParameters, modelLine, priorLine, quantity, regionLines, relationLine, relativeLine, symbol, valuationLine } from './words.js';

/** @typedef {import('../bounds/result.js').Result} Result */

/**
 * The answer of any kind of question but a synthesis.
 * @param {Result} result
 */
export function answerCard(result) {
  const { complement, complete, question: { kind, direction }, reason, verdict } = result, value = !result.quantity?.truth && result.value;
  if (!verdict && !value) return card('Answer', el('p', { class: 'hint' }, 'Nothing has been proven.'));
  const valuation = valuationLine(result);
  return card('Answer', facts([
    [result.requirement ? 'requirement' : 'verdict', verdict && badge(verdict)],
    ['quantity', kind === 'optimize' && result.quantity && quantity(result)],
    [kind === 'optimize' ? `${direction}imum` : quantity(result), value && el('strong', {}, bounds(value))],
    ['least', result.least && bounds(result.least)],
    ['greatest', result.greatest && bounds(result.greatest)],
    [`1 − ${symbol(result)}`, complement ? bounds(complement) : value && isProbability(result.quantity) && boundsFromOne(value)],
    [kind === 'verify' ? 'witness' : 'valuation', valuation && el('span', { class: 'digits' }, valuation)],
    ['because', complete && reason],
  ]), result.requirement && verdict === 'satisfied' && el('p', { class: 'hint' },
    'The requirement may also fail where the picture is not orange: the search skips what cannot be best.'));
}

/**
 * The question as it was understood, and the work that it took.
 * @param {Result} result
 */
export function questionCard(result) {
  const { cells, formula, model, question, stats } = result;
  const work = [`${question.engine ?? 'taylor'} engine`, duration(stats.seconds), count(stats.solves, 'solve'), cells && count(cells.length, 'cell')];
  return card('Question', facts([
    ['model', `${model.name}: ${modelLine(result)}`],
    ['constants', question.constants],
    ['property', el('code', {}, formula)],
    ['subject to', result.requirement && el('code', {}, result.requirement)],
    ['priors', priorLine(result)],
    ['region', !result.statistics && regionLines(result)],
    ['logarithmic', !result.statistics && logParameters(result).join(', ')],
    ['relative width', relativeLine(question, isProbability(result.quantity))],
    ['relation', relationLine(result)],
    ['Λt', result.jumps ? `${roughly(result.jumps)} (the fastest rate times the time bound, estimated)` : ''],
    ['run', work.filter(Boolean).join(', ')],
  ]));
}

/**
 * @param {Result} result
 * @param {boolean} running whether more is to come, which makes an incomplete result no news
 */
export function notices({ complete, reason, statistics, warnings = [] }, running) {
  const notice = (/** @type {string} */ kind, /** @type {string} */ text) => el('p', { class: 'notice' }, el('strong', {}, `${kind}: `), text);
  return [
    !complete && !running && notice('Incomplete', `${reason || 'the run was stopped'}. What is shown ${statistics ? 'rests on the draws so far' : 'is still proven'}.`),
    ...warnings.map((warning) => notice('Warning', warning)),
  ];
}
