// The shares of the region at the scene's threshold, kept up to date without holding up the page.

import { verdicts } from '../bounds/result.js';
import { Measurement } from '../bounds/shares.js';
import { badge, el, setText } from '../lib/dom.js';
import { percentages } from '../lib/format.js';
import { measureLine } from './words.js';

/** @typedef {import('../bounds/result.js').Shares} Shares */

/** The milliseconds of work between two chances to draw. */
const turn = 10;

export class Tally {
  /** @param {import('./scene.js').Scene} scene one with a bound */
  constructor(scene) {
    this.scene = scene;
    this.texts = ['', '', ''];
    this.numbers = verdicts.map(() => el('dd'));
    this.bars = verdicts.map((verdict) => el('span', { 'data-is': verdict }));
    this.note = el('p', { class: 'hint' });
    this.element = el('div', { class: 'tally' },
      el('div', { class: 'bar', 'aria-hidden': 'true' }, this.bars[0], this.bars[2], this.bars[1]),
      el('dl', {}, ...verdicts.flatMap((verdict, i) => [el('dt', {}, badge(verdict)), this.numbers[i]])),
      this.note);
    this.timer = 0;
    /** @type {unknown[]} */
    this.measured = [];
    scene.watch(() => this.refresh());
  }

  refresh() {
    const { bound, partition, result } = this.scene;
    if (!bound || (this.measured[0] === partition && this.measured[1] === bound)) return;
    this.measured = [partition, bound];
    clearTimeout(this.timer);
    if (bound.threshold === result.bound?.threshold) this.show(result.shares ?? { satisfied: 0, violated: 0 }, true);
    else this.work(new Measurement(partition, bound));
  }

  /** @param {Measurement} measurement */
  work(measurement) {
    for (const end = performance.now() + turn; !measurement.done && performance.now() < end;) measurement.step();
    this.show(measurement.shares(), measurement.done);
    if (!measurement.done) this.timer = setTimeout(() => this.work(measurement));
  }

  /**
   * @param {Shares} shares
   * @param {boolean} final
   */
  show(shares, final) {
    const { bound, result } = this.scene, coverage = result.question.coverage ?? 0;
    const parts = [shares.satisfied, shares.violated, Math.max(0, 1 - shares.satisfied - shares.violated)];
    this.texts = percentages(shares, coverage);
    this.element.setAttribute('aria-busy', String(!final));
    parts.forEach((part, i) => {
      setText(this.numbers[i], this.texts[i]);
      this.bars[i].style.width = `${100 * part}%`;
    });
    const moved = bound?.threshold !== result.bound?.threshold;
    const what = ['Proven shares of the whole region', measureLine(result)].filter(Boolean).join(', ');
    const advice = moved ? 'More stays unknown far from the run’s threshold.' : 'Move the threshold to see them follow.';
    setText(this.note, this.scene.truth ? `${what}.` : `${what}. ${advice}`);
  }
}
