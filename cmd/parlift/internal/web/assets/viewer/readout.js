// What the result says of the valuation under the pointer, or else of the chosen one.

import { width } from '../bounds/interval.js';
import { isProbability } from '../bounds/quantity.js';
import { judgeOf, truthBound, verdicts } from '../bounds/result.js';
import { logarithmic } from '../bounds/spacing.js';
import { badge, card, el, facts, fill } from '../lib/dom.js';
import { boundsFromOne, ends, exact, roughly } from '../lib/format.js';
import { NumberBox } from '../lib/numberbox.js';
import { symbol } from './words.js';

/** @typedef {import('./scene.js').Scene} Scene */

/** @param {Scene} scene */
export function readout(scene) {
  const { free, hull, parameters } = scene.partition;
  const boxes = free.map((i) => new NumberBox(parameters[i], hull[i], (value) => scene.setValue(i, value)));
  const answer = el('div', { class: 'answer', 'aria-atomic': 'true' });
  /** @type {unknown[]} */
  let shown = [];
  scene.watch(() => {
    const valuation = scene.hover ?? scene.point, inputs = [valuation, scene.partition, scene.bound];
    if (inputs.every((input, i) => input === shown[i])) return;
    // Only a point that was chosen is read out: not each one passed over, nor each later result.
    answer.setAttribute('aria-live', !scene.hover && valuation !== shown[0] ? 'polite' : 'off');
    shown = inputs;
    free.forEach((i, k) => boxes[k].show(valuation[i]));
    fill(answer, ...describe(scene, valuation));
  });
  const values = facts(parameters.map((name, i) => [name, boxes[free.indexOf(i)]?.element ?? `${exact(hull[i].min)} (pinned)`]));
  values.classList.add('valuation');
  return card('At this point', values, answer);
}

/**
 * @param {Scene} scene
 * @param {number[]} valuation
 */
function describe({ bound, partition, result, truth }, valuation) {
  const probe = partition.probe(valuation);
  if (!probe) return [el('p', { class: 'hint' }, 'This point lies outside the region.')];
  const { avoids, value, slopes } = probe, [least, most] = ends(value), probability = isProbability(result.quantity);
  const verdict = bound && badge(verdicts[judgeOf(bound)(value.min, value.max, avoids)]);
  if (truth) return [facts([['verdict', verdict]])];
  // The digits that count are those of P or of 1 − P, whichever is less.
  const middle = value.min + width(value) / 2, nearOne = probability && middle > 0.5;
  const sharp = width(value) <= (nearOne ? 1 - value.min : Math.max(value.max, -value.min)) / 10;
  const sensitivity = (/** @type {number} */ i) => {
    if (!slopes || !Number.isFinite(slopes[i])) return '';
    const power = slopes[i] * valuation[i] / (nearOne ? middle - 1 : middle);
    const law = sharp && partition.spacings[i] === logarithmic && Number.isFinite(power)
      && el('span', { class: 'hint law', title: 'An estimate of the power law near this point' }, ` ${nearOne ? '1 − P ' : probability ? 'P ' : 'value '}∝ ${partition.parameters[i]}`, el('sup', {}, power.toFixed(2)));
    return el('span', {}, roughly(slopes[i]), law);
  };
  /** @type {[string, import('../lib/dom.js').Child][]} */
  const sensitivities = partition.free.map((i) => [`∂${probability ? 'P' : ''}/∂${partition.parameters[i]}`, sensitivity(i)]);
  const margin = partition.requirement?.probe(valuation)?.value;
  const name = probability ? symbol(result) : 'value';
  const quality = sharp ? 'estimates' : 'rough estimates, as the bounds are wide here';
  return [
    facts([
      ['verdict', verdict],
      ['requirement', margin && badge(verdicts[judgeOf(truthBound)(margin.min, margin.max)])],
      [`${name} at least`, el('strong', {}, least)],
      [`${name} at most`, el('strong', {}, most)],
      [`1 − ${symbol(result)}`, probability && boundsFromOne(value)],
      ...sensitivities,
    ]),
    el('p', { class: 'hint' }, slopes ? `The bounds are proven. The sensitivities are ${quality}.` : 'The bounds are proven. This cell holds no sensitivities.'),
  ];
}
