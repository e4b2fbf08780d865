// The current view as a picture and as a table.

import { Raster, slicer } from '../bounds/raster.js';
import { judgeOf, verdicts } from '../bounds/result.js';
import { el } from '../lib/dom.js';
import { baseName, exact } from '../lib/format.js';
import { Frame } from '../lib/frame.js';
import { legendOf } from './legend.js';
import { Painter } from './painter.js';
import { formulaAt, measureLine, relationLine } from './words.js';

/** @typedef {import('./scene.js').Scene} Scene */

/** A picture goes into documents, so it is light whatever the page is. */
const paper = { ink: '#222222', muted: '#555555', line: '#dddddd', surface: '#ffffff', accent: '#0072b2' };

/**
 * @param {Scene} scene
 * @param {string[]} shares as they are printed
 * @returns {Promise<Blob | null>}
 */
export function pictureOf(scene, shares) {
  const { axes, bound, partition, point, result, zoomed } = scene;
  const canvas = el('canvas'), frame = new Frame(canvas, 840, 680, paper, 2);
  new Painter(scene).paint(frame, { top: 60, bottom: 34 });
  const fixed = partition.parameters.flatMap((name, i) => (axes.includes(i) ? [] : [`${name}=${exact(point[i])}`]));
  const whole = !zoomed && axes.length === partition.free.length, measure = whole && shares.length > 0 && measureLine(result);
  const context = [baseName(result.model.name), result.question.constants, result.requirement && `subject to ${result.requirement}`,
    relationLine(result), fixed.join(', '), measure && `shares ${measure}`];
  frame.text(formulaAt(result, bound), 12, 20, 'left', true);
  frame.text(context.filter(Boolean).join('  ·  '), 12, 40, 'left');
  drawLegend(frame, legendOf(scene, whole ? shares : []));
  return new Promise((resolve) => canvas.toBlob(resolve, 'image/png'));
}

/**
 * @param {Frame} frame
 * @param {import('./legend.js').Entry[]} entries
 */
function drawLegend(frame, entries) {
  const y = frame.height - 18;
  let x = frame.area.x;
  for (const { text, colour = paper.ink, shape } of entries) {
    if (shape === 'dot') {
      frame.context.fillStyle = colour;
      frame.context.fill(new Path2D(`M${x + 1} ${y}a5 5 0 1 0 10 0a5 5 0 1 0 -10 0`));
    } else {
      const height = shape === 'box' ? 12 : 2;
      frame.box({ x, y: y - height / 2, width: 12, height }, colour);
      if (shape === 'dashes') frame.box({ x: x + 4, y: y - 1, width: 4, height: 2 }, paper.surface);
    }
    x += 36 + frame.text(text, x + 17, y, 'left');
  }
}

/**
 * Cuts the view into a grid of boxes, each with proven bounds. The grid is laid out
 * for each box of the region, so that no row claims anything outside it.
 * @param {Scene} scene
 */
export function tableOf({ bound, partition, point, scales, truth, view }) {
  const names = partition.parameters.flatMap((name) => [`${name}_min`, `${name}_max`]).map(field);
  const lines = [[...(bound ? ['verdict'] : []), ...names, ...(truth ? [] : ['lower', 'upper'])].join()];
  const judge = bound && judgeOf(bound), steps = view.axes.length === 1 ? 1000 : 200;
  for (const box of partition.boxes.filter(slicer(partition, view))) {
    const window = view.window.map(({ min, max }, k) => ({ min: Math.max(min, box[view.axes[k]].min), max: Math.min(max, box[view.axes[k]].max) }));
    const [columns, rows = 1] = scales.map(({ length, spacing }, k) => Math.ceil(steps * (spacing.length(window[k]) / length)));
    const { across, upward, avoids, lower, upper } = new Raster(partition, { ...view, window }, columns, rows);
    lower.forEach((min, at) => {
      if (min > upper[at]) return;
      const x = at % columns, y = Math.floor(at / columns), sides = [across.edges.subarray(x, x + 2), upward.edges.subarray(y, y + 2)];
      const ends = point.flatMap((value, i) => [...(sides[view.axes.indexOf(i)] ?? [value, value])]);
      lines.push([...(judge ? [verdicts[judge(min, upper[at], avoids[at])]] : []), ...ends, ...(truth ? [] : [min, upper[at]])].join());
    });
  }
  return new Blob([lines.join('\n'), '\n'], { type: 'text/csv' });
}

/**
 * Quotes a name for CSV, and keeps a spreadsheet from taking it for a formula.
 * @param {string} name
 */
function field(name) {
  const text = /^[-+=@\s]/.test(name) ? `'${name}` : name;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
