// How a question is run: the flags of the command line that have a default.

import { el } from '../lib/dom.js';
import { exact, parseNumber } from '../lib/format.js';
import { Refusal } from './api.js';
import { choice, field, textBox } from './fields.js';

export class Settings {
  constructor() {
    this.relation = choice({
      demonic: 'demonic: every scheduler',
      robust: 'robust: some scheduler',
      angelic: 'angelic: every scheduler, some valuation',
      feasibility: 'feasibility: some scheduler and valuation',
    });
    this.direction = choice({ min: 'least value', max: 'greatest value' });
    this.subjectTo = textBox({ class: 'code', placeholder: 'none' });
    this.coverage = textBox({ placeholder: 'default' });
    this.precision = textBox({ placeholder: 'default' });
    this.relative = textBox();
    this.samples = textBox({ placeholder: '10000' });
    this.confidence = textBox({ placeholder: '0.99' });
    this.seed = textBox({ placeholder: '0' });
    this.engine = choice({ taylor: 'taylor', discretize: 'discretize' });
    this.timeLimit = textBox({ placeholder: 'none' });
    this.name = textBox({ placeholder: 'that of the model', maxlength: '200' });
    /** @type {[HTMLElement, string[] | null][]} Each field, and the kinds of question that it is for if not all. */
    this.fields = [
      [field('Relation', this.relation), ['synth', 'verify', 'check', 'sample']],
      [field('Direction', this.direction), ['optimize']],
      [field('Subject to a property', this.subjectTo), ['optimize']],
      [field('Coverage, such as 0.9999', this.coverage), ['synth']],
      [field('Samples', this.samples), ['sample']],
      [field('Confidence', this.confidence), ['sample']],
      [field('Seed', this.seed), ['sample']],
      [field('Precision, such as 1e-6', this.precision), ['synth', 'check', 'optimize', 'rank', 'sample']],
      [field('Relative width, as a part of the value', this.relative), ['synth', 'check', 'optimize', 'rank', 'sample']],
      [field('Engine', this.engine), null],
      [field('Time limit in seconds', this.timeLimit), null],
      [field('Job name', this.name), null],
    ];
    this.element = el('div', { class: 'settings' }, ...this.fields.map(([element]) => element));
  }

  /** @param {string} kind */
  layOut(kind) {
    for (const [element, kinds] of this.fields) element.hidden = kinds !== null && !kinds.includes(kind);
    this.relative.placeholder = { sample: 'default: 1e-2',
      check: 'default: 1e-5, or 1e-6 for a reward', synth: 'for a curve; default: 1e-4', rank: 'default: 1e-6' }[kind] ?? 'default: 1e-3';
  }

  /** @param {import('./api.js').Job} job */
  adopt({ name, question, timeLimit }) {
    this.name.value = name;
    this.relation.value = question.relation || 'demonic';
    this.direction.value = question.direction || 'min';
    this.subjectTo.value = question.subjectTo ?? '';
    this.engine.value = question.engine || 'taylor';
    this.coverage.value = question.coverage ? exact(question.coverage) : '';
    this.precision.value = question.precision ? exact(question.precision) : '';
    this.relative.value = question.relative ? exact(question.relative) : '';
    for (const name of /** @type {const} */ (['samples', 'confidence', 'seed'])) this[name].value = Number(question[name]) ? String(question[name]) : '';
    this.timeLimit.value = timeLimit ? exact(parseFloat(timeLimit)) : '';
  }

  /** Leaves out the fields that are hidden, and throws a Refusal for what is not a number. */
  read() {
    const seconds = positive(this.timeLimit, 'time limit');
    return {
      name: this.name.value.trim(),
      timeLimit: seconds ? `${Math.max(seconds, 0.001).toFixed(3)}s` : undefined,
      question: {
        relation: shown(this.relation),
        direction: shown(this.direction),
        subjectTo: shown(this.subjectTo) || undefined,
        engine: this.engine.value,
        coverage: positive(this.coverage, 'coverage'),
        precision: positive(this.precision, 'precision'),
        relative: positive(this.relative, 'relative width'),
        samples: whole(this.samples, 'samples', 1),
        confidence: positive(this.confidence, 'confidence'),
        seed: whole(this.seed, 'seed', 0),
      },
    };
  }
}

/** @param {HTMLInputElement | HTMLSelectElement} control */
function shown(control) {
  return control.closest('[hidden]') ? '' : control.value.trim();
}

/**
 * @param {HTMLInputElement} box
 * @param {string} place
 */
function positive(box, place) {
  const text = shown(box), value = parseNumber(text);
  if (text === '') return undefined;
  if (value > 0 && value < 1e10) return value;
  throw new Refusal(400, '', { place, cause: `“${text}” is not a number above 0 and below 1e10`, hint: '' });
}

/**
 * @param {HTMLInputElement} box
 * @param {string} place
 * @param {number} least
 */
function whole(box, place, least) {
  const text = shown(box), value = parseNumber(text);
  if (text === '') return undefined;
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw new Refusal(400, '', { place, cause: `“${text}” is not a whole number from ${least} up`, hint: '' });
}
