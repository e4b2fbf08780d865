// The scales of axes and sliders, and their ticks.

import { clamp, width } from '../bounds/interval.js';
import { probabilities } from '../bounds/quantity.js';
import { linear, logarithmic } from '../bounds/spacing.js';
import { complement, exact, magnitude, scientific, tidy } from './format.js';

/** @typedef {import('../bounds/result.js').Interval} Interval */

export class Scale {
  /**
   * @param {Interval} range above 0 if the spacing is logarithmic
   * @param {typeof linear} [spacing]
   */
  constructor(range, spacing = linear) {
    this.range = range;
    this.spacing = spacing;
    this.logarithmic = spacing === logarithmic;
    this.length = spacing.length(range);
    this.decades = this.logarithmic ? this.length / Math.LN10 : 0;
  }

  /**
   * Where a value lies: 0 at the start of the range and 1 at its end.
   * @param {number} value
   */
  position(value) {
    return this.spacing.between(this.range.min, this.logarithmic ? Math.max(value, 0) : value) / this.length;
  }

  /**
   * The part of the scale that bounds span. None that begin at 0 would be narrow on
   * a logarithmic scale, so there they count from its start.
   * @param {number} min
   * @param {number} max
   */
  extent(min, max) {
    return this.spacing.between(this.logarithmic ? Math.max(min, this.range.min) : min, max) / this.length;
  }

  /**
   * A value with few digits near a position, on a scale of so many steps.
   * @param {number} position
   * @param {number} steps
   */
  value(position, steps) {
    const { range: { min, max }, spacing } = this;
    if (position <= 0 || position >= 1) return position <= 0 ? min : max;
    const x = spacing.along(this.range, position);
    return clamp(tidy(x, x - spacing.advance(x, -this.length / steps)), min, max);
  }

  /**
   * A scale of the same kind for some values, as far as they lie on this one, with room to spare.
   * @param {Interval} values
   * @param {Interval} [limits] which the room does not exceed
   * @returns {Scale}
   */
  around(values, limits = probabilities) {
    const { range, spacing } = this, min = Math.max(values.min, range.min), max = Math.min(values.max, range.max);
    if (!(max - min > 1e-13 * Math.max(max, -min))) return this;
    const pad = spacing.between(min, max) / 10;
    return new Scale({ min: Math.max(spacing.advance(min, -pad), this.logarithmic ? min / 10 : limits.min), max: Math.min(spacing.advance(max, pad), limits.max) }, spacing);
  }

  /**
   * Round values within the range.
   * @param {number} most about how many
   * @returns {number[]}
   */
  ticks(most) {
    const { decades, range } = this;
    // Even steps lie closest at the upper end.
    if (decades < 1) return linearTicks(range, Math.max(most * (width(range) / this.spacing.pace(range.max) / this.length), Math.min(most, 3)));
    const every = [1, 2, 3, 5, 10, 20, 50, 100, 200].find((step) => step * most >= decades) ?? 200, powers = this.multiples([1], every);
    return 3 * decades <= most || (every === 1 && powers.length < 2) ? this.multiples([1, 2, 5], 1) : powers;
  }

  /**
   * The values that get a small tick without a label, which shows that a scale is logarithmic.
   * @param {number} pixels the scale's length
   */
  marks(pixels) {
    const room = pixels / this.decades;
    return this.decades < 1 || room < 4 ? [] : this.multiples(room < 60 ? [1] : [1, 2, 3, 4, 5, 6, 7, 8, 9], 1);
  }

  /**
   * The multiples within the range of some powers of ten.
   * @param {number[]} digits
   * @param {number} every divides the exponents
   */
  multiples(digits, every) {
    const { min, max } = this.range, values = [];
    for (let e = Math.floor(magnitude(min) / every) * every; e <= magnitude(max) + 1; e += every) values.push(...digits.map((digit) => Number(`${digit}e${e}`)));
    return values.filter((value) => min <= value && value <= max);
  }

  /** @param {number} value a tick, or an end of the range */
  label(value) {
    return this.decades >= 1 && (value < 0.01 || value >= 1e5) ? scientific(value) : exact(value);
  }
}

/** A scale without numbers, for where they mean nothing. */
export class BareScale extends Scale {
  ticks() {
    return [];
  }
}

/** A scale of P that is logarithmic in 1 − P, for probabilities that are told by their nines. */
export class NinesScale extends Scale {
  /** @param {Interval} rest the range of 1 − P */
  constructor(rest) {
    super({ min: complement(rest.max), max: complement(rest.min) });
    this.rest = new Scale(rest, logarithmic);
    this.logarithmic = true;
  }

  /** @param {number} value */
  position(value) {
    return 1 - this.rest.position(1 - value);
  }

  /**
   * @param {number} min
   * @param {number} max
   */
  extent(min, max) {
    return this.rest.extent(1 - max, 1 - min);
  }

  /**
   * @param {number} position
   * @param {number} steps
   */
  value(position, steps) {
    return complement(this.rest.value(1 - position, steps));
  }

  /** @param {Interval} values */
  around({ min, max }) {
    const { range } = this.rest.around({ min: 1 - max, max: 1 - min });
    // Ticks have 15 decimals.
    return width(range) > 1e-13 ? new NinesScale(range) : this;
  }

  /** @param {number} most */
  ticks(most) {
    return this.rest.ticks(most).map(complement);
  }

  /** @param {number} pixels */
  marks(pixels) {
    return this.rest.marks(pixels).map(complement);
  }

  /** @param {number} value */
  label(value) {
    return value > 0.99 ? `1 − ${scientific(complement(value))}` : exact(value);
  }
}

/**
 * The least of 1, 2 and 5 times a power of ten that is at least x.
 * @param {number} x
 */
export function roundStep(x) {
  return [1, 2, 5, 10].map((digit) => Number(`${digit}e${magnitude(x)}`)).find((step) => step >= x) ?? x;
}

/**
 * @param {Interval} range
 * @param {number} most
 */
function linearTicks(range, most) {
  const step = roundStep(width(range) / most), first = Math.ceil(range.min / step - 1e-9);
  return Array.from({ length: Math.ceil(most) + 1 }, (_, k) => tidy((first + k) * step, step))
    .filter((tick) => range.min <= tick && tick <= range.max);
}
