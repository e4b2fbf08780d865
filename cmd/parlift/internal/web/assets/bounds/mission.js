// Where the verdict changes along one parameter, such as a time.

import { unit } from './band.js';
import { judgeOf, verdicts } from './result.js';

/** @typedef {import('./band.js').Band} Band */
/** @typedef {import('./result.js').Interval} Interval */

/**
 * Bounds the quantity on a part of the one side that is not pinned, by moving the polynomial to the part's centre.
 * @param {Band} band
 * @param {number} axis
 * @param {Interval} part
 */
function rangeOn(band, axis, part) {
  const [from, to] = [part.min, part.max].map((x) => band.spacings[axis].centred(band.box[axis], x));
  const centre = (from + to) / 2, radius = (to - from) / 2 + 32 * unit, q = new Array(band.basis.degree + 1).fill(0);
  band.p.forEach((coefficient, k) => {
    if (band.basis.exponents[k].every((e, i) => i === axis || e === 0)) q[band.basis.exponents[k][axis]] = coefficient;
  });
  for (let i = 0; i < q.length; i++) {
    for (let k = q.length - 2; k >= i; k--) q[k] += centre * q[k + 1];
  }
  // The part lies within the side, so each pass rounds by no more than one over the whole band does.
  const spread = q.reduce((sum, coefficient, k) => sum + (k && Math.abs(coefficient) * radius ** k), 0) + band.drift + 2 * band.rounding;
  return band.widen(q[0] - spread, q[0] + spread);
}

/**
 * The first verdict is proven up to min, and the other at max, which is infinite if it is proven nowhere.
 * It is null unless a time is the one free parameter, and has a verdict at its start.
 * @param {import('./partition.js').Partition} partition
 * @param {import('./result.js').Bound} bound
 * @returns {(Interval & {before: string}) | null}
 */
export function firstChange(partition, bound) {
  const { free: [axis, other], hull, parameters, result } = partition;
  if (other !== undefined || !result.times?.includes(parameters[axis])) return null;
  const judge = judgeOf(bound), { min: start, max: end } = hull[axis];
  const verdictAt = (/** @type {number} */ x) => {
    const probe = partition.probe(hull.map((side, i) => (i === axis ? x : side.min)));
    return probe ? judge(probe.value.min, probe.value.max, probe.avoids) : 2;
  };
  const before = verdictAt(start);
  if (before === 2) return null;
  let min = start;
  for (const band of partition.bands.toSorted((a, b) => a.box[axis].min - b.box[axis].min)) {
    const side = band.box[axis];
    if (side.min !== min) break;
    for (let tries = 0, stride = side.max - min; tries < 400 && min < side.max; tries++) {
      const max = Math.min(min + stride, side.max), value = rangeOn(band, axis, { min, max });
      [min, stride] = judge(value.min, value.max, band.avoids) === before ? [max, 2 * stride] : [min, stride / 4];
    }
  }
  for (let step = Math.max((end - start) * 2 ** -60, 1e-300), low = min; low < end; step *= 1.5) {
    let max = Math.min(min + step, end);
    if (verdictAt(max) !== 1 - before) {
      low = max;
      continue;
    }
    for (let i = 0; i < 30; i++) {
      const middle = low + (max - low) / 2;
      [low, max] = verdictAt(middle) === 1 - before ? [low, middle] : [middle, max];
    }
    return { before: verdicts[before], min, max };
  }
  return { before: verdicts[before], min, max: Infinity };
}

/**
 * Tiles the one free parameter with ranges of one verdict each, from its least value on.
 * @param {import('./partition.js').Partition} partition
 * @param {import('./result.js').Bound} bound
 */
export function stretches({ bands, free: [axis] }, bound) {
  const judge = judgeOf(bound), unknown = 2, mostHalvings = 24;
  /** @type {(Interval & {verdict: string})[]} */
  const list = [];
  for (const band of bands.toSorted((a, b) => a.box[axis].min - b.box[axis].min)) {
    /** @type {(min: number, max: number) => number} */
    const verdictOn = (min, max) => {
      const value = rangeOn(band, axis, { min, max });
      return judge(value.min, value.max, band.avoids);
    };
    // A value that keeps close to the threshold must not hold up the page.
    let effort = 16 * mostHalvings;
    /** @type {(min: number, max: number, halvings: number) => void} */
    const tile = (min, max, halvings) => {
      const verdict = verdictOn(min, max), middle = band.spacings[axis].along({ min, max }, 0.5), last = list.at(-1);
      if (verdict === unknown && halvings > 0 && min < middle && middle < max && effort-- > 0 && [min, middle, max].some((x) => verdictOn(x, x) !== unknown)) {
        tile(min, middle, halvings - 1);
        tile(middle, max, halvings - 1);
      } else if (last?.verdict === verdicts[verdict] && last.max === min) {
        last.max = max;
      } else {
        list.push({ min, max, verdict: verdicts[verdict] });
      }
    };
    tile(band.box[axis].min, band.box[axis].max, mostHalvings);
  }
  return list;
}
