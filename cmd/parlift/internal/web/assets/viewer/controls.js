// The controls that choose what the picture shows.

import { isProbability } from '../bounds/quantity.js';
import { button, el } from '../lib/dom.js';
import { exact } from '../lib/format.js';
import { Scale } from '../lib/scale.js';
import { quantity } from './words.js';

/** @typedef {import('./scene.js').Scene} Scene */

/** @param {Scene} scene */
export function toolbar(scene) {
  const modes = [false, true].map((heat) => button(heat ? 'Heat map' : 'Verdicts', () => scene.change({ heat })));
  const modeGroup = el('div', { class: 'group', role: 'group', 'aria-label': 'Colours' }, ...modes);
  const logarithmic = el('input', { type: 'checkbox' });
  logarithmic.addEventListener('change', () => scene.setLogarithmic(logarithmic.checked));
  const zoomOut = button('−', () => scene.zoom(2), { 'aria-label': 'Zoom out' }), fit = button('Fit', () => scene.zoom(Infinity));
  scene.watch(() => {
    modeGroup.hidden = !scene.bound || scene.truth || scene.axes.length < 2;
    modes.forEach((mode, i) => mode.setAttribute('aria-pressed', String(Number(scene.heat) === i)));
    logarithmic.checked = scene.scale.logarithmic;
    logarithmic.disabled = scene.span.min < 0;
    for (const control of [zoomOut, fit]) control.setAttribute('aria-disabled', String(!scene.zoomed));
  });
  return el('div', { class: 'toolbar' },
    modeGroup,
    scene.partition.free.length > 1 && el('div', { class: 'toolbar axes' }, ...axisPickers(scene)),
    !scene.truth && el('label', { class: 'log', title: 'For the slider, the heat map and the band' },
      logarithmic, isProbability(scene.result.quantity) ? 'log probability' : 'log value'),
    el('div', { class: 'group push', role: 'group', 'aria-label': 'Zoom' }, button('+', () => scene.zoom(0.5), { 'aria-label': 'Zoom in' }), zoomOut, fit));
}

/** @param {Scene} scene */
function axisPickers(scene) {
  const { free, parameters } = scene.partition, band = -1;
  return ['Horizontal axis', 'Vertical axis'].map((name, k) => {
    const picker = el('select', { 'aria-label': name },
      ...free.map((i) => el('option', { value: i }, parameters[i])),
      k === 1 && el('option', { value: band }, scene.truth ? 'none' : quantity({ ...scene.result, optimum: '' })));
    picker.addEventListener('change', () => {
      const axes = [scene.axes[0], scene.axes[1] ?? band], chosen = Number(picker.value);
      // Choosing the other axis's parameter swaps the two.
      if (axes[1 - k] === chosen) axes[1 - k] = axes[k] === band ? free.find((i) => i !== chosen) ?? band : axes[k];
      axes[k] = chosen;
      scene.setAxes(axes.filter((i) => i !== band));
    });
    scene.watch(() => {
      const value = String(scene.axes[k] ?? band);
      if (picker.value !== value) picker.value = value;
    });
    return el('label', {}, 'xy'[k], picker);
  });
}

/**
 * A slider for each parameter that is not an axis.
 * @param {Scene} scene
 */
export function sliceControls(scene) {
  const { free, hull, parameters, spacings } = scene.partition, steps = 200;
  return el('div', { class: 'slices' }, ...free.map((i) => {
    const scale = new Scale(hull[i], spacings[i]), shown = el('span', { class: 'value' });
    const slider = el('input', { type: 'range', min: 0, max: steps, 'aria-label': `Slice at ${parameters[i]}` });
    slider.addEventListener('input', () => scene.setValue(i, scale.value(slider.valueAsNumber / steps, 2 * steps)));
    const row = el('label', {}, el('span', {}, `slice at ${parameters[i]}`), slider, shown);
    scene.watch(() => {
      row.hidden = scene.axes.includes(i);
      slider.valueAsNumber = Math.round(steps * scale.position(scene.point[i]));
      slider.setAttribute('aria-valuetext', (shown.textContent = exact(scene.point[i])));
    });
    return row;
  }));
}
