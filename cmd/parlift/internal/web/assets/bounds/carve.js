// The shares of one cell that lie on either side of a threshold.

import { unit } from './band.js';
import { Plane } from './plane.js';

/** @typedef {import('./band.js').Band} Band */
/** @typedef {(import('./prior.js').Piece | null)[]} Marginals */

const maxDepth = 120;
/** The loss worth accepting next to the band's own width. */
const inherentShare = 0.15;

/**
 * Gives lower bounds on the shares of a cell where the whole band is strictly
 * below and strictly above a level. It halves the cell until the polynomial is
 * nearly linear on each piece, and cuts that piece with a plane.
 * @param {Band} band
 * @param {number} level
 * @param {number} slack the share that it aims not to lose
 * @param {number} maxPieces bounds the work
 * @param {Marginals} [marginals] the priors on the cell's sides. The shares are then parts of the product of their masses
 */
export function carve(band, level, slack, maxPieces, marginals) {
  const rounding = band.rounding + 4 * unit * Math.abs(level);
  let below = 0, above = 0;
  for (let pieceLoss = Math.max(slack, 0.02); Number.isFinite(rounding);) {
    const pass = new Pass(band, level, rounding, pieceLoss, 8 * maxPieces);
    pass.marginals = marginals;
    pass.visit(band.p, 0, 1);
    // Each piece adds to the sums with one rounding.
    const keep = 1 - 2 * (pass.pieces - 1) * unit;
    below = Math.max(below, pass.below * keep);
    above = Math.max(above, pass.above * keep);
    const allowed = Math.max(slack, inherentShare * (1 - pass.below - pass.above - pass.loss));
    if (pass.loss <= allowed || pass.pieces > maxPieces || pieceLoss < 1e-30) break;
    // The loss goes with pieceLoss^(2/(d+1)).
    pieceLoss = Math.min(pieceLoss, pass.loss) * Math.max((0.8 * allowed / pass.loss) ** ((band.box.length + 1) / 2), 1 / 64);
  }
  return { below, above };
}

class Pass {
  /**
   * @param {Band} band
   * @param {number} level
   * @param {number} rounding the error of one halving
   * @param {number} pieceLoss the volume that a piece may lose by being taken as linear
   * @param {number} maxPieces
   */
  constructor(band, level, rounding, pieceLoss, maxPieces) {
    this.band = band;
    this.level = level;
    this.rounding = rounding;
    this.pieceLoss = pieceLoss;
    this.maxPieces = maxPieces;
    /** The number of terms of degree at most 1. */
    this.linear = Math.min(1 + band.box.length, band.p.length);
    /** @type {number[][][]} */
    this.halves = [];
    /** @type {Marginals | undefined} */
    this.marginals = undefined;
    this.below = 0;
    this.above = 0;
    this.loss = 0;
    this.pieces = 0;
  }

  /**
   * @param {number[]} p
   * @param {number} depth
   * @param {number} volume
   */
  visit(p, depth, volume) {
    const { basis, lo, hi } = this.band;
    this.pieces++;
    let slope = 0;
    for (let k = 1; k < this.linear; k++) slope += Math.abs(p[k]);
    const spread = basis.spread(p, this.linear), bend = spread.max - spread.min;
    const slack = (depth + 2) * this.rounding;
    const under = this.level - p[0] - hi - spread.max - slack;
    const over = p[0] + lo + spread.min - slack - this.level;
    // Under priors, the plane cuts the cube of the uniform variables that rise with the coordinates.
    const drifts = this.marginals?.map((piece, axis) => piece?.drift().map((d) => d * (p[1 + axis] ?? 0) * (1 + 2 ** -30)) ?? [0, 0]) ?? [];
    const [fall, rise] = [Math.min, Math.max].map((end) => drifts.reduce((sum, ends) => sum + end(...ends), 0));
    const play = bend + rise - fall, loss = play > 0 ? volume * play / (play + 1.2 * slope) : 0;
    if (under > slope) {
      this.below += volume;
    } else if (over > slope) {
      this.above += volume;
    } else if (Math.max(under, over) + bend + slope <= 0) {
      // The level lies within the band all over this piece.
    } else if (!(loss > this.pieceLoss) || depth === maxDepth || this.pieces > this.maxPieces) {
      const plane = new Plane(p.slice(1, this.linear));
      this.loss += loss;
      this.below += volume * plane.below(under - rise);
      this.above += volume * plane.below(over + fall);
    } else {
      const [low, high] = (this.halves[depth] ??= [[...p], [...p]]);
      const axis = this.mostBent(p, drifts), marginals = this.marginals ?? [], whole = marginals[axis];
      basis.halve(axis, p, low, high);
      [low, high].forEach((half, i) => {
        if (whole) marginals[axis] = whole.halves[i];
        this.visit(half, depth + 1, whole ? volume * whole.halves[i].mass / whole.mass * (1 - 4 * unit) || 0 : volume / 2);
      });
      if (whole) marginals[axis] = whole;
    }
  }

  /**
   * @param {number[]} p
   * @param {number[][]} drifts
   */
  mostBent(p, drifts) {
    const { dims, exponents } = this.band.basis;
    let best = 0, greatest = 0;
    for (let axis = 0; axis < dims; axis++) {
      let weight = drifts[axis] ? 2 * Math.abs(drifts[axis][1] - drifts[axis][0]) : 0;
      for (let k = this.linear; k < p.length; k++) weight += Math.abs(p[k]) * exponents[k][axis];
      if (weight > greatest) {
        best = axis;
        greatest = weight;
      }
    }
    return best;
  }
}
