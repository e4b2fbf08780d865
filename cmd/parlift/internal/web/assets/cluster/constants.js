// The constants and the region of a question: a row for each constant, or the command line's text.

import { button, el, fill } from '../lib/dom.js';
import { namesIn, reviewAxes } from './decades.js';
import { field, textBox } from './fields.js';
import { Priors } from './priors.js';

/** @typedef {import('./api.js').Outline['constants'][number]} Constant */

class Row {
  /** @param {Constant} constant */
  constructor(constant) {
    const { fixed, name, type, value } = constant, real = type === 'real' && !fixed;
    this.constant = constant;
    this.vary = el('input', { type: 'checkbox', 'aria-label': `Vary ${name}`, checked: real && !value, disabled: !real });
    this.log = el('input', { type: 'checkbox', 'aria-label': `Logarithmic ${name}` });
    this.logToggle = el('label', { class: 'hint', title: 'Measure shares and draw the axis by the logarithm' }, this.log, 'log');
    this.from = textBox();
    this.to = textBox({ 'aria-label': `${name} to`, placeholder: 'to' });
    this.dash = el('span', { class: 'hint', 'aria-hidden': 'true' }, '–');
    this.toggle = el('label', { class: 'hint', title: fixed ? 'It shapes the states, so it cannot vary' : false }, ...(real ? [this.vary, 'vary'] : [fixed ? 'fixed' : type]));
    this.element = el('div', { class: 'constant' }, el('code', {}, name), el('div', { class: 'row' }, this.from, this.dash, this.to, this.logToggle), this.toggle);
    this.vary.addEventListener('change', () => this.layOut(true));
  }

  get varies() {
    return !this.to.hidden;
  }

  /** @param {boolean} ranges whether the kind of question takes any */
  layOut(ranges) {
    const { name, value } = this.constant;
    this.toggle.hidden = !ranges;
    this.to.hidden = this.dash.hidden = this.logToggle.hidden = !(ranges && this.vary.checked);
    this.from.placeholder = this.varies ? 'from' : value || 'value';
    this.from.setAttribute('aria-label', `${name} ${this.varies ? 'from' : 'value'}`);
  }
}

export class Constants {
  constructor() {
    /** @type {Row[]} */
    this.rows = [];
    this.ranges = true;
    /** What the advice was last made from. */
    this.advised = '';
    this.list = el('div', { class: 'constants' });
    this.constants = textBox({ class: 'code', placeholder: 'N=10,rate=0.5' });
    this.region = textBox({ class: 'code', placeholder: 'p=0.1:0.9,q=1:2' });
    this.log = textBox({ class: 'code', placeholder: 'p,q or all' });
    this.regionFields = el('div', { class: 'stack' }, field('Region', this.region), field('Logarithmic axes', this.log));
    this.text = el('div', { class: 'stack' }, field('Constants', this.constants), this.regionFields);
    this.vary = textBox({ class: 'code', placeholder: 'disk*=20%,repair=x3' });
    this.many = el('div', { class: 'stack' }, field('Vary many constants about their values', this.vary));
    this.priors = new Priors();
    this.advice = el('p', { class: 'hint advice', role: 'status' });
    this.asText = el('input', { type: 'checkbox' });
    this.toggle = el('label', { class: 'hint row' }, this.asText, 'Write as text, which also allows unions of boxes');
    this.element = el('div', { class: 'stack' }, this.list, this.text, this.advice, this.toggle, this.many, this.priors.element);
    for (const event of ['input', 'change']) this.element.addEventListener(event, () => this.advise());
    this.asText.addEventListener('change', () => {
      const entered = this.fromRows();
      if (this.asText.checked && entered.constants + entered.region !== '') this.write({ ...this.read(), ...entered });
      this.layOut(this.ranges);
    });
  }

  /**
   * Keeps what was entered for the constants that are still there.
   * @param {Constant[]} constants
   */
  offer(constants) {
    if (this.rows.length === 0 && this.constants.value + this.region.value !== '') this.asText.checked = true;
    const old = new Map(this.rows.map((row) => [JSON.stringify(row.constant), row]));
    const open = constants.filter(({ value }) => !value), defined = constants.filter(({ value }) => value);
    const rows = [...open, ...defined].map((constant) => old.get(JSON.stringify(constant)) ?? new Row(constant));
    if (rows.length !== this.rows.length || rows.some((row, i) => row !== this.rows[i])) fill(this.list, ...rows.map((row) => row.element));
    this.rows = rows;
    this.layOut(this.ranges);
  }

  /** @param {boolean} ranges whether the kind of question takes a region */
  layOut(ranges) {
    this.ranges = ranges;
    this.toggle.hidden = this.rows.length === 0;
    this.list.hidden = this.asText.checked || this.rows.length === 0;
    this.text.hidden = !this.list.hidden;
    this.regionFields.hidden = this.many.hidden = !ranges;
    for (const row of this.rows) row.layOut(ranges);
    this.advise();
  }

  /** Objects to a logarithmic axis that reaches 0, and suggests one for a range of over two decades. */
  advise() {
    const { region, log } = this.read(), { wide, reachZero } = reviewAxes(region, log), key = JSON.stringify([wide, reachZero]);
    // Leaving a box must not replace the button that is being pressed.
    if (key === this.advised) return;
    this.advised = key;
    const suggestion = wide.length > 0 && `${wide.join(', ')} ${wide.length > 1 ? 'span' : 'spans'} over two decades, and a linear axis hides the lower ones. `;
    if (reachZero.length > 0) fill(this.advice, el('span', { class: 'fault' }, noLogarithm(reachZero[0])));
    else fill(this.advice, suggestion, suggestion && button('Make logarithmic', () => this.markLogarithmic(wide)));
  }

  /** @param {string[]} names */
  markLogarithmic(names) {
    if (this.list.hidden) this.log.value = [...namesIn(this.log.value), ...names].join();
    const rows = this.list.hidden ? [] : this.rows.filter((row) => names.includes(row.constant.name));
    for (const row of rows) row.log.checked = true;
    (rows[0] ?? this).log.focus();
    this.advise();
  }

  /**
   * Switches to text.
   * @param {{constants?: string, region?: string, log?: string, vary?: string, prior?: string}} question
   */
  write({ constants = '', region = '', log = '', vary = '', prior = '' }) {
    this.priors.input.value = prior;
    this.vary.value = vary;
    this.constants.value = constants;
    this.region.value = region;
    this.log.value = log;
    this.asText.checked = true;
    this.layOut(this.ranges);
  }

  /** Says what keeps the ranges from being submitted, if anything does. */
  flaw() {
    const open = !this.list.hidden && this.rows.find((row) => row.varies && !(row.from.value.trim() && row.to.value.trim())
      && !(row.from.value + row.to.value === '' && this.priors.mentions(row.constant.name)));
    if (open) return `${open.constant.name} varies, so it needs both ends of its range. For one value, clear “vary”.`;
    const { region, log } = this.read(), [name] = reviewAxes(region, log).reachZero;
    return name ? noLogarithm(name) : '';
  }

  fromRows() {
    const given = this.rows.filter((row) => row.from.value.trim() !== '');
    return {
      constants: given.filter((row) => !row.varies).map((row) => `${row.constant.name}=${row.from.value.trim()}`).join(),
      region: given.filter((row) => row.varies).map((row) => `${row.constant.name}=${row.from.value.trim()}:${row.to.value.trim()}`).join(),
      log: given.filter((row) => row.varies && row.log.checked).map((row) => row.constant.name).join(),
    };
  }

  read() {
    const many = { vary: (this.ranges && this.vary.value.trim()) || undefined, prior: this.priors.read() };
    if (!this.list.hidden) return { ...many, ...this.fromRows() };
    return { ...many, constants: this.constants.value, region: this.ranges ? this.region.value : '', log: this.ranges ? this.log.value : '' };
  }
}

/** @param {string} name */
function noLogarithm(name) {
  return `The range of ${name} reaches 0, which has no logarithm. Start it above 0, or leave its axis linear.`;
}
