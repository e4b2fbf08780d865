// Advice on which parameters' axes should be logarithmic. The coordinator has the last word on a region.

import { parseNumber } from '../lib/format.js';

/**
 * The names in the text of --log.
 * @param {string} log
 */
export function namesIn(log) {
  return log.split(',').map((name) => name.trim()).filter(Boolean);
}

/**
 * Looks at the ranges of a region that are written with plain numbers.
 * @param {string} region
 * @param {string} log
 * @returns {{wide: string[], reachZero: string[]}} the linear axes of over two decades, and the logarithmic ones that cannot be
 */
export function reviewAxes(region, log) {
  /** @type {Map<string, number[]>} */
  const ends = new Map();
  for (const range of region.split(/[,;]/)) {
    const parts = range.split(/<=?|[=:]/), [name, from, to] = range.includes('<') ? [parts[1], parts[0], parts[2]] : parts;
    if (parts.length === 3) ends.set(name.trim(), [...ends.get(name.trim()) ?? [], parseNumber(from), parseNumber(to)]);
  }
  const marked = namesIn(log), all = marked.includes('all') && !ends.has('all');
  const axes = [...ends].map(([name, list]) => ({ name, min: Math.min(...list), max: Math.max(...list), log: all || marked.includes(name) }));
  return {
    wide: axes.filter((axis) => !axis.log && axis.min > 0 && axis.max / axis.min > 100.000001).map(({ name }) => name),
    reachZero: axes.filter((axis) => axis.log && axis.min <= 0 && axis.min < axis.max).map(({ name }) => name),
  };
}
