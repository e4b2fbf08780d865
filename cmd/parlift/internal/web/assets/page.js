// The cluster's page: who is signed in, and which view the address asks for.

import { refusalOf } from './cluster/api.js';
import { JobForm } from './cluster/form.js';
import { jobList } from './cluster/joblist.js';
import { JobPage } from './cluster/jobpage.js';
import { Poller, sentence } from './cluster/poll.js';
import { keptToken, signIn, signInForm } from './cluster/signin.js';
import { clusterPage } from './cluster/workers.js';
import { button, el, fill } from './lib/dom.js';

/** @typedef {import('./cluster/signin.js').Session} Session */

const links = [['#/', 'Jobs'], ['#/new', 'New job'], ['#/cluster', 'Cluster']].map(([href, text]) => el('a', { href }, text));
const nav = el('nav'), user = el('div', { class: 'row user push' }), main = el('main');
document.body.append(el('header', { class: 'top' }, el('div', {}, el('strong', { class: 'brand' }, 'parlift'), nav, user)), main);

let view = new AbortController();

/**
 * Ends the current view, and shows the next.
 * @param {string} title
 * @param {(signal: AbortSignal) => HTMLElement} make
 */
function show(title, make) {
  view.abort();
  view = new AbortController();
  document.title = `${title} · parlift`;
  fill(main, make(view.signal));
  // A screen reader starts at the new heading, as after loading a page.
  const heading = main.querySelector('h1');
  heading?.setAttribute('tabindex', '-1');
  heading?.focus({ preventScroll: true });
  scrollTo(0, 0);
}

/** @param {string} news */
function leave(news) {
  keptToken('');
  onhashchange = null;
  fill(nav);
  fill(user);
  show('Sign in', () => signInForm(news, enter));
}

/** @param {Session} session */
function enter({ api, identity }) {
  const form = new JobForm(api), admin = identity.role === 'ROLE_ADMIN';
  const end = (/** @type {string} */ news) => {
    api.onUnknownToken = () => {};
    leave(news);
  };
  const route = () => {
    const [, id] = /^#\/jobs\/([\w-]+)$/.exec(location.hash) ?? [];
    const current = links.find((link) => link.hash === location.hash) ?? links[0];
    for (const link of links) link.setAttribute('aria-current', link === current && !id ? 'page' : 'false');
    if (id) show('Job', (signal) => new JobPage(api, id, form, signal).element);
    else if (location.hash === '#/new') show('New job', () => form.element);
    else if (location.hash === '#/cluster') show('Cluster', (signal) => clusterPage(api, signal));
    else show('Jobs', (signal) => jobList(api, admin, signal));
  };
  api.onUnknownToken = () => end('Your token is no longer valid.');
  fill(nav, ...links);
  fill(user, ...(api.token ? [el('span', {}, identity.name), button('Sign out', () => end(''))] : []));
  onhashchange = route;
  route();
}

show('Connecting', (signal) => new Poller(signal, 1000, async () => {
  const token = keptToken();
  try {
    enter(await signIn(token));
  } catch (error) {
    const refusal = refusalOf(error);
    if (refusal.passing) throw refusal;
    leave(refusal.status !== 401 ? sentence(refusal.message) : token && 'Your token is no longer valid.');
  }
  return false;
}).element);
