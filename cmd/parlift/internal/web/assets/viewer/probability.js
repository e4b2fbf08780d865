// The scale of probabilities for the slider, the heat map and the band.

import { clamp } from '../bounds/interval.js';
import { logarithmic } from '../bounds/spacing.js';
import { complement, magnitude, tidy } from '../lib/format.js';
import { NinesScale, Scale, roundStep } from '../lib/scale.js';

/** @typedef {import('../bounds/result.js').Interval} Interval */

/**
 * Puts round ends around what the probability is proven to reach, and the run's threshold.
 * @param {import('../bounds/result.js').Result} result
 * @param {import('../bounds/partition.js').Span} span
 * @param {boolean | null} wantsLog null leaves it to the values
 */
export function probabilityScale(result, span, wantsLog) {
  const threshold = result.question.kind === 'synth' ? result.bound?.threshold : undefined;
  const values = [span.min, span.max, threshold ?? span.min];
  const min = Math.min(...values), max = Math.max(...values, 1e-290);
  const interest = threshold ?? (result.question.direction === 'min' ? min : max);
  // Near 1, the digits that count are those of 1 − P.
  const nines = interest > 0.9 && (interest < 1 || min > 0.5);
  const { range, suits } = nines
    ? decades({ min: complement(max), max: Math.max(complement(min), 1e-14) }, complement(interest), span.fromOne, 1e-15)
    : decades({ min, max }, interest, span.fromZero, 1e-300);
  if (wantsLog ?? suits) return nines ? new NinesScale(range) : new Scale(range, logarithmic);
  const step = roundStep(Math.max(max - min, max * 1e-12) / 20);
  const end = (/** @type {number} */ steps) => clamp(tidy(steps * step, step), 0, 1);
  return new Scale({ min: end(Math.ceil(min / step) - 1), max: end(Math.floor(max / step) + 1) });
}

/**
 * The range of a logarithmic scale, and whether the values call for one.
 * @param {Interval} values
 * @param {number} interest the value that was asked about
 * @param {number} sharp the least value whose size is known. Below it may be only the rounding of a 0
 * @param {number} floor
 */
function decades({ min, max }, interest, sharp, floor) {
  const focus = Math.min(interest || max, max);
  const least = Math.min(Math.max(min || focus * 1e-3, focus * 1e-9), sharp);
  return {
    range: { min: least > floor ? Number(`1e${magnitude(least * 0.999)}`) : floor, max: Math.min(roundStep(max), 1) },
    suits: (interest > 0 && interest < max / 20) || (focus <= 0.01 && Math.min(min || max, sharp) < max / 100),
  };
}
