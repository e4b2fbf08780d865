// What a result over one parameter says in numbers: the curve, the intervals of each verdict, and the longest mission.

import { firstChange, stretches } from '../bounds/mission.js';
import { isProbability } from '../bounds/quantity.js';
import { card, el, facts, fill } from '../lib/dom.js';
import { bounds, boundsFromOne, ends, exact } from '../lib/format.js';
import { Scale } from '../lib/scale.js';
import { quantity } from './words.js';

/** @typedef {import('./scene.js').Scene} Scene */

/**
 * A short table of the curve in the window, for a synthesis without a threshold.
 * @param {Scene} scene
 */
export function curveCard(scene) {
  if (scene.bound || scene.result.question.kind !== 'synth') return null;
  const body = el('div', { class: 'points' });
  let shown = /** @type {unknown[]} */ ([]);
  scene.watch(() => {
    const { axes: [axis], partition, point, result, window } = scene, rows = 5;
    if (shown[0] === partition && shown[1] === window) return;
    shown = [partition, window];
    const scale = new Scale(window[0], partition.spacings[axis]);
    fill(body, facts(Array.from({ length: rows + 1 }, (_, i) => {
      const x = scale.value(i / rows, 1000), value = partition.probe(point.with(axis, x))?.value;
      const fromOne = value && isProbability(result.quantity) && boundsFromOne(value);
      return [`${partition.parameters[axis]} = ${exact(x)}`, value && unbroken(fromOne ? `1 − ${fromOne}` : bounds(value))];
    })));
  });
  return card(`Proven ${quantity(scene.result)}`, body);
}

/**
 * Follows the threshold, where a time is the one free parameter.
 * @param {Scene} scene
 */
export function missionCard(scene) {
  if (!scene.bound || !scene.result.times) return null;
  const body = el('div'), element = card('Over time', body);
  let shown = /** @type {unknown[]} */ ([]);
  scene.watch(() => {
    const { bound, partition } = scene;
    if (!bound || shown[0] === partition && shown[1] === bound) return;
    shown = [partition, bound];
    const change = firstChange(partition, bound), [axis] = partition.free;
    element.hidden = !change;
    if (!change) return;
    const name = partition.parameters[axis], whole = change.min === partition.hull[axis].max, holds = change.before === 'satisfied';
    const where = !whole ? `${name} in ${bounds(change)}` : holds ? `${name} ≥ ${exact(change.min)}, the end of the range` : 'none';
    fill(body, facts([[holds || whole ? 'longest mission' : 'shortest deadline', el('strong', {}, where)]]));
  });
  return element;
}

/**
 * Lets a line break only after a comma, and not at the minus of an exponent.
 * @param {string} text
 */
function unbroken(text) {
  return el('span', {}, ...text.split(/(?<=,) /).flatMap((part, i) => [i > 0 && ' ', el('span', { class: 'unbroken' }, part)]));
}

/**
 * Follows the threshold, where one parameter is free and is no time.
 * @param {Scene} scene
 */
export function intervalsCard(scene) {
  if (!scene.bound || scene.result.question.kind !== 'synth' || scene.result.times || scene.partition.free.length !== 1) return null;
  const body = el('div', { class: 'points intervals' }), most = 6;
  let shown = /** @type {unknown[]} */ ([]);
  scene.watch(() => {
    const { bound, partition } = scene;
    if (!bound || shown[0] === partition && shown[1] === bound) return;
    shown = [partition, bound];
    const list = stretches(partition, bound), name = partition.parameters[partition.free[0]];
    const rows = list.flatMap(({ min, max, verdict }, i) => {
      // The ends of an unknown neighbour are rounded outward, so these move inward.
      const before = list[i - 1], after = list[i + 1];
      const from = before?.verdict === 'unknown' && before.max === min ? ends(before)[1] : exact(min);
      const to = after?.verdict === 'unknown' && after.min === max ? ends(after)[0] : exact(max);
      return verdict !== 'unknown' && Number(from) < Number(to) ? [/** @type {[string, string]} */ ([verdict, `${from} ≤ ${name} ≤ ${to}`])] : [];
    });
    const more = rows.length === 0 ? 'None at this threshold.' : rows.length > most && `And ${rows.length - most} more.`;
    fill(body, facts(rows.slice(0, most)), more && el('p', { class: 'hint' }, more));
  });
  return card('Proven intervals', body);
}
