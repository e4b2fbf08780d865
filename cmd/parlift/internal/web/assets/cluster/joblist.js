// The list of jobs.

import { badge, button, el } from '../lib/dom.js';
import { baseName } from '../lib/format.js';
import { doneOf, linkTo, runTime, stateOf } from './job.js';
import { Poller } from './poll.js';
import { Table, meter, moment } from './table.js';

/**
 * @param {import('./api.js').Api} api
 * @param {boolean} admin whether the jobs of others are listed too
 * @param {AbortSignal} signal
 */
export function jobList(api, admin, signal) {
  const columns = ['Job:grow', ...(admin ? ['Owner:minor'] : []), 'State', 'Done', 'Submitted:minor', 'Ran for:minor right'];
  const table = new Table('Jobs', columns, 'No jobs yet. ', el('a', { href: '#/new' }, 'Submit a model'), ' to start one.');
  /** The tokens of the pages up to the one that is shown, and that of the next. */
  const pages = [''];
  let next = '';
  const turn = (/** @type {boolean} */ older) => {
    if (older && next) pages.push(next);
    if (!older && pages.length > 1) pages.pop();
    next = '';
    poller.wake();
  };
  const newer = button('Newer', () => turn(false)), older = button('Older', () => turn(true));
  const pager = el('div', { class: 'group push', hidden: true }, newer, older);
  const poller = new Poller(signal, 1000, async () => {
    const page = pages[pages.length - 1], { jobs, nextPageToken } = await api.jobs(page);
    if (page !== pages[pages.length - 1]) return true;
    next = nextPageToken;
    pager.hidden = !next && !page;
    newer.setAttribute('aria-disabled', String(!page));
    older.setAttribute('aria-disabled', String(!next));
    table.show(jobs.map((job) => ({ key: job.id, cells: cellsOf(job, admin) })));
    return true;
  });
  return el('div', { class: 'stack' },
    el('header', { class: 'heading' }, el('h1', {}, 'Jobs'), el('a', { class: 'button primary push', href: '#/new' }, 'Submit a job')),
    poller.element,
    el('div', { class: 'card' }, table.element, pager));
}

/**
 * @param {import('./api.js').Job} job
 * @param {boolean} admin
 */
function cellsOf(job, admin) {
  const { share, text } = doneOf(job), { kind, property } = job.question;
  return [
    el('div', {}, el('a', { href: linkTo(job) }, job.name), el('p', { class: 'hint' }, `${kind} ${baseName(job.model)} · ${property}`)),
    ...(admin ? [job.owner] : []),
    badge(stateOf(job)),
    job.progress && meter(share, text),
    moment(job.createTime),
    runTime(job),
  ];
}
