// One job, with the live view of its result.

import { parseResult } from '../bounds/result.js';
import { badge, button, card, el, facts, fill, save, setText } from '../lib/dom.js';
import { count, stem } from '../lib/format.js';
import { Viewer } from '../viewer/viewer.js';
import { relativeLine } from '../viewer/words.js';
import { refusalOf } from './api.js';
import { faultBox } from './fault.js';
import { History } from './history.js';
import { doneOf, runTime, stateOf } from './job.js';
import { Poller, sentence } from './poll.js';
import { meter, moment } from './table.js';

/** @typedef {import('./api.js').Job} Job */

export class JobPage {
  /**
   * @param {import('./api.js').Api} api
   * @param {string} id
   * @param {import('./form.js').JobForm} form
   * @param {AbortSignal} signal
   */
  constructor(api, id, form, signal) {
    this.api = api;
    this.id = id;
    this.form = form;
    this.signal = signal;
    /** @type {Job | null} */
    this.job = null;
    /** The state and the solves for which the result was last fetched. */
    this.fetched = '';
    this.coverage = 0;

    this.title = el('h1', {}, 'Job');
    this.state = el('span', { class: 'state', role: 'status' });
    this.details = el('span', { class: 'row hint' });
    this.trouble = el('p', { class: 'fault', role: 'alert' });
    this.waiting = el('div', { class: 'stack' });
    this.history = new History(signal);
    this.work = el('p', { class: 'hint' });
    this.viewer = new Viewer(signal, card('Progress', this.history.element, this.work));
    this.viewer.element.hidden = true;
    this.cancel = button('Cancel job', () => this.attempt(() => api.cancel(id)));
    this.download = button('Download result', () => this.attempt(() => this.saveResult()));
    this.actions = el('div', { class: 'toolbar push', hidden: true }, this.cancel, this.download,
      button('Edit and resubmit', () => this.edit()), button('Delete', () => this.attempt(() => this.delete())));
    this.poller = new Poller(signal, 400, () => this.refresh());
    this.element = el('div', { class: 'stack' },
      el('header', { class: 'heading' }, el('div', {}, this.title, el('div', { class: 'toolbar status' }, this.state, this.details, el('span', { class: 'hint' }, 'ID ', el('code', {}, id)))), this.actions),
      this.trouble, this.poller.element, this.waiting, this.viewer.element);
  }

  async refresh() {
    const job = await this.api.job(this.id), version = `${job.state} ${job.progress?.solves}`;
    if (this.signal.aborted) return false;
    // The state never runs ahead of the result that is shown.
    if (job.hasResult && version !== this.fetched) {
      const result = parseResult(await this.api.result(this.id));
      this.viewer.show(result, !job.endTime);
      this.coverage = result.question.kind === 'synth' && result.bound ? result.question.coverage ?? 0 : 0;
      this.fetched = version;
    }
    if (!this.signal.aborted) this.show(job);
    return !job.endTime;
  }

  /** @param {Job} job */
  show(job) {
    const { progress } = job, done = doneOf(job), ran = runTime(job), drawn = job.question.kind === 'sample';
    if (job.state !== this.job?.state || job.hasResult !== this.job.hasResult) {
      fill(this.state, badge(stateOf(job)));
      fill(this.waiting, ...(job.hasResult ? [] : this.withoutResult(job)));
    }
    this.job = job;
    setText(this.title, job.name);
    document.title = `${job.name} · ${stateOf(job)} · parlift`;
    fill(this.details,
      progress && !job.endTime && meter(done.share, done.text),
      el('span', {}, ran && `${ran} · `, `submitted by ${job.owner}, `, moment(job.createTime)));
    this.actions.hidden = false;
    this.cancel.hidden = Boolean(job.endTime);
    this.download.hidden = this.viewer.element.hidden = !job.hasResult;
    this.history.show(job.history, this.coverage);
    setText(this.work, progress ? `${count(progress.solves, drawn ? 'draw' : 'cell')} solved${job.endTime || drawn ? '' : `, ${progress.waiting} waiting`}.` : '');
  }

  /** @param {Job} job */
  withoutResult(job) {
    const { kind, property, constants, region, log, subjectTo } = job.question;
    const fault = job.inputError ?? (job.failure ? { place: '', cause: job.failure, hint: '' } : null);
    const news = job.endTime ? 'The job ended before its model was built, so it has no result.'
      : job.startTime ? 'A worker is building the model…' : 'Waiting for a worker…';
    return [
      fault ? faultBox(fault, this.form.textAt(job, fault)) : el('p', { class: 'card empty' }, news),
      card('Question', facts([
        ['kind', kind], ['model', job.model], ['constants', constants], ['property', el('code', {}, property)],
        ['subject to', subjectTo], ['region', region], ['vary', job.question.vary], ['priors', job.question.prior],
        ['logarithmic', log], ['relative width', relativeLine(job.question, false)],
      ])),
    ];
  }

  /** @param {() => Promise<unknown>} action */
  async attempt(action) {
    setText(this.trouble, '');
    try {
      await action();
      this.poller.wake();
    } catch (error) {
      setText(this.trouble, sentence(refusalOf(error).message));
    }
  }

  async saveResult() {
    save(`${stem(this.job?.model ?? '')}.json`, new Blob([await this.api.result(this.id)], { type: 'application/json' }));
  }

  edit() {
    if (this.job) this.form.adopt(this.job);
    location.hash = '#/new';
  }

  async delete() {
    if (!confirm('Delete this job and its result for good?')) return;
    await this.api.delete(this.id);
    location.hash = '#/';
  }
}
