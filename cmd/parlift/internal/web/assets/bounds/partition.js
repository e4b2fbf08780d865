// A result's cells, ready for questions about single valuations.

import { Band } from './band.js';
import { contains, width } from './interval.js';
import { Density } from './prior.js';
import { isProbability, limitsOf } from './quantity.js';
import { truthBound } from './result.js';
import { spacingsOf } from './spacing.js';

/** @typedef {import('./result.js').Interval} Interval */
/** @typedef {{value: Interval, avoids: number, slopes: number[] | null}} Probe */

/**
 * @typedef {object} Span
 * @property {number} min a value that the quantity is proven to get down to
 * @property {number} max and one that it gets up to. Coarse cells leave min above max, and infinite values do not count
 * @property {number} fromZero the least positive value that is known to within a factor of 10, or the upper limit
 * @property {number} fromOne the same of 1 − P
 */

export class Partition {
  /** @param {import('./result.js').Result} result one that has cells */
  constructor(result) {
    this.result = result;
    this.parameters = result.region.parameters ?? [];
    this.boxes = result.region.boxes;
    this.limits = limitsOf(result.quantity);
    this.bands = (result.cells ?? []).map((cell) => new Band(cell, this.limits));
    this.hull = this.parameters.map((_, i) => ({
      min: Math.min(...this.boxes.map((box) => box[i].min)),
      max: Math.max(...this.boxes.map((box) => box[i].max)),
    }));
    /** How the region's volume is measured along each parameter. */
    this.spacings = spacingsOf(this.hull, result.region.log);
    /** The parameters that are not pinned. */
    this.free = [...this.hull.keys()].filter((i) => width(this.hull[i]) > 0);
    const filled = this.boxes.reduce((sum, box) => sum + this.shareOfHull(box), 0);
    /** The density of each parameter that is not pinned, if there are priors. */
    this.densities = result.region.priors?.map((prior, i) => (prior.family ? new Density(prior, this.spacings[i]) : null));
    /** Each cell's part of the region's volume, or a lower bound on its probability. */
    this.volumes = Float64Array.from(this.bands, ({ box }) => (
      this.piecesOf(box)?.reduce((product, piece) => product * (piece?.mass ?? 1), 1) ?? this.shareOfHull(box) / filled));
    /** @type {Partition | null} The margin of the requirement that an optimum is subject to. */
    this.requirement = !result.requirement ? null : new Partition({
      ...result, requirement: '', quantity: truthBound.quantity,
      cells: result.cells?.map(({ box, log, requirement }) => ({ box, log, enclosure: requirement ?? { lo: -Infinity, hi: Infinity } })),
    });
  }

  /** @param {Interval[]} box */
  piecesOf(box) {
    return this.densities?.map((density, i) => density && density.piece(box[i]));
  }

  /** @param {Interval[]} box */
  shareOfHull(box) {
    let share = 1;
    for (const i of this.free) share *= this.spacings[i].length(box[i]) / this.spacings[i].length(this.hull[i]);
    return share;
  }

  /**
   * Answers from the tightest of the cells that hold a valuation, or null outside the region.
   * @param {number[]} valuation
   * @returns {Probe | null}
   */
  probe(valuation) {
    /** @type {Probe | null} */
    let best = null;
    for (const band of this.bands) {
      if (!contains(band.box, valuation)) continue;
      const value = band.at(band.coordinates(valuation));
      if (!best || width(value) < width(best.value)) best = { value, avoids: band.avoids, slopes: band.p.length > 1 ? band.gradient(valuation) : null };
    }
    return best;
  }

  /**
   * Looks at the lowest corner, the middle and the highest corner of each cell.
   * @returns {Span}
   */
  span() {
    const probability = isProbability(this.result.quantity);
    let { max: min, min: max, max: fromZero } = this.limits, fromOne = 1;
    for (const band of this.bands) {
      if (band.range.min >= Math.max(min, fromZero) && band.range.max <= Math.min(max, probability ? 1 - fromOne : max)) continue;
      const uphill = band.box.map((side, i) => (width(side) > 0 ? Math.sign(band.p[1 + i] ?? 0) : 0));
      for (const step of [-1, 0, 1]) {
        const value = band.at(uphill.map((u) => u * step));
        if (Number.isFinite(value.max)) min = Math.min(min, value.max);
        if (Number.isFinite(value.min)) max = Math.max(max, value.min);
        if (10 * value.min > value.max) fromZero = Math.min(fromZero, value.max);
        if (10 * (1 - value.max) > 1 - value.min) fromOne = Math.min(fromOne, 1 - value.min);
      }
    }
    return { min, max, fromZero, fromOne };
  }
}
