// The threshold's slider and number box.

import { isProbability } from '../bounds/quantity.js';
import { button, el } from '../lib/dom.js';
import { complement, exact, scientific } from '../lib/format.js';
import { NumberBox } from '../lib/numberbox.js';
import { symbol } from './words.js';

const steps = 500;

/**
 * @param {import('./scene.js').Scene} scene
 * @param {import('../bounds/result.js').Bound} asked the bound of the run
 */
export function thresholdControls(scene, asked) {
  const set = (/** @type {number} */ threshold) => scene.change({ bound: { ...asked, threshold } });
  const probability = isProbability(scene.result.quantity);
  const box = new NumberBox('Threshold', probability ? scene.partition.limits : { min: -Infinity, max: Infinity }, set);
  const slider = el('input', { type: 'range', min: 0, max: steps, 'aria-label': 'Threshold slider' });
  let slid = NaN;
  slider.addEventListener('input', () => set((slid = scene.scale.value(slider.valueAsNumber / steps, steps))));
  const reset = button('Reset', () => set(asked.threshold), { title: `Back to ${exact(asked.threshold)}, the threshold of the run` });
  const low = el('span'), nines = el('span'), high = el('span');

  /** @type {object | null} */
  let shownScale = null;
  scene.watch(() => {
    const { bound, scale } = scene, { threshold } = bound ?? asked;
    box.show(threshold);
    // Rounding the threshold must not pull the thumb back.
    if (threshold !== slid || scale !== shownScale) slider.valueAsNumber = Math.round(steps * Math.min(Math.max(scale.position(threshold), 0), 1));
    shownScale = scale;
    slider.setAttribute('aria-valuetext', exact(threshold));
    reset.setAttribute('aria-disabled', String(threshold === asked.threshold));
    low.textContent = scale.label(scale.range.min);
    nines.textContent = probability && threshold >= 0.999 && complement(threshold) > 0 ? `threshold 1 − ${scientific(complement(threshold))}` : '';
    high.textContent = scale.label(scale.range.max);
  });

  const sign = asked.comparison.replace('<=', '≤').replace('>=', '≥');
  return el('div', { class: 'threshold' },
    el('div', { class: 'row' }, el('span', { class: 'comparison' }, `${symbol(scene.result)} ${sign}`), box.element, reset),
    slider,
    el('div', { class: 'ends', 'aria-hidden': 'true' }, low, nines, high));
}
