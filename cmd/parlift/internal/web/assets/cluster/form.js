// The form that submits a job. It lasts as long as the sign-in, so a job that fails can be mended.

import { button, card, el, fill, setText } from '../lib/dom.js';
import { count } from '../lib/format.js';
import { modelType } from '../viewer/words.js';
import { Refusal, refusalOf } from './api.js';
import { Constants } from './constants.js';
import { faultBox, placeOf } from './fault.js';
import { choice, field } from './fields.js';
import { linkTo } from './job.js';
import { sleep } from './poll.js';
import { Property } from './property.js';
import { Settings } from './settings.js';
import { Source } from './source.js';

/** @typedef {import('./api.js').InputError} InputError */
/** @typedef {import('./api.js').Job} Job */

/** How many milliseconds the form waits for faults that only building the model shows. */
const buildWait = 3000;

export class JobForm {
  /** @param {import('./api.js').Api} api */
  constructor(api) {
    this.api = api;
    /** Counts the changes of the files, which make earlier answers about them void. */
    this.edition = 0;
    /** The job that was last submitted, and the edition of its files. */
    this.last = { id: '', edition: -1 };
    /** A submission that got no answer is repeated under the same ID, and so makes one job. */
    this.unanswered = { text: '', requestId: '' };
    this.busy = false;
    /** @type {import('./api.js').Outline['constants'] | null} Those of the files. */
    this.declared = null;

    const changed = (/** @type {boolean} */ typed) => this.inspect(typed);
    this.model = new Source('Model', 'model', { rows: 22, placeholder: 'Open or drop a file in PRISM’s language, JANI, DRN or Galileo, or paste it here.' }, changed);
    this.properties = new Source('Properties', 'properties', { rows: 5, placeholder: 'Named properties in PRISM’s syntax' }, changed);
    this.found = el('p', { class: 'hint', role: 'status' });
    this.fileFault = el('div', { class: 'stack' });
    this.fault = el('div', { class: 'stack' });
    this.kind = choice({
      synth: 'synth: where does the property hold? Or a curve, with =?',
      verify: 'verify: does it hold on the region as a whole?',
      optimize: 'optimize: which valuation is best?',
      rank: 'rank: which parameters matter most?',
      sample: 'sample: how is the value distributed? (statistical)',
      check: 'check: what is the value at one valuation?',
    });
    this.property = new Property();
    this.constants = new Constants();
    this.settings = new Settings();
    this.send = el('button', { class: 'primary' }, 'Submit');
    this.more = el('details', {}, el('summary', {}, 'Property file (optional)'), this.properties.element);
    const form = el('form', { class: 'columns' },
      card('Model', this.model.element, this.more, this.found, this.fileFault),
      el('div', { class: 'stack' },
        card('Question', field('Kind', this.kind), this.property.element),
        card('Constants and parameters', this.constants.element),
        card('Run', this.settings.element),
        this.fault,
        el('div', { class: 'row' }, this.send)));
    this.element = el('div', { class: 'stack' }, el('h1', {}, 'New job'), form);

    form.addEventListener('submit', (event) => {
      event.preventDefault();
      if (!this.busy) this.submit();
    });
    form.addEventListener('input', () => fill(this.fault));
    this.property.input.addEventListener('input', () => this.offerConstants());
    this.kind.addEventListener('change', () => this.layOut());
    this.layOut();
  }

  layOut() {
    const kind = this.kind.value;
    this.property.bounded = kind === 'synth' || kind === 'verify';
    this.constants.layOut(kind !== 'check');
    this.constants.priors.element.hidden = kind !== 'synth' && kind !== 'sample';
    this.settings.layOut(kind);
  }

  /** A time bound may be a name that the files do not declare, which gets a row too. */
  offerConstants() {
    const { declared } = this;
    if (!declared) return;
    const times = this.property.times().filter((name) => !declared.some((constant) => constant.name === name));
    this.constants.offer([...times.map((name) => ({ name, type: 'real', value: '' })), ...declared]);
  }

  async files() {
    return { model: await this.model.upload(), properties: await this.properties.upload() };
  }

  /** @param {boolean} typed whether more changes are likely to follow */
  async inspect(typed) {
    const edition = ++this.edition;
    if (typed) await sleep(700);
    if (edition !== this.edition) return;
    const files = await this.files();
    setText(this.found, files.model ? 'A worker is reading the model…' : '');
    if (!files.model) return fill(this.fileFault);
    try {
      const outline = await this.api.inspect(files);
      if (edition !== this.edition) return;
      fill(this.fileFault);
      this.declared = outline.constants;
      this.property.offer(outline);
      this.offerConstants();
      const what = outline.format === 'galileo' ? 'A fault tree' : `${outline.type === 'mdp' ? 'An' : 'A'} ${modelType(outline.type)} in ${outline.format.toUpperCase()}`;
      setText(this.found, `${what}, with ${count(outline.constants.length, 'constant')}.`);
    } catch (error) {
      if (edition !== this.edition) return;
      setText(this.found, '');
      this.showFault(refusalOf(error).fault, this.fileFault, !typed);
    }
  }

  async submit() {
    this.busy = true;
    setText(this.send, 'Submitting…');
    fill(this.fault);
    try {
      const { edition } = this, job = await this.awaitBuild(await this.post(await this.read()));
      if (job.inputError) {
        // The form holds all that this job did.
        await this.api.delete(job.id).catch(refusalOf);
        throw new Refusal(400, '', job.inputError);
      }
      this.last = { id: job.id, edition };
      if (this.element.isConnected) location.hash = linkTo(job);
    } catch (error) {
      const { fault } = refusalOf(error);
      this.showFault(fault, this.sourceAt(fault) ? this.fileFault : this.fault, true);
    } finally {
      this.busy = false;
      setText(this.send, 'Submit');
    }
  }

  /** @returns {Promise<import('./api.js').Submission>} */
  async read() {
    const files = await this.files(), flaw = this.constants.flaw();
    if (!files.model) throw new Refusal(400, 'There is no model. Open a file, or paste one.');
    if (flaw) throw new Refusal(400, flaw);
    const { question, ...rest } = this.settings.read();
    return { ...rest, files, question: { ...question, ...this.constants.read(), kind: this.kind.value, property: this.property.input.value } };
  }

  /** @param {import('./api.js').Submission} submission */
  async post(submission) {
    const text = JSON.stringify(submission);
    if (text !== this.unanswered.text) this.unanswered = { text, requestId: crypto.getRandomValues(new Uint32Array(4)).join('-') };
    const job = await this.api.submit(submission, this.unanswered.requestId);
    this.unanswered.text = '';
    return job;
  }

  /** @param {Job} submitted */
  async awaitBuild(submitted) {
    let job = submitted;
    for (const end = performance.now() + buildWait; !job.progress && !job.endTime && performance.now() < end;) {
      await sleep(100);
      // The job is stored, so its own page can tell of any trouble.
      job = await this.api.job(job.id).catch(() => submitted);
    }
    return job;
  }

  /** @param {InputError} fault */
  sourceAt(fault) {
    return [this.model, this.properties].find(({ name }) => name === placeOf(fault).source);
  }

  /**
   * @param {InputError} fault
   * @param {HTMLElement} holder
   * @param {boolean} jump whether to move the focus to the fault
   */
  showFault(fault, holder, jump) {
    const source = this.sourceAt(fault), { line } = placeOf(fault);
    const box = faultBox(fault, source?.editor.value ?? flagText(fault, {
      property: this.property.input.value, subjectTo: this.settings.subjectTo.value.trim(), ...this.constants.read(),
    }));
    const reveal = () => {
      this.more.open ||= source === this.properties;
      source?.select(line);
    };
    const selectable = line > 0 && source?.editor.value;
    if (selectable) box.append(button(`Go to line ${line}`, reveal));
    fill(holder, box);
    if (!jump) return;
    box.scrollIntoView({ block: 'nearest' });
    if (selectable) reveal();
    else box.focus();
  }

  /**
   * Whether the form still has a job's files. The cluster does not give them back.
   * @param {Job} job
   */
  holds(job) {
    return this.last.id === job.id && this.last.edition === this.edition;
  }

  /**
   * The text that a job's fault lies in, or nothing if that is not at hand.
   * @param {Job} job
   * @param {InputError} fault
   */
  textAt(job, fault) {
    return (this.holds(job) && this.sourceAt(fault)?.editor.value) || flagText(fault, job.question);
  }

  /**
   * Takes over a job's question.
   * @param {Job} job
   */
  adopt(job) {
    fill(this.fault);
    if (this.last.id === job.id) return;
    this.kind.value = job.question.kind;
    this.property.write(job.question.property);
    this.constants.write(job.question);
    this.settings.adopt(job);
    this.layOut();
    this.last.id = '';
    if (this.model.name === job.model && this.model.content.size > 0) return;
    this.edition++;
    this.model.clear();
    setText(this.found, `Open ${job.model} again: the cluster does not give models back.`);
  }
}

/**
 * @param {InputError} fault
 * @param {{property: string, subjectTo?: string, constants?: string, region?: string}} question
 */
function flagText(fault, { property, subjectTo, constants, region }) {
  return new Map([['--prop', property], ['--subject-to', subjectTo], ['--const', constants], ['--region', region]]).get(placeOf(fault).source) ?? '';
}
