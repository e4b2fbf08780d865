// The coordinator's JSON API, as proto/parlift/v1 describes it.

/** @typedef {import('../bounds/result.js').Question} Question */
/** @typedef {{place: string, cause: string, hint: string}} InputError */
/** @typedef {{name: string, data: string}} Upload with its data in base64 */
/** @typedef {{model?: Upload, properties?: Upload}} Files */
/** @typedef {{name: string, question: Question, timeLimit?: string, files: Files}} Submission */
/** @typedef {{name: string, role: string}} Identity */

/**
 * @typedef {object} Job
 * @property {string} id
 * @property {string} name
 * @property {string} owner
 * @property {string} state
 * @property {Question} question
 * @property {string} model
 * @property {string} [timeLimit]
 * @property {string} createTime
 * @property {string} [startTime]
 * @property {string} [endTime]
 * @property {{done: number, solves: number, waiting: number}} [progress]
 * @property {{seconds: number, done: number}[]} history
 * @property {boolean} hasResult
 * @property {boolean} complete
 * @property {string} failure
 * @property {InputError} [inputError]
 */

/**
 * @typedef {object} Outline
 * @property {string} format
 * @property {string} type
 * @property {{name: string, type: string, value: string, fixed?: boolean}[]} constants
 * @property {string[]} labels
 * @property {string[]} variables
 * @property {string[]} [rewards]
 * @property {{name: string, formula: string, unsupported: string}[]} properties
 */

/**
 * @typedef {object} Cluster
 * @property {string} leader
 * @property {{name: string, threads: number, busy: number, models: number, draining: boolean, joinTime: string}[]} workers
 * @property {{analyst: string, runningJobs: number, queuedJobs: number, busy: number, share: number}[]} shares
 */

/** A request that failed. */
export class Refusal extends Error {
  /**
   * @param {number} status that of HTTP, or 0 if there was no answer
   * @param {string} message
   * @param {InputError} [input]
   */
  constructor(status, message, input) {
    super(message);
    this.status = status;
    /** @type {InputError} */
    this.fault = input ?? { place: '', cause: message, hint: '' };
  }

  /** Whether trying again may help. */
  get passing() {
    return this.status === 0 || this.status >= 500;
  }
}

/**
 * Lets any other error go on, since that is a fault of the page.
 * @param {unknown} error
 */
export function refusalOf(error) {
  if (error instanceof Refusal) return error;
  throw error;
}

export class Api {
  /** @param {string} token empty where none is needed */
  constructor(token) {
    this.token = token;
    /** Is called when the cluster does not know the token. */
    this.onUnknownToken = () => {};
  }

  /**
   * Paths are relative, so that the page also works below a proxy's prefix.
   * @param {string} method
   * @param {string} path
   * @param {object} [body]
   * @returns {Promise<string>}
   */
  async send(method, path, body) {
    const headers = { 'Content-Type': 'application/json', ...(this.token && { Authorization: `Bearer ${this.token}` }) };
    let response, text;
    try {
      // A coordinator that has gone silent must not hold up the polling for good.
      const signal = AbortSignal.timeout(body || path.endsWith('/result') ? 600_000 : 20_000);
      response = await fetch(`v1/${path}`, { method, headers, signal, body: body && JSON.stringify(body) });
      text = await response.text();
    } catch {
      throw new Refusal(0, 'the coordinator does not answer');
    }
    if (response.ok) return text;
    if (response.status === 401) this.onUnknownToken();
    throw explain(response.status, text);
  }

  /** @returns {Promise<Identity>} */
  async identity() {
    return JSON.parse(await this.send('GET', 'identity'));
  }

  /** @returns {Promise<Cluster>} */
  async cluster() {
    return JSON.parse(await this.send('GET', 'cluster'));
  }

  /**
   * @param {string} pageToken
   * @returns {Promise<{jobs: Job[], nextPageToken: string}>}
   */
  async jobs(pageToken) {
    return JSON.parse(await this.send('GET', `jobs?${new URLSearchParams({ pageSize: '50', pageToken })}`));
  }

  /**
   * @param {Files} files
   * @returns {Promise<Outline>}
   */
  async inspect(files) {
    return JSON.parse(await this.send('POST', 'inspect', { files }));
  }

  /**
   * @param {Submission} submission
   * @param {string} requestId
   * @returns {Promise<Job>}
   */
  async submit(submission, requestId) {
    return JSON.parse(await this.send('POST', 'jobs', { ...submission, requestId })).job;
  }

  /**
   * @param {string} id
   * @returns {Promise<Job>}
   */
  async job(id) {
    return JSON.parse(await this.send('GET', jobPath(id))).job;
  }

  /**
   * The text of the result file.
   * @param {string} id
   */
  result(id) {
    return this.send('GET', `${jobPath(id)}/result`);
  }

  /** @param {string} id */
  cancel(id) {
    return this.send('POST', `${jobPath(id)}/cancel`);
  }

  /** @param {string} id */
  delete(id) {
    return this.send('DELETE', jobPath(id));
  }
}

/** @param {string} id */
function jobPath(id) {
  return `jobs/${encodeURIComponent(id)}`;
}

/**
 * @param {number} status
 * @param {string} text from the coordinator, or from a proxy before it
 */
function explain(status, text) {
  try {
    /** @type {{message: string, details?: InputError[]}} */
    const { message, details } = JSON.parse(text);
    if (message) return new Refusal(status, message, details?.find((detail) => detail.cause));
  } catch {
    // The status is all there is to say.
  }
  return new Refusal(status, `the server answered with status ${status}`);
}
