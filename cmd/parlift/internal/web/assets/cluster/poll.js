// Keeping a view up to date. Polling holds no connection, so it needs no care when
// the leader changes, and any number of tabs can be open.

import { el, setText } from '../lib/dom.js';
import { refusalOf } from './api.js';

/** @param {number} milliseconds */
export function sleep(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

export class Poller {
  /**
   * @param {AbortSignal} signal ends the polling
   * @param {number} interval in milliseconds
   * @param {() => Promise<boolean>} refresh says whether more is to come
   */
  constructor(signal, interval, refresh) {
    /** Says what keeps the view from being up to date. */
    this.element = el('p', { class: 'notice', role: 'alert', hidden: true });
    /** Ends the pause before the next refresh. */
    this.wake = () => {};
    queueMicrotask(() => this.run(signal, interval, refresh));
  }

  /**
   * @param {AbortSignal} signal
   * @param {number} interval
   * @param {() => Promise<boolean>} refresh
   */
  async run(signal, interval, refresh) {
    for (let more = true; more && !signal.aborted;) {
      const woken = new Promise((resolve) => { this.wake = () => resolve(null); }), start = performance.now();
      try {
        more = await refresh();
        this.say('');
      } catch (error) {
        const refusal = refusalOf(error);
        more = refusal.passing;
        this.say(more ? `Not up to date: ${refusal.message}. Trying again…` : sentence(refusal.message));
      }
      // A large result is fetched less often, which leaves time for the user and for the coordinator.
      const pause = Math.min(Math.max(interval, 3 * (performance.now() - start)), 10_000);
      await Promise.race([woken, sleep(document.hidden ? 10_000 : pause), visible(signal)]);
    }
  }

  /** @param {string} text */
  say(text) {
    this.element.hidden = text === '';
    setText(this.element, text);
  }
}

/**
 * Resolves when a hidden page is shown again.
 * @param {AbortSignal} signal
 */
function visible(signal) {
  return new Promise((resolve) => {
    if (document.hidden) document.addEventListener('visibilitychange', resolve, { once: true, signal });
  });
}

/** @param {string} message one of the coordinator's, which begin in lower case */
export function sentence(message) {
  return message.charAt(0).toUpperCase() + message.slice(1) + (/[.?]$/.test(message) ? '' : '.');
}
