// The volume that a plane cuts off the cube [-1,1]^d.

import { unit } from './band.js';

/** Caps the 2^n corners that a volume visits. */
const maxSlopes = 8;

export class Plane {
  /**
   * The formula divides by the product of the slopes, so a slope is dropped once
   * ignoring it costs less than the cancellation that it causes.
   * @param {number[]} linear the coefficients of a linear function
   */
  constructor(linear) {
    this.slopes = linear.map(Math.abs).sort((a, b) => b - a);
    this.dropped = 0;
    this.scale = 1;
    this.divisor = 1;
    this.noise = 0;
    while (this.slopes.length > 0 && !this.conditioned()) this.dropped += this.slopes.pop() ?? 0;
    this.slopes = this.slopes.map((slope) => slope / this.scale);
  }

  conditioned() {
    const n = this.slopes.length, least = this.slopes[n - 1];
    if (n > maxSlopes || least === 0) return false;
    this.scale = this.slopes.reduce((sum, slope) => sum + slope, 0);
    this.divisor = this.slopes.reduce((product, slope, i) => product * ((i + 1) * (slope / this.scale)), 1);
    this.noise = 4 * n * (n + 4) * unit / this.divisor;
    return n === 1 || this.noise < least / this.scale;
  }

  /**
   * A lower bound on the share of the cube where the function is strictly below a level.
   * @param {number} level
   */
  below(level) {
    const safe = level - this.dropped;
    if (this.slopes.length === 0) return safe > 0 ? 1 : 0;
    const t = (safe / this.scale + 1) / 2;
    if (!(t > 0)) return 0;
    const volume = t > 0.5 ? 1 - this.corners(1 - t, 0) / this.divisor : this.corners(t, 0) / this.divisor;
    return Math.max(0, volume - this.noise);
  }

  /**
   * Inclusion and exclusion of the simplices that stick out of the cube.
   * @param {number} t
   * @param {number} first
   * @returns {number}
   */
  corners(t, first) {
    if (t <= 0) return 0;
    let sum = 1;
    for (let i = 0; i < this.slopes.length; i++) sum *= t;
    for (let i = this.slopes.length - 1; i >= first && this.slopes[i] < t; i--) sum -= this.corners(t - this.slopes[i], i + 1);
    return sum;
  }
}
