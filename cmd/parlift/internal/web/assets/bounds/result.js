// The result file, as docs/results.md describes it, and the verdict of its bound.

/** @typedef {{min: number, max: number}} Interval */
/** @typedef {Interval[]} Box */
/** @typedef {'satisfied' | 'violated' | 'unknown'} Verdict */
/** @typedef {{comparison: '<' | '<=' | '>=' | '>', threshold: number, quantity?: Quantity}} Bound */
/** @typedef {import('./quantity.js').Quantity} Quantity */
/** @typedef {{satisfied: number, violated: number}} Shares */
/** @typedef {{family?: string, a?: number, b?: number, within?: Interval, norm?: number}} Prior */
/** @typedef {{coefficients?: number[], lo: number, hi: number}} Enclosure */
/** @typedef {{box: Box, log?: boolean[], enclosure: Enclosure, avoids?: '0' | '1', requirement?: Enclosure}} Cell */

/** @typedef {{parameter: string, elasticity?: number, atMin?: Interval, atMax?: Interval, swing?: Interval, complement?: Effect}} Effect */

/**
 * @typedef {object} Question
 * @property {string} kind
 * @property {string} property
 * @property {string} [constants]
 * @property {string} [region]
 * @property {string} [vary]
 * @property {string} [prior]
 * @property {number} [samples]
 * @property {number} [seed]
 * @property {number} [confidence]
 * @property {string} [log]
 * @property {string} [relation]
 * @property {string} [engine]
 * @property {string} [direction]
 * @property {string} [subjectTo]
 * @property {number} [coverage]
 * @property {number} [precision]
 * @property {number} [relative]
 */

/**
 * @typedef {object} Statistics
 * @property {number} samples
 * @property {number} [blank]
 * @property {{satisfied: number, violated: number, share: Interval}} [count]
 * @property {{mean: Interval, standardError: number, percentiles: Record<string, Interval>, edges: number[], counts: number[], log?: boolean, fromOne?: boolean}} [spread]
 */

/**
 * @typedef {object} Result
 * @property {number} version
 * @property {Question} question
 * @property {{name: string, type: string, states: number, transitions: number}} model
 * @property {string} formula
 * @property {string} [requirement] what an optimum is subject to. The verdict tells whether any valuation meets it
 * @property {Quantity} [quantity]
 * @property {string} [optimum]
 * @property {Bound} [bound]
 * @property {{parameters: string[] | null, boxes: Box[], log?: boolean[], priors?: Prior[]}} region
 * @property {string[]} [warnings]
 * @property {string[]} [times] the parameters that occur in a time bound
 * @property {Effect[]} [ranking]
 * @property {{elements: {name: string, type: string, children?: number[], importance?: number}[], top: number, complement?: boolean}} [tree]
 * @property {Statistics} [statistics] those of a sample
 * @property {number} [jumps]
 * @property {boolean} complete
 * @property {string} [reason]
 * @property {Shares} [shares]
 * @property {Cell[]} [cells]
 * @property {{box: Box, aroundOwn: boolean}} [large] a box that satisfies the bound, which a report holds beside the file
 * @property {Verdict} [verdict]
 * @property {number[]} [valuation]
 * @property {Interval} [value]
 * @property {Interval} [complement] of the value, where that is near 1
 * @property {Interval} [least] for a property whose value is a range
 * @property {Interval} [greatest]
 * @property {{seconds: number, solves: number}} stats
 */

/** The newest version of the file that the viewer reads. */
export const newestVersion = 2;

/**
 * @param {string} text a result file
 * @returns {Result}
 */
export function parseResult(text) {
  const { logCells, quantityCells, quantityValue, ...result } = JSON.parse(text), { bound, quantity } = result;
  const cells = quantityCells ?? logCells ?? result.cells, value = quantityValue ?? result.value;
  // An infinite end is a string, which Number reads.
  const swings = (result.ranking ?? []).flatMap((/** @type {Effect} */ { atMin, atMax, swing }) => [atMin, atMax, swing]);
  for (const ends of [quantity?.range, value, result.least, result.greatest, ...swings]) {
    if (ends) Object.assign(ends, { min: Number(ends.min), max: Number(ends.max) });
  }
  for (const { enclosure, requirement } of cells ?? []) {
    for (const e of requirement ? [enclosure, requirement] : [enclosure]) Object.assign(e, { lo: Number(e.lo), hi: Number(e.hi) });
  }
  return { ...result, bound: bound && { ...bound, quantity }, cells, value };
}

/** @type {Bound} That of a property that only holds or fails. */
export const truthBound = { comparison: '>', threshold: 0, quantity: { truth: true } };

/** @type {Verdict[]} */
export const verdicts = ['satisfied', 'violated', 'unknown'];

/**
 * Whether small values satisfy the bound.
 * @param {Bound} bound
 */
export function isUpper(bound) {
  return bound.comparison === '<' || bound.comparison === '<=';
}

/**
 * Makes the function that gives, as an index into verdicts, what holds for every
 * value from min to max. Both lie within the quantity's limits. A probability may also be
 * proven to avoid 0 or 1, and avoids is -1 where it is not.
 * @param {Bound} bound
 * @returns {(min: number, max: number, avoids?: number) => number}
 */
export function judgeOf({ comparison, threshold, quantity }) {
  const [below, above] = comparison.startsWith('<') ? [0, 1] : [1, 0];
  // The side on which a value lies that equals the threshold's float. A margin of 0 lies on neither.
  const tie = quantity?.truth ? 0 : excess(threshold) || (comparison === '<=' || comparison === '>' ? -1 : 1);
  return (min, max, avoids = -1) => {
    if (avoids >= 0 && avoids === threshold) return avoids === 0 ? above : below;
    return max < threshold || (max === threshold && tie < 0) ? below : min > threshold || (min === threshold && tie > 0) ? above : 2;
  };
}

/**
 * The sign of a float minus the shortest decimal that rounds to it, which a threshold stands for.
 * @param {number} x
 */
function excess(x) {
  const [[all, power], [few, shownPower]] = [Math.abs(x).toExponential(100), Math.abs(x).toExponential()].map((text) => text.replace('.', '').split('e'));
  const shown = few.padEnd(all.length, '0');
  return Math.sign(x) * (Math.sign(Number(power) - Number(shownPower)) || Number(all > shown) - Number(all < shown));
}
