// Numbers as text. A printed bound is a claim too, so it is rounded away from what it proves.

/** @typedef {import('../bounds/result.js').Interval} Interval */

/**
 * Rounds a number that is not negative to a multiple of 10^place, from its exact digits.
 * @param {number} x
 * @param {number} place
 * @param {boolean} up
 * @returns {number} how many times 10^place
 */
function multiple(x, place, up) {
  const [mantissa, exponent] = x.toExponential(100).split('e');
  const digits = mantissa.replace('.', ''), kept = Math.max(Number(exponent) - place + 1, 0);
  return Number(digits.slice(0, kept)) + (up && /[1-9]/.test(digits.slice(kept)) ? 1 : 0);
}

/**
 * The power of ten of a number's first digit.
 * @param {number} x
 */
export function magnitude(x) {
  return Math.floor(Math.log10(Math.abs(x)));
}

/**
 * The shortest text that reads back as the same number.
 * @param {number} x
 */
export function exact(x) {
  const size = Math.abs(x);
  return size !== 0 && (size < 1e-4 || size >= 1e9) ? scientific(x) : String(x);
}

/**
 * The same with an exponent.
 * @param {number} x
 */
export function scientific(x) {
  return x.toExponential().replace('+', '');
}

/**
 * One minus a probability, to 15 decimals. It is for scales, and is no bound.
 * @param {number} x
 */
export function complement(x) {
  return Number((1 - x).toFixed(15));
}

/**
 * Bounds on 1 − P, where they say more than a row of nines, or else nothing.
 * @param {Interval} interval of P
 */
export function boundsFromOne({ min, max }) {
  // From 1/2 on, the subtraction is exact.
  return min >= 0.5 && min < 1 && max > 0.999 ? bounds({ min: 1 - max, max: 1 - min }) : '';
}

/**
 * The number with the fewest digits within half a step of x.
 * @param {number} x
 * @param {number} step
 */
export function tidy(x, step) {
  const digits = magnitude(x) - magnitude(step) + 1;
  return digits >= 1 ? Number(x.toPrecision(Math.min(digits, 17))) : 0;
}

/**
 * An estimate, to three digits.
 * @param {number} x
 */
export function roughly(x) {
  return exact(Number(x.toPrecision(3)));
}

/**
 * Bounds, rounded outward at the second digit of their distance.
 * @param {Interval} interval
 */
export function ends({ min, max }) {
  /** @type {(x: number, up: boolean) => string} */
  const end = (x, up) => {
    if (x < 0) return `-${end(-x, !up)}`.replace(/^-0$/, '0');
    if (x === Infinity) return '∞';
    if (x < 1e-300) return up && x > 0 ? '1e-300' : '0';
    // Decimals of up to 15 digits survive the way through a double.
    const place = Math.min(Math.max(magnitude(max - min) - 1, magnitude(x) - 13), magnitude(x) - 1);
    return exact(Number(`${multiple(x, place, up)}e${place}`));
  };
  return [end(min, false), end(max, true)];
}

/** @param {Interval} interval */
export function bounds(interval) {
  const [min, max] = ends(interval);
  return min === max && (Number.isInteger(interval.min) || min.endsWith('∞')) ? min : `[${min}, ${max}]`;
}

/**
 * The satisfied and violated shares rounded down and the unknown one up, with one
 * digit more than the coverage needs.
 * @param {import('../bounds/result.js').Shares} shares
 * @param {number} coverage
 */
export function percentages({ satisfied, violated }, coverage) {
  const decimals = Math.min(Math.max(Math.ceil(-Math.log10(1 - coverage) - 1.001), 2), 10);
  const unknown = Math.max(0, 1 - satisfied - violated);
  return [percent(satisfied, decimals), percent(violated, decimals), percent(unknown, decimals, true)];
}

/**
 * @param {number} share
 * @param {number} decimals
 * @param {boolean} [up]
 */
export function percent(share, decimals, up = false) {
  if (share === 0 || share === 1) return `${100 * share}%`;
  return `${(multiple(share, -decimals - 2, up) / 10 ** decimals).toFixed(decimals)}%`;
}

/**
 * @param {number} n
 * @param {string} thing
 */
export function count(n, thing) {
  return `${n.toLocaleString('en-US')} ${thing}${n === 1 ? '' : 's'}`;
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 1) return `${Math.round(1000 * seconds)} ms`;
  if (seconds < 60) return `${seconds.toFixed(1)} s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes} min ${Math.floor(seconds % 60)} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/**
 * Reads a decimal number, and gives NaN for anything else.
 * @param {string} text
 */
export function parseNumber(text) {
  return /^\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i.test(text) ? Number(text) : NaN;
}

/**
 * A file's name without its folders.
 * @param {string} path
 */
export function baseName(path) {
  return path.replace(/^.*[/\\]/, '');
}

/**
 * What the names of saved files begin with.
 * @param {string} model the model's path
 */
export function stem(model) {
  return baseName(model).replace(/\.[^.]*$/, '').replace(/[^\p{L}\p{N}._]+/gu, '-') || 'result';
}
