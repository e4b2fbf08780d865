// What a property measures. This follows pkg/result/quantity.go.

/** @typedef {import('./result.js').Interval} Interval */

/**
 * Without a range it is a probability, or with truth a margin of which only the sign means something.
 * @typedef {{name?: string, range?: Interval, truth?: boolean}} Quantity
 */

/** @type {Interval} */
export const probabilities = { min: 0, max: 1 };

/** @param {Quantity} [quantity] */
export function isProbability(quantity) {
  return !quantity?.range && !quantity?.truth;
}

/**
 * The interval that holds every value.
 * @param {Quantity} [quantity]
 * @returns {Interval}
 */
export function limitsOf(quantity) {
  return isProbability(quantity) ? probabilities : quantity?.range ?? { min: -Infinity, max: Infinity };
}
