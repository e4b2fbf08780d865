// The proven shares of a whole region, at any threshold.

import { unit } from './band.js';
import { carve } from './carve.js';
import { isUpper, judgeOf } from './result.js';

/**
 * Work that proves more with each step, so that it can pause. Its shares are lower
 * bounds at all times. A rough round comes first, then one to the result's coverage.
 */
export class Measurement {
  /**
   * @param {import('./partition.js').Partition} partition
   * @param {import('./result.js').Bound} bound
   */
  constructor(partition, bound) {
    this.partition = partition;
    this.bound = bound;
    /** The cells that the threshold may cut, with what is proven of each. */
    this.cut = /** @type {{index: number, below: number, above: number}[]} */ ([]);
    /** The volume and the number of the other cells, by verdict. */
    this.volumes = [0, 0, 0];
    this.counts = [0, 0, 0];
    this.steps = 0;
    const judge = judgeOf(bound);
    partition.bands.forEach(({ avoids, range, p, spacings }, index) => {
      const verdict = judge(range.min, range.max, avoids);
      this.volumes[verdict] += partition.volumes[index];
      this.counts[verdict]++;
      // A share of a cell's cube is one of its volume only if both are measured alike.
      const alike = spacings.every((spacing, i) => spacing === partition.spacings[i]);
      if (verdict === 2 && p.length > 1 && alike) this.cut.push({ index, below: 0, above: 0 });
    });
  }

  get done() {
    return this.steps === 2 * this.cut.length;
  }

  step() {
    const { bands, volumes, result } = this.partition;
    const rough = this.steps < this.cut.length, cell = this.cut[this.steps++ % this.cut.length], band = bands[cell.index];
    const spare = rough ? 1e-3 : Math.max(0.1 * (1 - (result.question.coverage ?? 0)), 1e-12);
    // The slack goes with the cell's cross-section, so that losses along a boundary add up to about spare.
    const slack = spare * volumes[cell.index] ** (-1 / band.box.length);
    // No step may hold up the page, whatever the number of terms.
    const { below, above } = carve(band, this.bound.threshold, slack, (rough ? 2 ** 12 : 2 ** 18) / band.p.length, this.partition.piecesOf(band.box));
    cell.below = Math.max(cell.below, below);
    cell.above = Math.max(cell.above, above);
  }

  /** @returns {import('./result.js').Shares} */
  shares() {
    const { bands, boxes, densities, parameters, volumes } = this.partition;
    if (!densities && this.counts[0] === bands.length) return { satisfied: 1, violated: 0 };
    if (!densities && this.counts[1] === bands.length) return { satisfied: 0, violated: 1 };
    let [satisfied, violated] = this.volumes;
    const upper = isUpper(this.bound);
    for (const { index, below, above } of this.cut) {
      satisfied += volumes[index] * (upper ? below : above);
      violated += volumes[index] * (upper ? above : below);
    }
    // Rounding must not lift a share above the true one. Each side of a cell and of the region costs up to 8 units.
    const keep = 1 - 2 * unit * (bands.length + boxes.length + 10 * parameters.length + 8);
    return { satisfied: satisfied * keep || 0, violated: violated * keep || 0 };
  }
}
