// The monomials that an enclosure's coefficients belong to. This folder follows
// internal/base/poly step by step, and shares its arguments about rounding.

/**
 * On the upper half of an axis, term `from` adds `factor` times itself to term `to`.
 * On the lower half it adds `sign` times that.
 * @typedef {{from: number, to: number, factor: number, sign: number}} Expansion
 */

/** The first terms of the graded order in some number of variables. */
export class Basis {
  /**
   * @param {number} dims
   * @param {number} terms
   */
  constructor(dims, terms) {
    this.dims = dims;
    /** @type {number[][]} */
    this.exponents = [Array(dims).fill(0)];
    while (this.exponents.length < terms) this.exponents.push(successor(this.exponents[this.exponents.length - 1]));
    this.degree = this.exponents[terms - 1].reduce((sum, e) => sum + e, 0);
    /** The terms that are never negative. */
    this.even = this.exponents.map((term) => term.every((e) => e % 2 === 0));
    /** @type {Expansion[][]} */
    this.expansions = [];
  }

  /**
   * Writes a polynomial on the two halves of an axis.
   * @param {number} axis
   * @param {number[]} p
   * @param {number[]} low
   * @param {number[]} high
   */
  halve(axis, p, low, high) {
    low.fill(0);
    high.fill(0);
    for (const { from, to, factor, sign } of (this.expansions[axis] ??= this.expand(axis))) {
      const part = p[from] * factor;
      high[to] += part;
      low[to] += part * sign;
    }
  }

  /** @param {number} axis */
  expand(axis) {
    const index = new Map(this.exponents.map((term, k) => [term.join(), k]));
    /** @type {Expansion[]} */
    const list = [];
    this.exponents.forEach((term, from) => {
      const power = term[axis], lower = [...term];
      for (let keep = 0, choose = 1; keep <= power; keep++) {
        lower[axis] = keep;
        list.push({ from, to: index.get(lower.join()) ?? 0, factor: choose / 2 ** power, sign: (power - keep) % 2 ? -1 : 1 });
        choose = choose * (power - keep) / (keep + 1);
      }
    });
    return list;
  }

  /**
   * The range on the cube of the terms from `first` on.
   * @param {number[]} p
   * @param {number} first
   */
  spread(p, first) {
    let min = 0, max = 0;
    for (let k = first; k < p.length; k++) {
      min += this.even[k] ? Math.min(p[k], 0) : -Math.abs(p[k]);
      max += this.even[k] ? Math.max(p[k], 0) : Math.abs(p[k]);
    }
    return { min, max };
  }
}

/** @param {number[]} term */
function successor(term) {
  const next = [...term], last = term.length - 1, carried = next[last];
  next[last] = 0;
  let i = last - 1;
  while (i >= 0 && next[i] === 0) i--;
  if (i >= 0) next[i]--;
  next[i + 1] = carried + 1;
  return next;
}

/** @type {Basis[][]} */
const bases = [];

/**
 * @param {number} dims
 * @param {number} terms
 */
export function graded(dims, terms) {
  return ((bases[dims] ??= [])[terms] ??= new Basis(dims, terms));
}
