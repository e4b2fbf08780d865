// A canvas with two labelled axes.

/** @typedef {import('./scale.js').Scale} Scale */
/** @typedef {{scale: Scale, title: string, label?: (value: number) => string}} Axis */
/** @typedef {{x: number, y: number, width: number, height: number}} Area */
/** @typedef {{ink: string, muted: string, line: string, surface: string, accent: string}} Theme */

export const fontFamily = 'system-ui, "Liberation Sans", sans-serif';

/** Matches while the system asks for dark pages. */
export const darkMode = matchMedia('(prefers-color-scheme: dark)');

/**
 * The colours of the page, which style/base.css sets.
 * @returns {Theme}
 */
export function pageTheme() {
  const style = getComputedStyle(document.documentElement);
  const [ink, muted, line, surface, accent] = ['ink', 'muted', 'line', 'surface', 'accent'].map((name) => style.getPropertyValue(`--${name}`));
  return { ink, muted, line, surface, accent };
}

/**
 * @param {Axis} axis
 * @param {number} tick
 */
function labelOf({ scale, label }, tick) {
  return label ? label(tick) : scale.label(tick);
}

/** Lengths are in CSS pixels. */
export class Frame {
  /**
   * Clears the canvas, and gives it a size.
   * @param {HTMLCanvasElement} canvas
   * @param {number} width
   * @param {number} height
   * @param {Theme} theme
   * @param {number} [density] the canvas's pixels for each CSS pixel
   */
  constructor(canvas, width, height, theme, density = Math.min(devicePixelRatio, 2)) {
    const [columns, rows] = [width, height].map((length) => Math.round(length * density));
    if (canvas.width !== columns || canvas.height !== rows) Object.assign(canvas, { width: columns, height: rows });
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
    this.context.setTransform(density, 0, 0, density, 0, 0);
    this.context.imageSmoothingEnabled = false;
    this.width = width;
    this.height = height;
    this.theme = theme;
    this.density = density;
    /** @type {Area} */
    this.area = { x: 0, y: 0, width, height };
    this.box(this.area, theme.surface);
  }

  /**
   * Sets the area to what the axes and the margins leave, on whole pixels of the canvas.
   * @param {Axis} vertical
   * @param {{top: number, right: number, bottom: number}} margin
   */
  layOut(vertical, { top, right, bottom }) {
    const snap = (/** @type {number} */ length) => Math.round(length * this.density) / this.density;
    const height = this.height - top - bottom - 44;
    // Coarse steps keep the area still while the labels change.
    const x = snap(Math.max(Math.ceil(this.labelWidth(vertical, height / 45) / 20) * 20, 40) + 28);
    this.area = { x, y: snap(top), width: snap(Math.max(this.width - x - right, 1)), height: snap(Math.max(height, 1)) };
  }

  /**
   * @param {Axis} axis
   * @param {number} most
   */
  labelWidth(axis, most) {
    this.context.font = `12px ${fontFamily}`;
    return Math.max(0, ...axis.scale.ticks(Math.max(most, 2)).map((tick) => this.context.measureText(labelOf(axis, tick)).width));
  }

  /** @param {number} position from 0 at the left of the area to 1 at its right */
  x(position) {
    return this.area.x + position * this.area.width;
  }

  /** @param {number} position from 0 at the bottom of the area to 1 at its top */
  y(position) {
    return this.area.y + (1 - position) * this.area.height;
  }

  /**
   * @param {Axis} horizontal
   * @param {Axis} vertical
   */
  drawAxes(horizontal, vertical) {
    const { area, context, theme } = this, bottom = this.y(0);
    context.strokeStyle = theme.muted;
    context.lineWidth = 1;
    context.strokeRect(area.x - 0.5, area.y - 0.5, area.width + 1, area.height + 1);
    for (const mark of horizontal.scale.marks(area.width)) {
      this.box({ x: Math.round(this.x(horizontal.scale.position(mark))) - 1, y: bottom, width: 1, height: 3 }, theme.muted);
    }
    for (const mark of vertical.scale.marks(area.height)) {
      this.box({ x: area.x - 3, y: Math.round(this.y(vertical.scale.position(mark))) - 1, width: 3, height: 1 }, theme.muted);
    }
    const room = Math.max(this.labelWidth(horizontal, 8) + 24, 60);
    for (const tick of horizontal.scale.ticks(Math.max(area.width / room, 2))) {
      const x = Math.round(this.x(horizontal.scale.position(tick)));
      this.box({ x: x - 1, y: bottom, width: 1, height: 5 }, theme.muted);
      this.text(labelOf(horizontal, tick), x, bottom + 15, 'center');
    }
    for (const tick of vertical.scale.ticks(Math.max(area.height / 45, 2))) {
      const y = Math.round(this.y(vertical.scale.position(tick)));
      this.box({ x: area.x - 5, y: y - 1, width: 5, height: 1 }, theme.muted);
      this.text(labelOf(vertical, tick), area.x - 8, y, 'right');
    }
    this.text(horizontal.title, this.x(0.5), bottom + 34, 'center', true);
    this.uprightTitle(vertical.title, 10);
  }

  /**
   * @param {string} title
   * @param {number} x
   */
  uprightTitle(title, x) {
    this.context.save();
    this.context.translate(x, this.y(0.5));
    this.context.rotate(-Math.PI / 2);
    this.text(title, 0, 0, 'center', true);
    this.context.restore();
  }

  /**
   * @param {string} text
   * @param {number} x
   * @param {number} y
   * @param {CanvasTextAlign} textAlign
   * @param {boolean} [strong]
   * @returns {number} the width of the text
   */
  text(text, x, y, textAlign, strong = false) {
    const font = `${strong ? '600 13px' : '12px'} ${fontFamily}`;
    Object.assign(this.context, { font, textAlign, textBaseline: 'middle', fillStyle: strong ? this.theme.ink : this.theme.muted });
    this.context.fillText(text, x, y, this.width - 24);
    return this.context.measureText(text).width;
  }

  /**
   * @param {Area} area
   * @param {string} colour
   */
  box({ x, y, width, height }, colour) {
    this.context.fillStyle = colour;
    this.context.fillRect(x, y, width, height);
  }

  /** @param {() => void} draw is kept within the area */
  clipped(draw) {
    const { context, area } = this;
    context.save();
    context.beginPath();
    context.rect(area.x, area.y, area.width, area.height);
    context.clip();
    draw();
    context.restore();
  }
}
