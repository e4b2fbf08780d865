// One cell's enclosure, and the bounds that follow from it.

import { graded } from './basis.js';
import { clamp } from './interval.js';
import { probabilities } from './quantity.js';
import { linear, spacingsOf } from './spacing.js';

/** The largest relative error of one floating-point operation. */
export const unit = 2 ** -53;

const underflow = 2 ** -1000;

/** The functions between p+lo and p+hi on a box. */
export class Band {
  /**
   * @param {import('./result.js').Cell} cell
   * @param {import('./result.js').Interval} [limits] of the quantity
   */
  constructor(cell, limits = probabilities) {
    const { box, log } = cell, enclosure = flattened(cell, limits);
    this.box = box;
    this.limits = limits;
    /** The end that a probability is proven not to have, or -1. */
    this.avoids = Number(cell.avoids ?? -1);
    this.spacings = spacingsOf(box, log);
    this.p = enclosure.coefficients?.length ? enclosure.coefficients : [0];
    this.lo = enclosure.lo;
    this.hi = enclosure.hi;
    this.basis = graded(box.length, this.p.length);

    let varying = 0;
    for (let k = 1; k < this.p.length; k++) varying += Math.abs(this.p[k]);
    const norm = Math.abs(this.p[0]) + varying;
    const operations = this.p.length + 16 * this.basis.degree + 8;
    /** Bounds the error of one pass over the coefficients, with arguments that are off by 8 units. */
    this.rounding = norm === 0 ? 0 : operations * unit * (norm + Math.abs(this.lo) + Math.abs(this.hi)) + underflow;
    /**
     * Bounds what coordinates from logarithms add to that. The lengths in one are each off by 6 units and
     * sum to the side's, so it is off by less than 16, which moves a monomial by its degree times that.
     */
    this.drift = this.spacings.every((spacing) => spacing === linear) ? 0 : 32 * unit * this.basis.degree * varying;

    const spread = this.basis.spread(this.p, 1);
    /** Bounds the quantity on the whole box. */
    this.range = this.widen(this.p[0] + spread.min, this.p[0] + spread.max);
  }

  /**
   * Turns computed values of the polynomial into bounds on the quantity.
   * @param {number} low
   * @param {number} high
   */
  widen(low, high) {
    const min = low + this.lo - this.rounding, max = high + this.hi + this.rounding;
    const { min: least, max: most } = this.limits;
    return min <= max ? { min: clamp(min, least, most), max: clamp(max, least, most) } : this.limits;
  }

  /** @param {number[]} valuation */
  coordinates(valuation) {
    return this.box.map((side, i) => this.spacings[i].centred(side, valuation[i]));
  }

  /**
   * Bounds the quantity at a point of the cube.
   * @param {number[]} u
   */
  at(u) {
    let sum = 0;
    for (let k = 0; k < this.p.length; k++) sum += this.p[k] * monomial(this.basis.exponents[k], u, -1);
    return this.widen(sum - this.drift, sum + this.drift);
  }

  /**
   * Estimates the quantity's derivatives by the parameters.
   * @param {number[]} valuation
   */
  gradient(valuation) {
    const u = this.coordinates(valuation);
    return this.spacings.map((spacing, axis) => {
      let sum = 0;
      this.basis.exponents.forEach((term, k) => {
        if (term[axis] > 0) sum += this.p[k] * term[axis] * monomial(term, u, axis);
      });
      return sum * 2 / spacing.length(this.box[axis]) / spacing.pace(valuation[axis]);
    });
  }
}

/**
 * An enclosure with an infinite remainder is taken as a constant one, since that
 * would drown the other remainder in the polynomial's rounding.
 * @param {import('./result.js').Cell} cell
 * @param {import('./result.js').Interval} limits
 * @returns {import('./result.js').Enclosure}
 */
function flattened(cell, limits) {
  const { coefficients, lo, hi } = cell.enclosure;
  if (Number.isFinite(lo) && Number.isFinite(hi)) return cell.enclosure;
  const along = (/** @type {number} */ end) => (Number.isFinite(end)
    ? new Band({ ...cell, enclosure: { coefficients, lo: end, hi: end } }, limits).range
    : { min: end, max: end });
  return { lo: along(lo).min, hi: along(hi).max };
}

/**
 * Evaluates a term, with one factor of an axis left out if that is not -1.
 * @param {number[]} term
 * @param {number[]} u
 * @param {number} without
 */
export function monomial(term, u, without) {
  let product = 1;
  for (let axis = 0; axis < term.length; axis++) {
    for (let e = axis === without ? 1 : 0; e < term[axis]; e++) product *= u[axis];
  }
  return product;
}
