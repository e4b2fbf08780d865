// A result in the words that the command line prints.

import { isProbability } from '../bounds/quantity.js';
import { isUpper } from '../bounds/result.js';
import { count, exact } from '../lib/format.js';

/** @typedef {import('../bounds/result.js').Result} Result */

/** @type {Record<string, string>} */
const quantifiers = {
  demonic: 'for every scheduler and every valuation',
  angelic: 'for every scheduler, at some valuation',
  robust: 'one scheduler for every valuation',
  feasibility: 'for some scheduler and some valuation',
};

/**
 * Names what a result encloses, in few enough letters for a label.
 * @param {Result} result
 */
export function quantity({ optimum, quantity: measured }) {
  const longest = 40, letters = [...measured?.name || (isProbability(measured) ? 'probability' : 'value')];
  const name = letters.length > longest ? `${letters.slice(0, longest - 1).join('')}…` : letters.join('');
  return !optimum ? name : name === 'probability' ? `P${optimum}` : `${optimum} ${name}`;
}

/** @param {Result} result */
export function symbol(result) {
  return isProbability(result.quantity) ? `P${result.optimum ?? ''}` : quantity(result);
}

/**
 * Explains the relation, and is empty where that has no say.
 * @param {Result} result
 */
export function relationLine(result) {
  const { question: { kind, relation = 'demonic' }, optimum, bound, formula } = result;
  const worst = (optimum === 'max') === (bound && isUpper(bound)), scheduler = `under the ${worst ? 'worst' : 'best'} scheduler (${quantity(result)})`;
  if (kind !== 'verify') return !optimum || !bound || /^[A-Z]+(\{[^}]*\})?(min|max)/.test(formula) ? '' : `${relation}: ${scheduler}`;
  // A property that names Pmin or Pmax overrules what the relation says of schedulers.
  if (!optimum || worst === ['demonic', 'angelic'].includes(relation)) return `${relation}: ${quantifiers[relation]}`;
  return `${relation}: ${['demonic', 'robust'].includes(relation) ? 'at every valuation, each' : 'at some valuation,'} ${scheduler}`;
}

/** @param {string} type */
export function modelType(type) {
  return type === 'ma' ? 'Markov automaton' : type.toUpperCase();
}

/** @param {Result} result */
export function modelLine({ model }) {
  return `${modelType(model.type)}, ${count(model.states, 'state')}, ${count(model.transitions, 'transition')}`;
}

/**
 * @param {string[]} parameters
 * @param {import('../bounds/result.js').Box} box
 */
export function rangesOf(parameters, box) {
  return parameters.map((name, i) => {
    const { min, max } = box[i];
    return (min === max ? [name, '=', exact(min)] : [exact(min), '≤', name, '≤', exact(max)]).join('\u00a0');
  });
}

/** @param {Result} result */
export function regionLines({ region: { parameters, boxes } }) {
  const shown = 4, lines = boxes.slice(0, shown).map((box) => rangesOf(parameters ?? [], box).join(',  '));
  return [...lines, ...(boxes.length > shown ? [`and ${boxes.length - shown} more`] : [])].join('\n');
}

/**
 * The parameters whose axes are logarithmic.
 * @param {Result} result
 */
export function logParameters({ region: { parameters, log } }) {
  return (parameters ?? []).filter((_, i) => log?.[i]);
}

/**
 * Says how shares are measured, and is empty where all axes are linear.
 * @param {Result} result
 */
export function measureLine(result) {
  if (result.region.priors) return 'as probabilities under the priors, whose tails count as unknown';
  const names = logParameters(result);
  return names.length > 0 ? `by volume in ${names.map((name) => `log ${name}`).join(', ')}` : '';
}

/**
 * The relative width that a question asks for, if it names one.
 * @param {import('../bounds/result.js').Question} question
 * @param {boolean} probability whether the quantity is known to be one
 */
export function relativeLine({ relative }, probability) {
  return relative ? `${exact(relative)} of ${probability ? 'P, or of 1 − P if that is less' : 'the value'}` : '';
}

/**
 * Values in full, so that --const reads them back exactly.
 * @param {Result} result
 */
export function valuationLine({ region, valuation = [] }) {
  return valuation.map((value, i) => `${region.parameters?.[i]}=${exact(value)}`).join(', ');
}

/**
 * The property with another threshold, so that no map shows under the wrong one.
 * @param {Result} result
 * @param {import('../bounds/result.js').Bound | null} bound
 */
export function formulaAt({ formula, bound: asked }, bound) {
  if (!bound || bound.threshold === asked?.threshold) return formula;
  const written = /^(\s*(?:"[^"]*"\s*:\s*)?(?:[PRST]|LRA)(?:min|max)?\s*(?:\{[^}]*\})?\s*(?:min|max)?\s*[<>]=?)[^[]*\[(?=.*\]\s*$)/;
  const threshold = exact(bound.threshold);
  if (written.test(formula)) return formula.replace(written, (_, start) => `${start}${threshold} [`);
  return `${formula.split(' at threshold ')[0]} at threshold ${threshold}`;
}

/**
 * The prior of each parameter that is not pinned, as --prior writes it.
 * @param {import('../bounds/result.js').Result} result
 */
export function priorLine({ region: { parameters, priors = [] } }) {
  return priors.flatMap(({ family, a = 0, b = 0, within }, i) => {
    const [min, max] = [Number(within?.min), Number(within?.max)];
    const whole = family?.endsWith('uniform') ? min === a && max === b : min === 0 && max === (family === 'beta' ? 1 : Infinity);
    return family ? `${parameters?.[i]}=${family}(${a},${b})${whole ? '' : ` within ${min}:${max}`}` : [];
  }).join(', ');
}
