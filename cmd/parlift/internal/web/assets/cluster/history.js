// The chart of a job's decided share over time.

import { el } from '../lib/dom.js';
import { duration, percent } from '../lib/format.js';
import { Frame, darkMode, pageTheme } from '../lib/frame.js';
import { Scale } from '../lib/scale.js';

/** Counts the nines of a share: nearly all of a synthesis's time goes to the last percent. */
class Nines extends Scale {
  /** @param {number} most */
  ticks(most) {
    const every = Math.ceil(this.range.max / Math.max(most, 4));
    return Array.from({ length: Math.floor(this.range.max / every) + 1 }, (_, i) => i * every);
  }
}

/** @param {number} share */
function ninesOf(share) {
  return -Math.log10(Math.max(1 - share, 1e-12));
}

export class History {
  /** @param {AbortSignal} signal */
  constructor(signal) {
    this.canvas = el('canvas', { role: 'img' });
    this.element = el('div', { class: 'plot history' }, this.canvas);
    /** @type {{seconds: number, done: number}[]} */
    this.samples = [];
    this.coverage = 0;
    const resizes = new ResizeObserver(() => this.draw());
    resizes.observe(this.element);
    signal.addEventListener('abort', () => resizes.disconnect());
    darkMode.addEventListener('change', () => this.draw(), { signal });
  }

  /**
   * @param {{seconds: number, done: number}[]} samples
   * @param {number} coverage what a synthesis aims at, or else 0
   */
  show(samples, coverage) {
    this.samples = samples;
    this.coverage = coverage;
    const { done, seconds } = samples.at(-1) ?? { done: 0, seconds: 0 };
    this.canvas.setAttribute('aria-label', `The share that is done over time: ${percent(done, 3)} after ${duration(seconds)}`);
    this.draw();
  }

  draw() {
    const { clientWidth, clientHeight } = this.element, { coverage, samples } = this;
    if (clientWidth === 0) return;
    const frame = new Frame(this.canvas, clientWidth, clientHeight, pageTheme()), { context, theme } = frame;
    const level = coverage ? ninesOf : (/** @type {number} */ share) => share;
    const vertical = coverage
      ? { scale: new Nines({ min: 0, max: Math.max(Math.ceil(ninesOf(Math.min(coverage, 1 - 1e-9)) - 0.01), 1) + 0.4 }), title: 'decided', label: labelNines }
      : { scale: new Scale({ min: 0, max: 1 }), title: 'done', label: (/** @type {number} */ share) => `${Math.round(100 * share)}%` };
    const time = new Scale({ min: 0, max: Math.max(samples.at(-1)?.seconds ?? 0, 0.01) });
    frame.layOut(vertical, { top: 8, right: 14, bottom: 0 });
    const line = new Path2D(`M${frame.x(0)} ${frame.y(0)}`);
    for (const { seconds, done } of samples) line.lineTo(frame.x(time.position(seconds)), frame.y(Math.min(vertical.scale.position(level(done)), 1)));
    frame.clipped(() => {
      Object.assign(context, { strokeStyle: theme.accent, fillStyle: theme.accent, lineWidth: 2, lineJoin: 'round' });
      context.stroke(line);
      line.lineTo(frame.x(1), frame.y(0));
      context.globalAlpha = 0.15;
      context.fill(line);
    });
    frame.drawAxes({ scale: time, title: 'seconds' }, vertical);
  }
}

/** @param {number} nines */
function labelNines(nines) {
  return `${(100 - 10 ** (2 - nines)).toFixed(Math.max(nines - 2, 0))}%`;
}
