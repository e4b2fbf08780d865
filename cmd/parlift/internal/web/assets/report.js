// The single-file report: a viewer of the result that the page holds.

import { parseResult } from './bounds/result.js';
import { button, el, save } from './lib/dom.js';
import { baseName, stem } from './lib/format.js';
import { Viewer } from './viewer/viewer.js';
import { modelLine, relationLine } from './viewer/words.js';

const source = document.getElementById('result')?.textContent ?? '';

const result = parseResult(source);
const viewer = new Viewer(new AbortController().signal);
const large = JSON.parse(document.getElementById('box')?.textContent ?? '{}');
viewer.show(large.box ? { ...result, large } : result);

const saveResult = () => save(`${stem(result.model.name)}.json`, new Blob([source], { type: 'application/json' }));
document.title = `${baseName(result.model.name)} · parlift ${result.question.kind}`;
document.body.append(el('main', { class: 'stack' },
  el('header', { class: 'heading' },
    el('div', {},
      el('h1', {}, baseName(result.model.name)),
      el('p', { class: 'hint' }, [`parlift ${result.question.kind}`, modelLine(result), relationLine(result)].filter(Boolean).join(' · '))),
    button('Save result', saveResult, { class: 'push', title: 'The result file, for parlift report and synth --resume' })),
  viewer.element));
