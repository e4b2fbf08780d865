// Steering a scene by mouse, touch and keyboard.

import { clamp } from '../bounds/interval.js';

/** @typedef {import('./scene.js').Scene} Scene */

export const gestureHelp = 'Click a point, scroll to zoom, drag to pan. Keys: arrows move, Shift + arrows pan, + and − zoom, 0 fits.';

/** How many pixels a press may wander and still be a click. */
const clickRadius = 4;

/**
 * @param {HTMLElement} area
 * @param {Scene} scene
 */
export function steerByPointer(area, scene) {
  /** @type {Map<number, PointerEvent>} The last event of each pointer that is down. */
  const pressed = new Map();
  let travelled = 0;
  const position = (/** @type {MouseEvent} */ event) => {
    const { left, bottom, width, height } = area.getBoundingClientRect();
    return [(event.clientX - left) / width, (bottom - event.clientY) / height];
  };

  area.addEventListener('pointerdown', (event) => {
    if (event.button !== 0) return;
    travelled = pressed.size === 0 ? 0 : Infinity;
    pressed.set(event.pointerId, event);
    area.setPointerCapture(event.pointerId);
  });
  area.addEventListener('pointermove', (event) => {
    const last = pressed.get(event.pointerId);
    if (!last) return scene.change({ hover: scene.valuationAt(position(event)) });
    pressed.set(event.pointerId, event);
    travelled += distance(last, event);
    const other = [...pressed.values()].find((held) => held !== event);
    if (other) return scene.moveWindow(distance(last, other) / Math.max(distance(event, other), 1), position(other));
    const from = position(last), to = position(event);
    scene.moveWindow(1, to, from.map((start, k) => start - to[k]));
  });
  area.addEventListener('pointerup', (event) => {
    if (pressed.delete(event.pointerId) && travelled < clickRadius) scene.change({ point: scene.valuationAt(position(event)), hover: null });
  });
  area.addEventListener('pointercancel', (event) => pressed.delete(event.pointerId));
  area.addEventListener('pointerleave', () => scene.change({ hover: null }));
  area.addEventListener('dblclick', (event) => scene.moveWindow(0.4, position(event)));
  area.addEventListener('wheel', (event) => {
    // With nothing left to zoom out of, the wheel scrolls the page.
    if (event.deltaY >= 0 && !scene.zoomed) return;
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 33 * event.deltaY;
    scene.moveWindow(2 ** clamp(pixels / (event.ctrlKey ? 80 : 250), -1, 1), position(event));
  }, { passive: false });
}

/**
 * @param {MouseEvent} a
 * @param {MouseEvent} b
 */
function distance(a, b) {
  return Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
}

/** @type {Record<string, number[] | undefined>} */
const arrows = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };

/** @type {Record<string, number | undefined>} */
const zooms = { '+': 0.5, '=': 0.5, '-': 2, 0: Infinity };

/**
 * @param {HTMLElement} area
 * @param {Scene} scene
 */
export function steerByKeys(area, scene) {
  area.addEventListener('keydown', (event) => {
    const arrow = arrows[event.key], zoom = zooms[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (zoom) scene.zoom(zoom);
    else if (arrow && event.shiftKey) scene.moveWindow(1, [0, 0], arrow.map((step) => step / 10));
    else if (arrow) movePoint(scene, arrow);
    else return;
    event.preventDefault();
  });
}

/**
 * Steps the chosen valuation, and pans so that it stays in sight.
 * @param {Scene} scene
 * @param {number[]} arrow
 */
function movePoint(scene, arrow) {
  const target = scene.positionOf(scene.point).map((p, k) => clamp(p, 0, 1) + arrow[k] / 50);
  const inside = target.map((p) => clamp(p, 0, 1));
  scene.moveWindow(1, inside, target.map((p, k) => p - inside[k]));
  scene.change({ point: scene.valuationAt(inside), hover: null });
}
