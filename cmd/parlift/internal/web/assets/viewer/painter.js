// Drawing a scene: a map of verdicts, a heat map, or the band over one parameter.

import { clamp, width } from '../bounds/interval.js';
import { Raster } from '../bounds/raster.js';
import { Colouring } from './colouring.js';
import { bestColour, heatColours } from './palette.js';
import { quantity } from './words.js';

/** @typedef {import('../lib/frame.js').Frame} Frame */
/** @typedef {import('../lib/scale.js').Scale} Scale */

/** The opacity at which colours let a band show, in light and in dark. */
const behindBand = 0.4;

export class Painter {
  /** @param {import('./scene.js').Scene} scene */
  constructor(scene) {
    this.scene = scene;
    /** @type {{partition: object, key: string, colouring: Colouring, excluded: HTMLCanvasElement | null} | null} */
    this.cache = null;
  }

  /**
   * The bounds are computed again only for another view, size or result.
   * @param {number} columns
   * @param {number} rows
   */
  colouring(columns, rows) {
    const { partition, view } = this.scene, key = JSON.stringify([view, columns, rows]);
    if (this.cache?.partition !== partition || this.cache.key !== key) {
      const excluded = partition.requirement && new Colouring(new Raster(partition.requirement, view, columns, rows)).excluded(view.axes.length === 1);
      this.cache = { partition, key, colouring: new Colouring(new Raster(partition, view, columns, rows)), excluded };
    }
    return this.cache.colouring;
  }

  /**
   * @param {Frame} frame
   * @param {{top: number, bottom: number}} margin
   * @param {number} [mostPixels] a limit for quick drafts, whose larger pixels are just as sound
   */
  paint(frame, margin, mostPixels = Infinity) {
    const { axes, bound, heat, partition, result, scale, scales, truth } = this.scene;
    const [horizontal, second] = axes.map((i, k) => ({ scale: scales[k], title: partition.parameters[i] + (scales[k].logarithmic ? ' (log)' : '') }));
    const vertical = second ?? { scale: this.bandScale(), title: truth ? '' : quantity(result) };
    const bar = { scale, title: `${quantity(result)}, estimated` };
    frame.layOut(vertical, { ...margin, right: second && heat ? 52 + frame.labelWidth(bar, 8) : 18 });
    const density = Math.min(frame.density, second ? Math.sqrt(mostPixels / (frame.area.width * frame.area.height)) : Infinity);
    const [columns, rows] = [frame.area.width, frame.area.height].map((length) => Math.max(Math.round(length * density), 1));
    const colouring = this.colouring(columns, second ? rows : 1);
    const exclude = () => this.cache?.excluded && drawPixels(frame, this.cache.excluded, second ? 1 : behindBand);
    if (!second && !truth) {
      exclude();
      this.drawBand(frame, colouring, vertical.scale);
    } else if (bound && !heat) {
      drawPixels(frame, colouring.verdicts(bound), 1);
    } else {
      drawPixels(frame, colouring.heat(scale, bound), 1);
      exclude();
      this.drawBar(frame, bar);
    }
    this.drawLarge(frame);
    frame.drawAxes(horizontal, vertical);
    this.drawBest(frame, vertical.scale);
  }

  /** The scene's scale, or when zoomed in, the part of it that the band takes. */
  bandScale() {
    const { partition, scale, truth, view, zoomed } = this.scene;
    if (!zoomed || truth) return scale;
    const { lower, upper } = new Raster(partition, view, 256, 1);
    return scale.around({ min: Math.min(...lower), max: Math.max(...upper) }, partition.limits);
  }

  /**
   * @param {Frame} frame
   * @param {Colouring} colouring
   * @param {Scale} scale
   */
  drawBand(frame, colouring, scale) {
    const { area, context, density, theme } = frame, { bound } = this.scene, { lower, upper } = colouring.raster;
    const height = (/** @type {number} */ value) => frame.y(clamp(scale.position(value), -1, 2));
    // A value that is known to be infinite runs along the edge.
    const edgeOf = (/** @type {number} */ value) => (value > 0 ? area.y + 2 : area.y + area.height - 2);
    if (bound) drawPixels(frame, colouring.verdicts(bound), behindBand);
    frame.clipped(() => {
      const body = new Path2D(), edges = [new Path2D(), new Path2D()];
      lower.forEach((min, column) => {
        if (min > upper[column]) return;
        const x = area.x + column / density, ends = [upper[column], min].map(min === upper[column] && !Number.isFinite(min) ? edgeOf : height);
        body.rect(x, ends[0], 1 / density, ends[1] - ends[0]);
        const joined = lower[column - 1] <= upper[column - 1];
        edges.forEach((edge, k) => (joined ? edge.lineTo(x + 0.5 / density, ends[k]) : edge.moveTo(x, ends[k])));
      });
      Object.assign(context, { fillStyle: theme.ink, strokeStyle: theme.ink, lineWidth: 1.25, lineJoin: 'round' });
      for (const edge of edges) context.stroke(edge);
      if (bound) {
        context.setLineDash([6, 4]);
        context.stroke(new Path2D(`M${area.x} ${Math.round(height(bound.threshold)) - 0.5}h${area.width}`));
      }
      context.globalAlpha = 0.25;
      context.fill(body);
    });
  }

  /**
   * @param {Frame} frame
   * @param {import('../lib/frame.js').Axis} axis
   */
  drawBar(frame, { scale, title }) {
    const { area, context, theme } = frame, { bound } = this.scene, x = frame.x(1) + 10;
    const gradient = context.createLinearGradient(0, frame.y(0), 0, frame.y(1));
    heatColours.forEach((colour, i) => gradient.addColorStop(i / (heatColours.length - 1), colour));
    context.fillStyle = gradient;
    context.fillRect(x, area.y, 12, area.height);
    for (const tick of scale.ticks(8)) {
      const y = Math.round(frame.y(scale.position(tick)));
      frame.box({ x: x + 12, y: y - 1, width: 4, height: 1 }, theme.muted);
      frame.text(scale.label(tick), x + 19, y, 'left');
    }
    const level = bound ? scale.position(bound.threshold) : NaN;
    if (level >= 0 && level <= 1) frame.box({ x: x - 3, y: frame.y(level) - 1.5, width: 18, height: 3 }, bestColour);
    frame.uprightTitle(title, frame.width - 9);
  }

  /**
   * Outlines the large box in dashes of two colours, which show on every shade.
   * @param {Frame} frame
   */
  drawLarge(frame) {
    const { largeInSlice, scales } = this.scene, { context } = frame;
    if (!largeInSlice) return;
    const [[left, right], [bottom, top]] = largeInSlice.map(({ min, max }, k) => [min, max].map((end) => clamp(scales[k].position(end), -1, 2)));
    // The line lies within the box.
    const [x, y] = [frame.x(left) + 1, frame.y(top) + 1], edge = new Path2D();
    edge.rect(x, y, Math.max(frame.x(right) - 1 - x, 0), Math.max(frame.y(bottom) - 1 - y, 0));
    frame.clipped(() => {
      Object.assign(context, { strokeStyle: '#222222', lineWidth: 2 });
      context.stroke(edge);
      context.strokeStyle = '#ffffff';
      context.setLineDash([6, 4]);
      context.stroke(edge);
    });
  }

  /**
   * Marks the best valuation of an optimization, if the view holds it.
   * @param {Frame} frame
   * @param {Scale} vertical
   */
  drawBest(frame, vertical) {
    const { axes, point, result: { valuation, value } } = this.scene;
    if (!valuation || !value || valuation.some((x, i) => !axes.includes(i) && x !== point[i])) return;
    const [x, y = clamp(vertical.position(Number.isFinite(width(value)) ? value.min + width(value) / 2 : Number.isFinite(value.min) ? value.min : value.max), 0, 1)] = this.scene.positionOf(valuation);
    if (Math.min(x, y) < 0 || Math.max(x, y) > 1) return;
    for (const [radius, colour] of /** @type {const} */ ([[7, '#222222'], [6, '#ffffff'], [4.5, bestColour]])) {
      frame.context.fillStyle = colour;
      frame.context.beginPath();
      frame.context.arc(frame.x(x), frame.y(y), radius, 0, 2 * Math.PI);
      frame.context.fill();
    }
  }
}

/**
 * @param {Frame} frame
 * @param {HTMLCanvasElement} picture with its lowest row first
 * @param {number} opacity
 */
function drawPixels({ area, context }, picture, opacity) {
  context.save();
  context.globalAlpha = opacity;
  context.translate(area.x, area.y + area.height);
  context.scale(1, -1);
  context.drawImage(picture, 0, 0, area.width, area.height);
  context.restore();
}
