// The workers, and each analyst's share of them.

import { badge, card, el, setText } from '../lib/dom.js';
import { count } from '../lib/format.js';
import { Poller } from './poll.js';
import { Table, meter, moment } from './table.js';

/**
 * @param {import('./api.js').Api} api
 * @param {AbortSignal} signal
 */
export function clusterPage(api, signal) {
  const summary = el('p', { class: 'hint' });
  const analysts = new Table('Analysts', ['Analyst:grow', 'Share', 'Running:right', 'Queued:right'], 'Nobody has used the cluster in the last minute.');
  const workers = new Table('Workers', ['Worker:grow', 'State', 'Threads in use', 'Models:minor right', 'Joined:minor'],
    'No worker is attached, so jobs wait. Start one with ', el('code', {}, 'parlift worker --server HOST:PORT'), '.');
  const poller = new Poller(signal, 1000, async () => {
    const cluster = await api.cluster(), threads = cluster.workers.reduce((sum, worker) => sum + worker.threads, 0);
    setText(summary, `${count(cluster.workers.length, 'worker')} with ${count(threads, 'thread')} · led by ${cluster.leader}`);
    analysts.show(cluster.shares.map(({ analyst, share, runningJobs, queuedJobs }) => ({
      key: analyst,
      cells: [analyst, meter(share, `${Math.round(100 * share)}%`), String(runningJobs), String(queuedJobs)],
    })));
    workers.show(cluster.workers.map(({ name, draining, busy, threads: size, models, joinTime }) => ({
      key: `${name} ${joinTime}`,
      cells: [name, badge(draining ? 'draining' : busy ? 'busy' : 'idle'), meter(busy / size, `${busy} of ${size}`), String(models), moment(joinTime)],
    })));
    return true;
  });
  return el('div', { class: 'stack' },
    el('header', {}, el('h1', {}, 'Cluster'), summary),
    poller.element,
    card('Shares of the last minute’s worker time', analysts.element),
    card('Workers', workers.element));
}
