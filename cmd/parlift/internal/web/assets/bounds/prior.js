// Proven masses of a parameter's prior. This follows internal/base/prior/density.go, which gives the reasons.

import { unit } from './band.js';
import { logarithmic } from './spacing.js';

/** @typedef {import('./result.js').Prior} Prior */

const slop = 32 * unit;
const z95 = 1.6448536269514726;
/** The positive nodes of Gauss's rule with ten, and their weights. */
const gauss = [
  [0.14887433898163122, 0.29552422471475287], [0.4333953941292472, 0.26926671930999635], [0.6794095682990244, 0.21908636251598204],
  [0.8650633666889845, 0.1494513491505806], [0.9739065285171717, 0.06667134430868814],
];

export class Density {
  /**
   * @param {Prior} prior
   * @param {import('./spacing.js').Spacing} spacing
   */
  constructor({ family, a = 0, b = 0, norm = 0 }, spacing) {
    const lognormal = family === 'lognormal', shaped = family === 'gamma' || family === 'beta';
    this.spacing = spacing;
    this.log = spacing === logarithmic;
    this.norm = norm;
    this.power = (shaped ? a - 1 : lognormal || family === 'loguniform' ? -1 : 0) + Number(this.log);
    this.rest = family === 'beta' ? b - 1 : 0;
    this.rate = family === 'gamma' ? b : 0;
    [this.mean, this.sharp] = family === 'normal' ? [a, 1 / b] : [0, 0];
    [this.logMean, this.logSharp, this.spread] = lognormal ? [Math.log(a), z95 / Math.log(b), 1 + 1 / Math.log(b)] : [0, 0, 1];
  }

  /**
   * The logarithm of the density and its slope, and the sums of the sizes of their terms.
   * @param {number} t
   */
  at(t) {
    const x = this.log ? Math.exp(t) : t, pace = this.log ? x : 1, logX = this.log ? t : this.power ? Math.log(t) : 0;
    let g = -this.norm, slope = 0, size = Math.abs(g) + Math.abs(logX) + 1, steep = 0;
    const add = (/** @type {number} */ term, /** @type {number} */ derivative, more = 0) => {
      g += term;
      slope += derivative;
      size += Math.abs(term) * this.spread + more;
      steep += Math.abs(derivative);
    };
    const bell = (/** @type {number} */ value, /** @type {number} */ mean, /** @type {number} */ sharp, /** @type {number} */ by) => {
      const z = (value - mean) * sharp;
      if (sharp) add(-z * z / 2, -z * sharp * by, (Math.abs(z) + 1) * Math.abs(mean) * sharp);
    };
    if (this.power) add(this.power * logX, this.power * pace / x);
    if (this.rest) add(this.rest * Math.log1p(-x), -this.rest * pace / (1 - x), -Math.log1p(-x));
    if (this.rate) add(-this.rate * x, -this.rate * pace);
    bell(x, this.mean, this.sharp, pace);
    bell(logX, this.logMean, this.logSharp, 1);
    return { g, slope, size, steep };
  }

  /**
   * Bounds the second derivative of that logarithm on a disc.
   * @param {number} centre
   * @param {number} radius
   */
  bend(centre, radius) {
    const pole = (/** @type {number} */ strength, /** @type {number} */ distance, /** @type {number} */ reach) => (
      !strength ? 0 : 2 * reach <= distance ? Math.abs(strength) / (distance - reach) / (distance - reach) : Infinity);
    if (!this.log) return pole(this.power, centre, radius) + pole(this.rest, 1 - centre, radius) + this.sharp ** 2;
    if (!this.rest && !this.rate && !this.sharp) return this.logSharp ** 2;
    const x = Math.exp(centre + radius);
    return pole(this.rest * x, -Math.expm1(centre), -x * Math.expm1(-radius)) + this.rate * x + x * this.sharp * (2 * x + Math.abs(this.mean)) * this.sharp;
  }

  /** @param {import('./result.js').Interval} side */
  piece(side) {
    const start = this.log ? Math.log(side.min) : side.min, length = this.spacing.length(side);
    return new Piece(this, start + length / 2, length / 2, slop * (Math.abs(start) + length + Number(this.log)));
  }
}

export class Piece {
  /**
   * @param {Density} density
   * @param {number} centre
   * @param {number} radius
   * @param {number} doubt how far the centre may be off
   */
  constructor(density, centre, radius, doubt) {
    this.density = density;
    this.centre = centre;
    this.radius = radius;
    this.doubt = doubt;
    /** @type {Piece[] | null} */
    this.parts = null;
    this.known = NaN;
  }

  get halves() {
    return this.parts ??= [-1, 1].map((side) => {
      const centre = this.centre + side * this.radius / 2;
      return new Piece(this.density, centre, this.radius / 2, this.doubt + unit * Math.abs(centre));
    });
  }

  /** A lower bound on the probability. */
  get mass() {
    if (Number.isNaN(this.known)) this.known = this.integrate();
    return this.known;
  }

  /** @returns {number} */
  integrate() {
    const { centre, density, doubt, radius } = this, reach = 4 * radius + doubt, logLength = Math.log(2 * radius);
    const { g, slope, size, steep } = density.at(centre), bend = density.bend(centre, reach);
    const change = Math.abs(slope) * reach + bend * reach * reach / 2;
    if (Number.isNaN(g + change) || g + change + logLength < -600 || radius <= doubt / 16) return 0;
    if (change > 1.99) return (this.halves[0].mass + this.halves[1].mass) * (1 - 2 * unit);
    let sum = 0;
    for (const [u, weight] of gauss) sum += weight * (Math.exp(density.at(centre - u * radius).g + logLength) + Math.exp(density.at(centre + u * radius).g + logLength));
    return sum / 2 * Math.exp(-1.4e-10 - 2 * slop * (size + Math.abs(logLength) + steep * reach) - 2 * (steep + bend * reach) * doubt);
  }

  /** Bounds how far the piece's coordinate is from the uniform variable that rises with it. */
  drift() {
    const { centre, density, radius } = this, reach = radius + this.doubt;
    const { slope, size, steep } = density.at(centre), bend = density.bend(centre, reach);
    const change = steep + bend === 0 ? 0 : bend * reach * radius + slop * (size + density.spread * steep * radius);
    if (!(change < Infinity)) return [-2, 2];
    return [Math.max(0.58 * Math.min(slope * radius - change, 0), -2), Math.min(0.58 * Math.max(slope * radius + change, 0), 2)];
  }
}
