// The viewer of one result, for the report and the cluster's page alike.

import { newestVersion } from '../bounds/result.js';
import { button, card, el, fill, save, setText } from '../lib/dom.js';
import { stem } from '../lib/format.js';
import { sliceControls, toolbar } from './controls.js';
import { curveCard, intervalsCard, missionCard } from './curve.js';
import { pictureOf, tableOf } from './export.js';
import { gestureHelp } from './gestures.js';
import { sampleCards } from './histogram.js';
import { largeBoxCard } from './largebox.js';
import { legendOf } from './legend.js';
import { Plot } from './plot.js';
import { readout } from './readout.js';
import { Scene } from './scene.js';
import { answerCard, notices, questionCard } from './summary.js';
import { Tally } from './tally.js';
import { thresholdControls } from './threshold.js';
import { tornadoCard } from './tornado.js';
import { treeCard } from './tree.js';
import { formulaAt } from './words.js';

/** @typedef {import('../bounds/result.js').Result} Result */

export class Viewer {
  /**
   * @param {AbortSignal} signal ends the viewer's life
   * @param {HTMLElement} [extra] a card of the page's own, to stand beside the picture
   */
  constructor(signal, extra) {
    this.signal = signal;
    this.extra = extra;
    /** @type {Scene | null} */
    this.scene = null;
    this.notices = el('div', { class: 'stack' });
    this.answer = el('div', { class: 'stack' });
    this.question = el('div');
    this.tree = el('div', { hidden: true });
    this.body = el('div', { class: 'stack' }, this.answer, this.question);
    this.element = el('div', { class: 'stack' }, this.notices, this.body, this.tree);
  }

  /**
   * Shows a result, or a later one of the same question.
   * @param {Result} result
   * @param {boolean} [running] whether more is to come
   */
  show(result, running = false) {
    if (result.version > newestVersion) {
      this.body.hidden = true;
      fill(this.notices, el('p', { class: 'notice', role: 'alert' }, `This result is a file of version ${result.version}, and this page reads only up to `
        + `version ${newestVersion}. Reload the page, or open the result with a newer parlift.`));
      return;
    }
    fill(this.notices, ...notices(result, running));
    fill(this.answer, !result.statistics && result.question.kind !== 'synth' && answerCard(result), tornadoCard(result), ...sampleCards(result));
    fill(this.question, questionCard(result));
    if (result.tree && this.tree.hidden) {
      fill(this.tree, treeCard(result));
      this.tree.hidden = false;
    }
    if (this.scene) {
      this.scene.advance(result);
    } else if (result.cells?.length) {
      this.scene = new Scene(result);
      fill(this.body, this.explorer(this.scene));
    }
  }

  /** @param {Scene} scene */
  explorer(scene) {
    const tally = scene.bound && new Tally(scene);
    return el('div', { class: scene.axes.length > 0 ? 'explorer' : 'explorer flat' },
      scene.axes.length > 0 && this.figure(scene, tally),
      el('div', { class: 'stack side' },
        this.answer,
        scene.bound && (scene.truth ? card('Shares', tally?.element) : card('Threshold', thresholdControls(scene, scene.bound), tally?.element)),
        curveCard(scene),
        missionCard(scene),
        intervalsCard(scene),
        largeBoxCard(scene),
        readout(scene),
        this.extra),
      this.question);
  }

  /**
   * @param {Scene} scene
   * @param {Tally | null} tally
   */
  figure(scene, tally) {
    const title = el('h2', { class: 'formula' }), legend = el('ul', { class: 'legend', 'aria-label': 'Legend' });
    scene.watch(() => {
      setText(title, formulaAt(scene.result, scene.bound));
      const entries = legendOf(scene);
      if (entries.map(({ text }) => text).join('') !== legend.textContent) fill(legend, ...entries.map(legendItem));
    });
    const name = stem(scene.result.model.name);
    const savePicture = async () => {
      const picture = await pictureOf(scene, tally?.texts ?? []);
      if (picture) save(`${name}.png`, picture);
    };
    return el('section', { class: 'card figure' },
      el('div', { class: 'toolbar' }, title,
        el('div', { class: 'group push', role: 'group', 'aria-label': 'Export this view' },
          button('Save PNG', savePicture), button('Save CSV', () => save(`${name}.csv`, tableOf(scene))))),
      toolbar(scene),
      new Plot(scene, this.signal).element,
      sliceControls(scene),
      legend,
      el('p', { class: 'hint help', id: 'plot-help' }, gestureHelp));
  }
}

/** @param {import('./legend.js').Entry} entry */
function legendItem({ text, colour, shape = 'box' }) {
  const swatch = el('span', { class: `swatch ${shape}` });
  if (colour) swatch.style.color = colour;
  return el('li', {}, swatch, text);
}
