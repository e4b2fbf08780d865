// The large satisfied box of a partition along several parameters, in numbers.

import { card, el, setText } from '../lib/dom.js';
import { exact } from '../lib/format.js';
import { rangesOf } from './words.js';

/** @param {import('./scene.js').Scene} scene */
export function largeBoxCard(scene) {
  const { bound, large } = scene.result;
  if (!bound || !large) return null;
  const ranges = el('div', {}, ...rangesOf(scene.partition.parameters, large.box).map((range) => el('div', {}, range))), note = el('p', { class: 'hint' });
  scene.watch(() => {
    ranges.hidden = !scene.large;
    setText(note, scene.large
      ? `One large box${large.aroundOwn ? ' around the model’s own values' : ''}, all of it proven. More may be satisfied.`
      : `The box is proven for the threshold ${exact(bound.threshold)}, and this one is stricter.`);
  });
  const element = card('Satisfied box', ranges, note);
  element.classList.add('large');
  return element;
}
