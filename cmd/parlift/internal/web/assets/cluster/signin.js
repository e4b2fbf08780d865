// Signing in. The token stays in the tab, and travels only in a header: no other site can make use of it.

import { el, setText } from '../lib/dom.js';
import { Api, Refusal, refusalOf } from './api.js';
import { field } from './fields.js';
import { sentence } from './poll.js';

/** @typedef {{api: Api, identity: import('./api.js').Identity}} Session */

const key = 'parlift-token';

/**
 * Reads the kept token, after keeping another if one is given.
 * @param {string} [token]
 */
export function keptToken(token) {
  try {
    if (token !== undefined) sessionStorage.setItem(key, token);
    return sessionStorage.getItem(key) ?? '';
  } catch {
    // Without storage, a sign-in lasts until the page is loaded again.
    return '';
  }
}

/**
 * @param {string} token
 * @returns {Promise<Session>}
 */
export async function signIn(token) {
  if (/[^ -~]/.test(token)) throw new Refusal(401, 'a token has only ASCII characters');
  const api = new Api(token), identity = await api.identity();
  if (identity.role === 'ROLE_WORKER') throw new Refusal(403, 'this is a worker’s token; the page needs an analyst’s or an admin’s');
  keptToken(token);
  return { api, identity };
}

/**
 * @param {string} news why the user has to sign in, if that is not plain
 * @param {(session: Session) => void} enter
 */
export function signInForm(news, enter) {
  const token = el('input', { type: 'password', autocomplete: 'current-password', required: true });
  const fault = el('p', { class: 'fault', role: 'alert' }, news);
  const form = el('form', { class: 'card signin' },
    el('h1', {}, 'Sign in'),
    field('Token', token),
    fault,
    el('button', { class: 'primary' }, 'Sign in'),
    el('p', { class: 'hint' }, 'An admin makes one with ', el('code', {}, 'parlift token create NAME'), '. It is kept until you close this tab.'));
  form.addEventListener('submit', async (event) => {
    event.preventDefault();
    setText(fault, '');
    try {
      enter(await signIn(token.value.trim()));
    } catch (error) {
      const { status, message } = refusalOf(error);
      setText(fault, status === 401 ? 'The cluster does not know this token.' : sentence(message));
      token.focus();
      token.select();
    }
  });
  queueMicrotask(() => token.focus());
  return form;
}
