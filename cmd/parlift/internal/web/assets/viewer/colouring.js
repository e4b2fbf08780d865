// From a raster's bounds to coloured pixels.

import { clamp } from '../bounds/interval.js';
import { judgeOf } from '../bounds/result.js';
import { el } from '../lib/dom.js';
import { contourPixel, excludedPixel, heatPixels, infinitePixel, verdictPixels } from './palette.js';

/** @typedef {import('../bounds/result.js').Bound} Bound */
/** @typedef {import('../lib/scale.js').Scale} Scale */

const violated = 1, unknown = 2, outside = 3;

/** The part of the colour scale that bounds may span for their middle to be worth showing. */
const tolerance = 1 / 6;

/** Its pictures have the raster's rows, so the lowest comes first. */
export class Colouring {
  /** @param {import('../bounds/raster.js').Raster} raster */
  constructor(raster) {
    this.raster = raster;
    this.image = new ImageData(raster.columns, raster.rows);
    this.pixels = new Uint32Array(this.image.data.buffer);
    this.classes = new Uint8Array(this.pixels.length);
    this.canvas = el('canvas', { width: raster.columns, height: raster.rows });
    /** @type {{scale: Scale, pixels: Uint32Array} | null} */
    this.shades = null;
  }

  /** @param {Bound} bound */
  classify(bound) {
    const { classes, raster: { avoids, lower, upper } } = this, judge = judgeOf(bound);
    for (let i = 0; i < classes.length; i++) classes[i] = lower[i] > upper[i] ? outside : judge(lower[i], upper[i], avoids[i]);
  }

  /** @param {Bound} bound */
  verdicts(bound) {
    const { classes, pixels } = this, palette = Uint32Array.of(...verdictPixels, 0);
    this.classify(bound);
    for (let i = 0; i < pixels.length; i++) pixels[i] = palette[classes[i]];
    return this.finish();
  }

  /**
   * Covers the pixels where the raster, as a margin, is proven to fail, and leaves the others clear.
   * @param {boolean} band whether a band is drawn on top
   */
  excluded(band) {
    const { pixels, raster: { lower, upper } } = this, cover = band ? verdictPixels[violated] : excludedPixel;
    for (let i = 0; i < pixels.length; i++) pixels[i] = lower[i] <= upper[i] && upper[i] < 0 ? cover : 0;
    return this.finish();
  }

  /**
   * @param {Scale} scale
   * @param {Bound | null} bound whose decided areas get an outline
   */
  heat(scale, bound) {
    if (this.shades?.scale !== scale) this.shades = { scale, pixels: this.shade(scale) };
    this.pixels.set(this.shades.pixels);
    if (bound) this.outline(bound);
    return this.finish();
  }

  /** @param {Scale} scale */
  shade(scale) {
    const { lower, upper, estimate } = this.raster, pixels = new Uint32Array(lower.length);
    for (let i = 0; i < pixels.length; i++) {
      if (lower[i] > upper[i]) continue;
      if (lower[i] === Infinity || upper[i] === -Infinity) {
        pixels[i] = infinitePixel;
        continue;
      }
      const coarse = scale.extent(lower[i], upper[i]) > tolerance;
      const level = clamp(scale.position(clamp(estimate[i], lower[i], upper[i])), 0, 1);
      pixels[i] = coarse ? verdictPixels[unknown] : heatPixels[Math.round(255 * level)];
    }
    return pixels;
  }

  /** @param {Bound} bound */
  outline(bound) {
    const { classes, pixels, raster: { columns } } = this;
    const mark = (/** @type {number} */ a, /** @type {number} */ b) => {
      if (classes[a] !== outside && classes[b] !== outside) pixels[classes[a] === unknown ? a : b] = contourPixel;
    };
    this.classify(bound);
    for (let i = 1; i < classes.length; i++) {
      if (classes[i] !== classes[i - 1] && i % columns > 0) mark(i, i - 1);
      if (i >= columns && classes[i] !== classes[i - columns]) mark(i, i - columns);
    }
  }

  finish() {
    this.canvas.getContext('2d')?.putImageData(this.image, 0, 0);
    return this.canvas;
  }
}
