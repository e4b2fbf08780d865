// The scale of values for the slider, the heat map and the band.

import { clamp } from '../bounds/interval.js';
import { isProbability, limitsOf } from '../bounds/quantity.js';
import { logarithmic } from '../bounds/spacing.js';
import { complement, magnitude, tidy } from '../lib/format.js';
import { BareScale, NinesScale, Scale, roundStep } from '../lib/scale.js';

/** @typedef {import('../bounds/result.js').Interval} Interval */

/** Keeps the differences of drawn values finite. */
const farthest = 1e300;

/**
 * Puts round ends around what the quantity is proven to reach, and the run's threshold.
 * @param {import('../bounds/result.js').Result} result
 * @param {import('../bounds/partition.js').Span} span
 * @param {boolean | null} wantsLog null leaves it to the values
 */
export function valueScale(result, span, wantsLog) {
  if (result.quantity?.truth) return new BareScale({ min: -1, max: 1 });
  const probability = isProbability(result.quantity), limits = limitsOf(result.quantity);
  const threshold = result.question.kind === 'synth' ? result.bound?.threshold : undefined;
  const values = [span.min, span.max, threshold ?? NaN].filter(Number.isFinite).map((value) => clamp(value, -farthest, farthest));
  // One value alone gives a quantity without a unit no size.
  if (!probability && new Set(values).size < 2) values.push(0, 2 * values[0] || (limits.max > 0 ? 1 : -1));
  const min = Math.min(...values), max = Math.max(...values, min < 0 ? min : 1e-290);
  const interest = threshold ?? (result.question.direction === 'min' ? min : max);
  // Near 1, the digits that count are those of 1 − P.
  const nines = probability && interest > 0.9 && (interest < 1 || min > 0.5);
  const { range, suits } = nines
    ? decades({ min: complement(max), max: Math.max(complement(min), 1e-14) }, complement(interest), span.fromOne, { min: 1e-15, max: 1 })
    : decades({ min, max }, interest, span.fromZero, { min: 1e-300, max: limits.max });
  // A curve along a linear axis keeps its shape, as long as the ticks can be told apart.
  const plain = result.question.kind === 'synth' && threshold === undefined && !result.region?.log && !(probability && min > 0.99999);
  if (min >= 0 && (wantsLog ?? (suits && !plain))) return nines ? new NinesScale(range) : new Scale(range, logarithmic);
  const step = roundStep(Math.max(max - min, Math.max(max, -min) * 1e-12) / 20);
  const end = (/** @type {number} */ steps) => clamp(tidy(steps * step, step), Math.min(limits.min, min), Math.max(limits.max, max));
  return new Scale({ min: end(Math.ceil(min / step) - 1), max: end(Math.floor(max / step) + 1) });
}

/**
 * The range of a logarithmic scale, and whether the values call for one.
 * @param {Interval} values
 * @param {number} interest the value that was asked about
 * @param {number} sharp the least value whose size is known. Below it may be only the rounding of a 0
 * @param {Interval} limits
 */
function decades({ min, max }, interest, sharp, limits) {
  const focus = Math.min(interest || max, max);
  const least = Math.min(Math.max(min || focus * 1e-3, focus * 1e-9), sharp);
  return {
    range: { min: least > limits.min ? Number(`1e${magnitude(least * 0.999)}`) : limits.min, max: Math.min(roundStep(max), Math.max(limits.max, max)) },
    suits: (interest > 0 && interest < max / 20) || (focus <= limits.max / 100 && Math.min(min || max, sharp) < max / 100),
  };
}
