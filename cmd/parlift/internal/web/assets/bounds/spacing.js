// How a parameter's axis is measured: by x, or by log x. This follows pkg/region/scale.go.

import { clamp } from './interval.js';

/** @typedef {import('./result.js').Interval} Interval */

/** Measures by x. */
class Spacing {
  /**
   * The length from one value to another, which is negative if that is less.
   * @param {number} from
   * @param {number} to
   */
  between(from, to) {
    return to - from;
  }

  /**
   * The value that lies about a length further on.
   * @param {number} value
   * @param {number} length
   */
  advance(value, length) {
    return value + length;
  }

  /**
   * How much a value grows for each unit of length.
   * @param {number} _value
   */
  pace(_value) {
    return 1;
  }

  /** @param {Interval} side */
  length(side) {
    return this.between(side.min, side.max);
  }

  /**
   * The value that lies about a fraction of the way through a side. 0 and 1 give its very ends.
   * @param {Interval} side
   * @param {number} fraction
   */
  along(side, fraction) {
    return fraction >= 1 ? side.max : clamp(this.advance(side.min, this.length(side) * fraction), side.min, side.max);
  }

  /**
   * Maps a value to the coordinates in which its side is [-1,1]. Measuring from the
   * ends keeps the error to a few units, however narrow the side.
   * @param {Interval} side
   * @param {number} value
   */
  centred(side, value) {
    return side.max > side.min ? (this.between(side.min, value) - this.between(value, side.max)) / this.length(side) : 0;
  }
}

/** Measures positive values by log x. */
class LogSpacing extends Spacing {
  /**
   * The relative error is at most 6 units: 2 from the growth, which log1p does not
   * magnify, and 4 for log1p, twice what the engines' libraries promise.
   * @param {number} from
   * @param {number} to
   * @returns {number}
   */
  between(from, to) {
    if (to < from) return -this.between(to, from);
    const growth = (to - from) / from;
    // Where the growth overflows, the logarithms are too far apart to cancel.
    return growth < Infinity ? Math.log1p(growth) : Math.log(to) - Math.log(from);
  }

  /**
   * @param {number} value
   * @param {number} length
   */
  advance(value, length) {
    // In three factors, none overflows.
    const third = Math.exp(length / 3);
    return value * third * third * third;
  }

  /** @param {number} value */
  pace(value) {
    return value;
  }
}

export const linear = new Spacing();

export const logarithmic = new LogSpacing();

/**
 * @param {import('./result.js').Box} box
 * @param {boolean[]} [log] marks the logarithmic axes
 * @returns {Spacing[]}
 */
export function spacingsOf(box, log) {
  return box.map((_, axis) => (log?.[axis] ? logarithmic : linear));
}
