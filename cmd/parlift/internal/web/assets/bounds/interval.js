// Closed intervals, and boxes of them.

/** @typedef {import('./result.js').Interval} Interval */

/** @param {Interval} side */
export function width(side) {
  // Two equal ends may be infinite.
  return side.max === side.min ? 0 : side.max - side.min;
}

/**
 * @param {number} value
 * @param {number} min
 * @param {number} max
 */
export function clamp(value, min, max) {
  return Math.min(Math.max(value, min), max);
}

/**
 * @param {Interval[]} box
 * @param {number[]} valuation
 */
export function contains(box, valuation) {
  for (let i = 0; i < box.length; i++) {
    if (!(box[i].min <= valuation[i] && valuation[i] <= box[i].max)) return false;
  }
  return true;
}
