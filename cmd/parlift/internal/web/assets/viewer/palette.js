// The colours of cmd/parlift/internal/report/picture, in light and dark alike.

/** Okabe and Ito's blue and orange, and a grey, in the order of the verdicts. */
export const verdictColours = ['#0072b2', '#e69f00', '#dddddd'];

/** Darkens steadily, so that it reads without telling hues apart. */
export const heatColours = ['#faf3c8', '#96d0b2', '#349cba', '#165ca0', '#14245a'];

export const bestColour = '#d55e00';

/** Covers the valuations of a heat map that fail a requirement. Behind a band they have the colour of their verdict. */
export const excludedColour = '#f5d999';

export const infiniteColour = '#cc79a7';

/** @param {string} colour */
function channels(colour) {
  return [1, 3, 5].map((i) => parseInt(colour.slice(i, i + 2), 16));
}

/**
 * An opaque colour as one word of an image, in this machine's byte order.
 * @param {number[]} rgb
 */
function pixel(rgb) {
  return new Uint32Array(Uint8Array.of(...rgb, 255).buffer)[0];
}

export const verdictPixels = Uint32Array.from(verdictColours, (colour) => pixel(channels(colour)));

export const contourPixel = pixel(channels(bestColour));

export const excludedPixel = pixel(channels(excludedColour));

export const infinitePixel = pixel(channels(infiniteColour));

export const heatPixels = Uint32Array.from({ length: 256 }, (_, level) => {
  const position = level / 256 * (heatColours.length - 1), i = Math.floor(position);
  const from = channels(heatColours[i]), to = channels(heatColours[i + 1]);
  return pixel(from.map((channel, k) => Math.round(channel + (to[k] - channel) * (position - i))));
});
