// What a user waits for all day, in a project of 200 modules and 20,000 lines that are all loaded.
import fs from 'node:fs';
import path from 'node:path';
import { alternate, expectAnswer, time } from './measure.mjs';
import { startEditor } from './peers/editor.mjs';
import { bound } from './report.mjs';
import { scratchDaemon } from './scratch.mjs';

const MODULES = 200;
const FUNCTIONS = 25;
const LAST = MODULES - 1;

const range = (count) => Array.from({ length: count }, (_, n) => n);
/** Two earlier modules, so that the last depends on all. */
const usedBy = (m) => (m === 0 ? [] : [...new Set([m - 1, m >> 1])]);
const names = (m) => range(FUNCTIONS).map((n) => `step-${m}-${n}`);
const list = (items, word) => items.map(word).join(' ');
const CALL = `(step-${LAST}-0 0)`;

/** The one test prints what was edited, at the far end of the imports. */
const DIALECTS = {
  guile: {
    header: (m) =>
      `(define-module (part-${m}) ${list(usedBy(m), (n) => `#:use-module (part-${n})`)} #:export (${names(m).join(' ')}))`,
    others: {
      'check.scm': `(use-modules (srfi srfi-64) (part-${LAST}))
(test-begin "large")\n(test-assert "step" (begin (display ${CALL}) #t))\n(test-end "large")\n`,
    },
  },
  racket: {
    header: (m) =>
      `#lang racket/base\n(require ${list(usedBy(m), (n) => `"part-${n}.rkt"`)})\n(provide (all-defined-out))`,
    others: {
      'check.rkt': `#lang racket/base\n(require rackunit "part-${LAST}.rkt")\n(module+ test (check-pred void? (display ${CALL})))\n`,
    },
  },
  sbcl: {
    header: (
      m,
    ) => `(defpackage :part-${m} (:use :cl ${list(usedBy(m), (n) => `:part-${n}`)}) (:export ${list(names(m), (name) => `:${name}`)}))
(in-package :part-${m})`,
    others: {
      'large.asd': `(defsystem "large" :depends-on ("fiveam") :serial t
  :components (${list(range(MODULES), (m) => `(:file "part-${m}")`)} (:file "check")))\n`,
      'check.lisp': `(in-package :part-${LAST})\n(5am:def-suite* :large)\n(5am:test one (5am:is (princ ${CALL})))\n`,
    },
  },
};

function textOf(lisp, m, edit) {
  const body = (n) => {
    if (m === 0 && n === 0) return `(if (= n 0) "edit-${edit}." n)`;
    return `(if (< n ${n + 1})\n      (step-${n === 0 ? `${m - 1}-0` : `${m}-${n - 1}`} n)\n      (list n ${m}))`;
  };
  const functions = names(m).map((name, n) => lisp.defun(name, `\n  ${body(n)}`));
  return `${DIALECTS[lisp.name].header(m)}\n${functions.join('\n')}\n`;
}

export async function large(lisp) {
  const daemon = scratchDaemon();
  const client = await daemon.connect();
  const fileOf = (name) => path.join(daemon.project, `${name}.${lisp.extension}`);
  let edit = 0;
  const save = (m) => fs.writeFileSync(fileOf(`part-${m}`), textOf(lisp, m, ++edit));
  for (const m of range(MODULES).reverse()) save(m);
  for (const [name, text] of Object.entries(DIALECTS[lisp.name].others))
    fs.writeFileSync(path.join(daemon.project, name), text);

  const sync = async (forms) => {
    const result = await client.call('sync', { interpreter: lisp.name });
    expectAnswer(result.error?.message ?? result.forms, forms);
  };
  const test = async () => {
    const { passed, stdout, error } = await client.call('test', { file: fileOf('check') });
    expectAnswer(error?.message ?? `${passed} ${stdout}`, `1 edit-${edit}.`);
  };
  const afterEdit = (action) => () => {
    save(0);
    return time(action);
  };
  const row = async (work, action, bar, goal) => {
    const [{ median }] = await alternate([action], { rounds: 30, warmUp: 5 });
    bound(`${lisp.name}, 200 modules: ${work}`, median, 'ms', bar, goal);
  };
  await test();
  await row('`sync` with nothing to do', () => sync(0), 20, 5);
  await row(
    '`sync` of one edit',
    afterEdit(() => sync(1)),
    100,
    20,
  );
  await row('one edit and one test', afterEdit(test), 100, 20);

  const editor = await startEditor(daemon);
  const complete = editor.open(fileOf(`part-${LAST}`));
  const wanted = `step-${LAST - 1}-0`;
  await row(
    'a key and its completion, by `lsp`',
    async () => expectAnswer((await complete('(step-')).includes(wanted), true),
    20,
    5,
  );
  await editor.stop();
  daemon.stop();
}
