// What the viewer is showing. Controls change it, and all parts redraw from it.

import { clamp, contains } from '../bounds/interval.js';
import { Partition } from '../bounds/partition.js';
import { isUpper } from '../bounds/result.js';
import { Scale } from '../lib/scale.js';
import { valueScale } from './values.js';

/** @typedef {import('../bounds/result.js').Interval} Interval */
/** @typedef {import('../bounds/result.js').Result} Result */

export class Scene {
  /** @param {Result} result one that has cells */
  constructor(result) {
    this.partition = new Partition(result);
    /** Null unless the result is a synthesis. */
    this.bound = result.question.kind === 'synth' ? result.bound ?? null : null;
    this.heat = !this.bound;
    /** Whether the property only holds or fails, and so has no values to show. */
    this.truth = Boolean(result.quantity?.truth);
    this.axes = this.partition.free.slice(0, 2);
    this.window = this.wholeWindow();
    /** The chosen valuation, through which the slice goes. */
    this.point = result.valuation ?? this.centre();
    /** @type {number[] | null} The valuation under the pointer. */
    this.hover = null;
    /** @type {boolean | null} Null until the user chooses. */
    this.logarithmic = null;
    this.span = this.partition.span();
    /** That of the slider, the heat map and the band. */
    this.scale = valueScale(result, this.span, this.logarithmic);
    /** @type {(() => void)[]} */
    this.listeners = [];
  }

  get result() {
    return this.partition.result;
  }

  /** @returns {import('../bounds/raster.js').View} */
  get view() {
    return { axes: this.axes, window: this.window, through: this.point.map((value, i) => (this.axes.includes(i) ? 0 : value)) };
  }

  /** The scale of each axis, over the window. */
  get scales() {
    return this.axes.map((i, k) => new Scale(this.window[k], this.partition.spacings[i]));
  }

  /** The result's large box, unless the threshold is stricter than the one that it is proven for. */
  get large() {
    const { bound, result: { bound: asked, large } } = this;
    return bound && asked && (isUpper(bound) ? bound.threshold >= asked.threshold : bound.threshold <= asked.threshold) ? large : undefined;
  }

  /** The sides of that box along the two axes, if the slice goes through it. */
  get largeInSlice() {
    const { axes, large, point } = this;
    const cut = axes.length === 2 && large?.box.every(({ min, max }, i) => axes.includes(i) || (min <= point[i] && point[i] <= max));
    return cut && large ? axes.map((i) => large.box[i]) : null;
  }

  get zoomed() {
    return this.wholeWindow().some((side, k) => side.min !== this.window[k].min || side.max !== this.window[k].max);
  }

  /**
   * Calls a listener now, and after each change.
   * @param {() => void} listener
   */
  watch(listener) {
    this.listeners.push(listener);
    listener();
  }

  /** @param {Partial<Pick<Scene, 'bound' | 'heat' | 'axes' | 'window' | 'point' | 'hover' | 'scale'>>} changes */
  change(changes) {
    Object.assign(this, changes);
    for (const listener of this.listeners) listener();
  }

  /**
   * Takes a later result of the same question, and keeps what the user has chosen.
   * @param {Result} result
   */
  advance(result) {
    if (result.valuation && this.point === this.result.valuation) this.point = result.valuation;
    this.partition = new Partition(result);
    this.span = this.partition.span();
    this.setLogarithmic(this.logarithmic);
  }

  /** @param {boolean | null} logarithmic */
  setLogarithmic(logarithmic) {
    this.logarithmic = logarithmic;
    this.change({ scale: valueScale(this.result, this.span, logarithmic) });
  }

  /** A valuation with few digits in the middle of the region, or of its first box if that is a gap. */
  centre() {
    const { boxes, hull, spacings } = this.partition;
    const [whole, first] = [hull, boxes[0]].map((box) => box.map((side, i) => new Scale(side, spacings[i]).value(0.5, 1000)));
    return boxes.some((box) => contains(box, whole)) ? whole : first;
  }

  wholeWindow() {
    return this.axes.map((i) => this.partition.hull[i]);
  }

  /** @param {number[]} axes */
  setAxes(axes) {
    this.axes = axes;
    this.change({ window: this.wholeWindow(), hover: null });
  }

  /**
   * Moves the chosen valuation along one parameter.
   * @param {number} parameter
   * @param {number} value
   */
  setValue(parameter, value) {
    this.change({ point: this.point.map((old, i) => (i === parameter ? value : old)), hover: null });
  }

  /**
   * Where a valuation lies in the window, from 0 to 1 along each axis.
   * @param {number[]} valuation
   */
  positionOf(valuation) {
    return this.scales.map((scale, k) => scale.position(valuation[this.axes[k]]));
  }

  /**
   * A valuation with few digits at a position. What is shown of it is what is evaluated.
   * @param {number[]} position
   */
  valuationAt(position) {
    const valuation = [...this.point];
    this.scales.forEach((scale, k) => {
      valuation[this.axes[k]] = scale.value(position[k], 1000);
    });
    return valuation;
  }

  /**
   * Scales the window around a position, and then moves it by a part of its size.
   * @param {number} factor below 1 to zoom in
   * @param {number[]} position
   * @param {number[]} [shift]
   */
  moveWindow(factor, position, shift = [0, 0]) {
    const window = this.scales.map(({ length, range, spacing }, k) => {
      const whole = this.partition.hull[this.axes[k]], far = Math.max(Math.abs(whole.min), Math.abs(whole.max));
      // Pixels must stay many doubles wide.
      const size = Math.max(length * factor, 1e-10 * (far / spacing.pace(far)));
      if (size >= spacing.length(whole) * 0.999) return whole;
      const start = spacing.advance(range.min, length * position[k] + size * (shift[k] - position[k]));
      const min = clamp(start, whole.min, spacing.advance(whole.max, -size)), max = Math.min(spacing.advance(min, size), whole.max);
      return min < max ? { min, max } : range;
    });
    this.change({ window });
  }

  /**
   * Zooms around the chosen valuation, or around the middle if that is out of sight.
   * @param {number} factor
   */
  zoom(factor) {
    const position = this.positionOf(this.point);
    this.moveWindow(factor, position.every((p) => p >= 0 && p <= 1) ? position : [0.5, 0.5]);
  }
}
