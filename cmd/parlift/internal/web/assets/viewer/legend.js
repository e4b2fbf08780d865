// What the colours and marks of a scene's picture mean.

import { verdicts } from '../bounds/result.js';
import { bounds } from '../lib/format.js';
import { bestColour, excludedColour, infiniteColour, verdictColours } from './palette.js';

/** @typedef {{text: string, colour?: string, shape?: 'box' | 'line' | 'dashes' | 'dot'}} Entry */

/**
 * @param {import('./scene.js').Scene} scene
 * @param {string[]} [shares] to print after the verdicts
 * @returns {Entry[]} where no colour means that of the text
 */
export function legendOf({ axes, bound, heat, largeInSlice, partition, result, truth }, shares = []) {
  /** @type {Entry[]} */
  const entries = [], band = axes.length === 1 && !truth;
  const infinite = result.quantity?.range && partition.bands.some(({ range }) => range.min === Infinity || range.max === -Infinity);
  if (bound && (band || !heat)) {
    verdicts.forEach((verdict, i) => entries.push({ text: `${verdict} ${shares[i] ?? ''}`, colour: verdictColours[i] + (band ? '66' : ''), shape: 'box' }));
  }
  if (band) entries.push({ text: `proven bounds${infinite ? ', ∞ along the edge' : ''}`, shape: 'line' });
  if (band && bound) entries.push({ text: 'threshold', shape: 'dashes' });
  if (!band && heat && bound) entries.push({ text: 'edge of the proven verdicts', colour: bestColour, shape: 'line' });
  if (!band && heat) entries.push({ text: 'only coarse bounds', colour: verdictColours[2], shape: 'box' });
  if (!band && heat && infinite) entries.push({ text: 'infinite', colour: infiniteColour, shape: 'box' });
  if (largeInSlice) entries.push({ text: 'satisfied box', shape: 'dashes' });
  if (result.requirement) entries.push({ text: 'requirement violated', colour: band ? `${verdictColours[1]}66` : excludedColour, shape: 'box' });
  if (result.value) entries.push({ text: `${result.question.direction}imum ${result.complement ? `1 − ${bounds(result.complement)}` : bounds(result.value)}`, colour: bestColour, shape: 'dot' });
  return entries;
}
