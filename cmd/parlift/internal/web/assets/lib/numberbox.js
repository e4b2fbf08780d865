// A text box for one number, which may be as small as 1e-300.

import { el, setText } from './dom.js';
import { exact, parseNumber } from './format.js';

export class NumberBox {
  /**
   * @param {string} name
   * @param {import('../bounds/result.js').Interval} range
   * @param {(value: number) => void} accept is given each valid number as it is typed
   */
  constructor(name, range, accept) {
    this.value = NaN;
    this.input = el('input', { type: 'text', class: 'number', 'aria-label': name, autocomplete: 'off', spellcheck: 'false' });
    this.fault = el('span', { class: 'fault', role: 'status' });
    this.element = el('span', { class: 'numberbox' }, this.input, this.fault);
    this.input.addEventListener('input', () => {
      const value = parseNumber(this.input.value), valid = Number.isFinite(value) && range.min <= value && value <= range.max;
      this.complain(valid ? '' : `Enter a number${Number.isFinite(range.max) ? ` from ${exact(range.min)} to ${exact(range.max)}` : ''}`);
      if (valid) accept((this.value = value));
    });
    this.input.addEventListener('blur', () => this.write());
  }

  /**
   * Shows a value, and leaves alone what is being typed for it.
   * @param {number} value
   */
  show(value) {
    if (value === this.value) return;
    this.value = value;
    this.write();
  }

  write() {
    this.input.value = exact(this.value);
    this.complain('');
  }

  /** @param {string} fault */
  complain(fault) {
    setText(this.fault, fault);
    this.input.setAttribute('aria-invalid', String(fault !== ''));
  }
}
