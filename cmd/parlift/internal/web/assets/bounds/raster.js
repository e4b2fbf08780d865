// Bounds on the quantity for each pixel of a view. They hold on the pixel's whole
// area and do not depend on the threshold, so a new threshold only compares.

import { monomial } from './band.js';
import { clamp } from './interval.js';
import { linear } from './spacing.js';

/** @typedef {import('./result.js').Interval} Interval */
/** @typedef {import('./band.js').Band} Band */

/**
 * A line or a rectangle through the region.
 * @typedef {object} View
 * @property {number[]} axes one or two parameters that are not pinned
 * @property {Interval[]} window the range of each axis
 * @property {number[]} through a valuation, which fixes the other parameters
 */

/** The highest power that a result may hold, plus one. */
const stride = 65;

/** One direction of a raster, and the pixels along it that a cell meets. */
class Ruler {
  /**
   * @param {Interval} range
   * @param {typeof linear} spacing
   * @param {number} size
   */
  constructor(range, spacing, size) {
    this.range = range;
    this.spacing = spacing;
    this.size = size;
    /** They need only be in order, since each pixel's bounds are worked out from its edges. */
    this.edges = new Float64Array(size + 1).fill(range.min);
    for (let i = 1; i <= size; i++) this.edges[i] = Math.max(spacing.along(range, i / size), this.edges[i - 1]);
    this.first = 0;
    this.end = 1;
    /** The part of each pixel within the cell, in the cell's coordinates. */
    this.centres = new Float64Array(size);
    this.radii = new Float64Array(size);
    this.widest = 0;
  }

  /**
   * The edges decide which pixels a side meets; the estimate only saves the search.
   * @param {Band} band
   * @param {number} axis
   */
  lay({ box, spacings }, axis) {
    const { edges, range, size, spacing } = this, side = box[axis], own = spacings[axis];
    let i = clamp(Math.floor(spacing.between(range.min, side.min) / spacing.length(range) * size), 0, size - 1);
    while (i > 0 && edges[i] > side.min) i--;
    while (i < size && edges[i + 1] <= side.min) i++;
    this.first = i;
    this.widest = 0;
    for (let from = own.centred(side, Math.max(edges[i], side.min)); i < size && edges[i] < side.max; i++) {
      const to = own.centred(side, Math.min(edges[i + 1], side.max));
      this.centres[i] = (from + to) / 2;
      this.radii[i] = Math.abs(to - from) / 2;
      this.widest = Math.max(this.widest, this.radii[i]);
      from = to;
    }
    this.end = i;
  }
}

/** Rows run upward. A pixel that no cell meets has lower above upper. */
export class Raster {
  /**
   * @param {import('./partition.js').Partition} partition
   * @param {View} view
   * @param {number} columns
   * @param {number} rows 1 for a view with one axis
   */
  constructor(partition, view, columns, rows) {
    this.view = view;
    this.columns = columns;
    this.rows = rows;
    this.lower = new Float64Array(columns * rows).fill(Infinity);
    this.upper = new Float64Array(columns * rows).fill(-Infinity);
    /** The end that all cells in a pixel avoid, or -1. */
    this.avoids = new Int8Array(columns * rows);
    /** The middle of an enclosure within each pixel, before it is cut down to the quantity's limits. */
    this.estimate = new Float64Array(columns * rows);
    this.across = new Ruler(view.window[0], partition.spacings[view.axes[0]], columns);
    this.upward = new Ruler(view.window[1] ?? { min: 0, max: 1 }, partition.spacings[view.axes[1]] ?? linear, rows);
    /** The current cell's polynomial in the two axes, by powers of u and then of v. */
    this.flat = new Float64Array(stride * stride);
    /** Its coefficients of the powers of u in the current row, and their derivatives by v. */
    this.row = new Float64Array(stride);
    this.rowSlope = new Float64Array(stride);
    this.fixed = partition.free.filter((i) => !view.axes.includes(i));
    this.u = partition.parameters.map(() => 0);

    const meets = slicer(partition, view);
    for (const band of partition.bands) {
      if (meets(band.box)) this.add(band);
    }
  }

  /**
   * By Taylor's theorem around a pixel's centre, the polynomial strays from its value
   * there by at most its slopes times the radii, plus what flatten returns.
   * @param {Band} band
   */
  add(band) {
    const { across, upward, flat, row, rowSlope, lower, upper, avoids, estimate, view: { axes } } = this;
    across.lay(band, axes[0]);
    if (axes.length > 1) upward.lay(band, axes[1]);
    const { degree } = band.basis, { min: floor, max: ceiling } = band.range;
    // The value takes three passes over the coefficients, and so does each slope, whose norm is up to degree times as large.
    const margin = this.flatten(band) + (4 + 8 * degree) * band.rounding + band.drift;
    const lo = band.lo - margin, hi = band.hi + margin;
    const { centres, radii, first, end } = across;
    for (let y = upward.first; y < upward.end; y++) {
      const v = upward.centres[y], height = upward.radii[y];
      for (let i = 0; i <= degree; i++) {
        let value = 0, slope = 0;
        for (let j = degree - i; j >= 0; j--) {
          slope = slope * v + value;
          value = value * v + flat[i * stride + j];
        }
        row[i] = value;
        rowSlope[i] = slope;
      }
      for (let x = first, at = y * this.columns + first; x < end; x++, at++) {
        const u = centres[x];
        let value = 0, byU = 0, byV = 0;
        for (let i = degree; i >= 0; i--) {
          byU = byU * u + value;
          value = value * u + row[i];
          byV = byV * u + rowSlope[i];
        }
        const reach = Math.abs(byU) * radii[x] + Math.abs(byV) * height;
        // The cell's own range is the tighter for a small cell, and stands in for what is not a number.
        const min = value - reach + lo, max = value + reach + hi;
        const least = min > floor ? (min < ceiling ? min : ceiling) : floor, most = max < ceiling ? (max > floor ? max : floor) : ceiling;
        avoids[at] = lower[at] > upper[at] || avoids[at] === band.avoids ? band.avoids : -1;
        if (least < lower[at]) lower[at] = least;
        if (most > upper[at]) upper[at] = most;
        estimate[at] = (min + max) / 2;
      }
    }
  }

  /**
   * Fills flat, and bounds the terms of second and higher order over any one pixel.
   * @param {Band} band
   */
  flatten({ basis: { degree, exponents }, box, p, spacings }) {
    const { flat, u, view: { axes, through } } = this;
    for (let i = 0; i <= degree; i++) {
      for (let j = 0; i + j <= degree; j++) flat[i * stride + j] = 0;
    }
    for (const i of this.fixed) u[i] = spacings[i].centred(box[i], through[i]);
    for (const i of axes) u[i] = 1;
    const plain = axes.length === u.length, a = this.across.widest, b = this.upward.widest;
    let bend = 0;
    for (let k = 0; k < p.length; k++) {
      const term = exponents[k], i = term[axes[0]], j = axes.length > 1 ? term[axes[1]] : 0;
      const c = plain ? p[k] : p[k] * monomial(term, u, -1);
      flat[i * stride + j] += c;
      bend += Math.abs(c) * (i * (i - 1) * a * a + 2 * i * j * a * b + j * (j - 1) * b * b);
    }
    // Half, and more than the rounding of this sum.
    return bend * 0.500001;
  }
}

/**
 * Makes the test of whether a view shows a part of a box. A slice along a border
 * takes the box on its upper side, unless the region may end there.
 * @param {import('./partition.js').Partition} partition
 * @param {View} view
 * @returns {(box: Interval[]) => boolean}
 */
export function slicer({ free, boxes }, { axes, window, through }) {
  const fixed = free.filter((i) => !axes.includes(i));
  const atEnd = through.map((value, i) => boxes.some((box) => box[i].max === value));
  return (box) => {
    for (let k = 0; k < axes.length; k++) {
      if (box[axes[k]].max <= window[k].min || window[k].max <= box[axes[k]].min) return false;
    }
    for (const i of fixed) {
      if (through[i] < box[i].min || (atEnd[i] ? box[i].max < through[i] : box[i].max <= through[i])) return false;
    }
    return true;
  };
}
