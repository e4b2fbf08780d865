// The result file, as docs/results.md describes it, and the verdict of its bound.

/** @typedef {{min: number, max: number}} Interval */
/** @typedef {Interval[]} Box */
/** @typedef {'satisfied' | 'violated' | 'unknown'} Verdict */
/** @typedef {{comparison: '<' | '<=' | '>=' | '>', threshold: number, quantity?: Quantity}} Bound */
/** @typedef {import('./quantity.js').Quantity} Quantity */
/** @typedef {{satisfied: number, violated: number}} Shares */
/** @typedef {{coefficients?: number[], lo: number, hi: number}} Enclosure */
/** @typedef {{box: Box, log?: boolean[], enclosure: Enclosure}} Cell */

/**
 * @typedef {object} Question
 * @property {string} kind
 * @property {string} property
 * @property {string} [constants]
 * @property {string} [region]
 * @property {string} [log]
 * @property {string} [relation]
 * @property {string} [engine]
 * @property {string} [direction]
 * @property {number} [coverage]
 * @property {number} [precision]
 * @property {number} [relative]
 */

/**
 * @typedef {object} Result
 * @property {number} version
 * @property {Question} question
 * @property {{name: string, type: string, states: number, transitions: number}} model
 * @property {string} formula
 * @property {Quantity} [quantity]
 * @property {string} [optimum]
 * @property {Bound} [bound]
 * @property {{parameters: string[] | null, boxes: Box[], log?: boolean[]}} region
 * @property {string[]} [warnings]
 * @property {number} [jumps]
 * @property {boolean} complete
 * @property {string} [reason]
 * @property {Shares} [shares]
 * @property {Cell[]} [cells]
 * @property {Verdict} [verdict]
 * @property {number[]} [valuation]
 * @property {Interval} [value]
 * @property {Interval} [complement] of the value, where that is near 1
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
  if (!quantity) return logCells ? { ...result, cells: logCells } : result;
  // An infinite end is a string, which Number reads.
  for (const ends of [quantity.range, quantityValue]) {
    if (ends) Object.assign(ends, { min: Number(ends.min), max: Number(ends.max) });
  }
  for (const { enclosure } of quantityCells ?? []) Object.assign(enclosure, { lo: Number(enclosure.lo), hi: Number(enclosure.hi) });
  return { ...result, bound: bound && { ...bound, quantity }, cells: quantityCells, value: quantityValue };
}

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
 * value from min to max. Both lie within the quantity's limits.
 * @param {Bound} bound
 * @returns {(min: number, max: number) => number}
 */
export function judgeOf({ comparison, threshold, quantity }) {
  // A tie proves nothing of a margin, nor of a threshold that stands for a decimal beside it.
  if (quantity?.truth || threshold.toExponential(100).replace(/\.?0*e/, 'e') !== threshold.toExponential()) {
    const below = comparison.startsWith('<') ? 0 : 1;
    return (min, max) => (max < threshold ? below : min > threshold ? 1 - below : 2);
  }
  switch (comparison) {
    case '<': return (min, max) => (max < threshold ? 0 : min >= threshold ? 1 : 2);
    case '<=': return (min, max) => (max <= threshold ? 0 : min > threshold ? 1 : 2);
    case '>=': return (min, max) => (min >= threshold ? 0 : max < threshold ? 1 : 2);
    default: return (min, max) => (min > threshold ? 0 : max <= threshold ? 1 : 2);
  }
}
