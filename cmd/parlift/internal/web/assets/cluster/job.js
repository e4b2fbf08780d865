// A job in words.

import { duration, percent } from '../lib/format.js';

/** @typedef {import('./api.js').Job} Job */

/** @param {Job} job */
export function stateOf(job) {
  return job.state.replace('JOB_STATE_', '').replace('_', ' ').toLowerCase();
}

/**
 * How far a job has come.
 * @param {Job} job
 */
export function doneOf({ complete, progress, question }) {
  const share = complete && question.kind !== 'synth' ? 1 : progress?.done ?? 0;
  return { share, text: percent(share, share > 0.999 ? 3 : 1) };
}

/**
 * How long a job has run, or nothing if it has not started.
 * @param {Job} job
 */
export function runTime({ startTime, endTime }) {
  return startTime ? duration(Math.max((endTime ? Date.parse(endTime) : Date.now()) - Date.parse(startTime), 0) / 1000) : '';
}

/** @param {Job} job */
export function linkTo(job) {
  return `#/jobs/${encodeURIComponent(job.id)}`;
}
