// The picture on the page, with a mark at the chosen valuation.

import { el } from '../lib/dom.js';
import { Frame, darkMode, pageTheme } from '../lib/frame.js';
import { steerByKeys, steerByPointer } from './gestures.js';
import { Painter } from './painter.js';
import { quantity } from './words.js';

/** While the view moves, it is drafted with so many pixels, until it has rested for so many milliseconds. */
const draftPixels = 120_000, rest = 120;

export class Plot {
  /**
   * @param {import('./scene.js').Scene} scene
   * @param {AbortSignal} signal ends the plot's life
   */
  constructor(scene, signal) {
    this.scene = scene;
    this.painter = new Painter(scene);
    this.canvas = el('canvas', { 'aria-hidden': 'true' });
    this.mark = el('div', { class: 'mark' });
    /** Lies over the part of the canvas within the axes. */
    this.area = el('div', { class: 'area', tabindex: 0, role: 'application', 'aria-describedby': 'plot-help' }, this.mark);
    this.element = el('div', { class: 'plot' }, this.canvas, this.area);
    /** @type {unknown[]} What the canvas was last drawn from. */
    this.drawn = [];
    this.pending = false;
    this.lastView = JSON.stringify(scene.view);
    /** The timer that ends a draft, or 0. */
    this.drafting = 0;

    steerByPointer(this.area, scene);
    steerByKeys(this.area, scene);
    const resizes = new ResizeObserver(() => this.request());
    resizes.observe(this.element);
    signal.addEventListener('abort', () => resizes.disconnect());
    darkMode.addEventListener('change', () => this.request(), { signal });
    scene.watch(() => this.request());
  }

  request() {
    if (this.pending) return;
    this.pending = true;
    requestAnimationFrame(() => {
      this.pending = false;
      this.noticeMotion();
      this.draw();
      this.placeMark();
    });
  }

  noticeMotion() {
    const view = JSON.stringify(this.scene.view);
    if (view !== this.lastView) {
      this.lastView = view;
      clearTimeout(this.drafting);
      this.drafting = setTimeout(() => {
        this.drafting = 0;
        this.request();
      }, rest);
    }
    this.element.classList.toggle('draft', this.drafting !== 0);
  }

  draw() {
    const { clientWidth: width, clientHeight: height } = this.element;
    const { axes, bound, heat, partition, result, scale, truth } = this.scene, draft = this.drafting !== 0;
    const inputs = [partition, scale, bound, heat, this.lastView, draft, width, height, devicePixelRatio, darkMode.matches];
    if (width === 0 || inputs.every((input, i) => input === this.drawn[i])) return;
    this.drawn = inputs;
    const frame = new Frame(this.canvas, width, height, pageTheme());
    this.painter.paint(frame, { top: 10, bottom: 0 }, draft ? draftPixels : Infinity);
    const { area } = frame;
    Object.assign(this.area.style, { left: `${area.x}px`, top: `${area.y}px`, width: `${area.width}px`, height: `${area.height}px` });
    const picture = axes.length === 1 && !truth ? `Band of the ${quantity(result)}` : heat ? 'Heat map' : 'Map of verdicts';
    this.area.setAttribute('aria-label', `${picture} over ${axes.map((i) => partition.parameters[i]).join(' and ')}`);
    this.area.classList.toggle('zoomed', this.scene.zoomed);
  }

  placeMark() {
    const { axes, point } = this.scene, [x, y = 1] = this.scene.positionOf(point);
    this.mark.hidden = Math.min(x, y) < 0 || Math.max(x, y) > 1;
    this.mark.classList.toggle('line', axes.length === 1);
    Object.assign(this.mark.style, { left: `${100 * x}%`, top: `${100 * (1 - y)}%` });
  }
}
