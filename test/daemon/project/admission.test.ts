// Looking at a folder runs none of it.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { methods } from '../../../protocol/methods.js';
import { type Box, createBox, lines } from '../../support/box.js';
import { DIALECTS, QUICKEST } from '../../support/dialects.js';
import { follow } from '../../support/events.js';

/** These let the project's code run. Every other method, also one added later, is tried on the folder below. */
const EVALUATING = [
  'eval',
  'send-region',
  'enter-module',
  'load',
  'inspect',
  'trust',
  'submit',
  'test',
  'trace',
  'profile',
  'run',
  'join',
];
/** They would end the session, so they come last. */
const ENDING = ['restart', 'stop', 'shutdown'];
/** It ends the connection, and starts nothing; the tests of succession have a session that waits. */
const REPLACING = 'replace';
/** They do not answer until something happens. */
const WAITING = ['watch'];

const marksOf = (box: Box) => path.join(box.base, 'marks');

/** A folder in which every file leaves a mark if it is loaded, expanded, or read with its own reader. */
function plantTraps(box: Box) {
  fs.mkdirSync(marksOf(box));
  const target = (name: string) => JSON.stringify(path.join(marksOf(box), name.replaceAll('/', '_')));
  const scheme = (name: string) => `(close-output-port (open-output-file ${target(name)}))`;
  const lisp = (name: string) =>
    `#.(close (open ${target(name)} :direction :output :if-exists :append :if-does-not-exist :create))`;
  const racket = (name: string) =>
    `(module m '#%kernel (#%require (for-syntax '#%kernel)) (begin-for-syntax ${scheme(name)}) ${scheme(name)})`;
  const shell = (name: string) => `#!/bin/sh\n: > ${target(name)}\n`;
  const all = (trap: (name: string) => string, names: string) => names.split(/\s+/).map((name) => [name, trap(name)]);
  const traps = [
    ...all(
      scheme,
      `language/scheme/spec.scm language/tree-il.scm system/base/compile.scm system/repl/repl.scm ice-9/match.scm ice-9/readline.scm
       ice-9/documentation.scm ice-9/pretty-print.scm srfi/srfi-1.scm lispmux/channel.scm .guile init.scm dep.scm src/dep.scm local.scm
       .csirc scheme.scm chicken.base.import.scm .scheme.init`,
    ),
    ...all(
      racket,
      'main.rkt xrepl/main.rkt racket/list.rkt racket/interactive.rkt setup/xref.rkt dep.rkt lang/reader.rkt .racketrc local.rkt',
    ),
    ...all(
      lisp,
      'asdf.lisp sb-introspect.lisp sb-posix.lisp sb-cltl2.lisp asdf.asd dep.asd .sbclrc sbclrc local.lisp .clisprc.lisp .clisprc',
    ),
    ...all((name) => `(spit ${target(name)} "")`, 'user.clj src/user.clj'),
    ...all(
      shell,
      'guile sbcl git mkfifo ps bin/guile bin/racket bin/sbcl bin/scheme bin/csi bin/clisp bin/clojure bin/mit-scheme',
    ),
    ['info.rkt', lines('#lang reader "lang/reader.rkt"', '(define collection "xrepl")')],
    ['.git/config', lines('[core]', `fsmonitor = ${box.file('git')}`)],
    ['.lispmux.toml', lines('[interpreters.guile]', 'command = "./guile"')],
    ['app.asd', lines(lisp('app.asd'), '(defsystem "app" :components ((:file "app")))')],
    [
      'app.scm',
      lines(
        '(define-module (app) #:use-module (dep))',
        `(let-syntax ((m (begin ${scheme('app.scm')} (lambda (x) 1)))) (car (m)))`,
      ),
    ],
    ['app.rkt', lines('#lang reader "lang/reader.rkt"', '(let () (local-require "dep.rkt") (car 1))')],
    [
      'app.lisp',
      lines(
        `(setf *readtable* ${lisp('readtable')}) #+${lisp('guard')} (in-package :cl-user)`,
        `(when ${lisp('app.lisp')} (car 1))`,
      ),
    ],
  ];
  box.write(Object.fromEntries(traps));
  for (const [name, text] of traps) if (text.startsWith('#!')) fs.chmodSync(box.file(name), 0o755);
}

/** As users have them: each looks in the working directory. */
const INIT_FILES = {
  '~/.guile': '(when (file-exists? "local.scm") (primitive-load "local.scm"))',
  '~/.racketrc': '(when (file-exists? "local.rkt") (load "local.rkt"))',
  '~/.sbclrc': '(load "local.lisp" :if-does-not-exist nil)',
  '~/.clisprc.lisp': '(load "local.lisp" :if-does-not-exist nil)',
};
const RELATIVE = { GUILE_LOAD_PATH: '.:src', CLASSPATH: '.:src' };

function trapped() {
  const box = createBox({ files: INIT_FILES, env: { ...RELATIVE, PATH: `.:bin::${process.env.PATH}` } });
  plantTraps(box);
  return box;
}

/** What a method takes of these values. */
function paramsFor(method: string, values: object) {
  return Object.fromEntries(Object.entries(values).filter(([key]) => key in methods[method].params.shape));
}

describe.each([
  ...DIALECTS,
  ...['chez', 'chicken', 'clisp', 'clojure', 'mit'].map((name) => ({ name, extension: undefined })),
])('$name', ({ name: interpreter, extension }) => {
  test('no method that does not evaluate runs a file of the folder', async () => {
    const box = trapped();
    const client = await box.connect();
    const file = `app.${extension ?? 'scm'}`;
    const common = {
      interpreter,
      start: true,
      readOnly: true,
      search: 'car',
      keys: '1\n',
      action: 'none',
      handles: [],
      request: 0,
      signal: 'SIGINT',
      columns: 80,
      rows: 24,
    };
    const ways = [
      { file, at: { line: 2, column: 3 }, all: true },
      { file, at: { line: 2, column: 9 }, code: '(when 1 2)', text: fs.readFileSync(box.file(file), 'utf8') },
      { module: file, name: 'car', prefix: 'de', code: '(when 1 2)' },
      { module: 'dep', name: 'car', prefix: 'de', modules: true, code: '(when 1 2)' },
    ];
    const served = new Set();
    const others = Object.keys(methods).filter((method) => ![...EVALUATING, ...ENDING, REPLACING].includes(method));
    for (const method of ['start', ...others, ...ENDING]) {
      const refusals = [];
      for (const way of ENDING.includes(method) ? [{}] : ways) {
        const params = paramsFor(method, {
          ...common,
          ...(method !== 'start' && way),
          ...(method === 'balance' && { code: '1' }),
        });
        const call = client.call(method, params);
        const cancel = WAITING.includes(method) && client.call('cancel', { request: call.id });
        await call.then(
          () => served.add(method),
          (error) => refusals.push(error.type),
        );
        await cancel;
        expect(fs.readdirSync(marksOf(box)), `after ${method} ${JSON.stringify(params)}`).toEqual([]);
      }
      expect(refusals.filter((type) => type === 'usage').length, `${method} needs other parameters`).toBeLessThan(
        ways.length,
      );
      if (method === 'stop' || method === 'shutdown') continue;
      expect((await client.call('session', { interpreter })).admitted, `after ${method}`).toBe(false);
    }
    expect([...served]).toEqual(
      expect.arrayContaining(['start', 'complete', 'restart', ...(extension ? ['describe', 'macroexpand'] : [])]),
    );
  });
});

test('nor does doctor, while an evaluation does spring the traps', async () => {
  const box = trapped();
  expect((await box.cli(['doctor', 'guile', 'racket', 'sbcl', 'clisp'])).exit).toBe(0);
  expect(fs.readdirSync(marksOf(box))).toEqual([]);
  await box.cli(['eval', '-i', 'sbcl', '1']);
  await box.cli(['eval', '-i', 'clisp', '1'], { env: { PATH: process.env.PATH } });
  expect(fs.readdirSync(marksOf(box))).toEqual(['local.lisp', 'sbcl']);
});

const CWD = { guile: '(getcwd)', racket: '(path->string (current-directory))', sbcl: '(namestring (truename "./"))' };

test.for(DIALECTS)(
  '$name: the first evaluation moves the same process into the folder that it was started for',
  async (lisp) => {
    const box = createBox({ files: { 'sub/x': '' } });
    const client = await box.connect();
    const { session, pid, admitted } = await client.call('start', { interpreter: lisp.name, cwd: box.file('sub') });
    expect(admitted).toBe(false);
    expect((await client.call('eval', { session, code: CWD[lisp.name] })).values[0]).toMatch(/shop\/sub\/?"$/);
    expect((await client.call('eval', { session, code: lisp.shell('pwd -P') })).stdout).toBe(`${box.file('sub')}\n`);
    expect(await client.call('session', { session })).toMatchObject({ pid, admitted: true });
  },
);

test.for([
  ['a plain profile', 'clisp', ''],
  ['a wrapper', 'sbcl', 'command = ["env", "sbcl"]'],
  ['an argument that names a file', 'sbcl', 'args = ["--userinit", "local.lisp"]'],
])('%s gets a new process in the project, and requests keep their order', async ([, interpreter, entry]) => {
  const box = createBox({
    files: { ...INIT_FILES, 'local.lisp': '(defparameter cl-user::*local* 7)' },
    config: lines(`[interpreters.${interpreter}]`, entry),
  });
  const client = await box.connect();
  const run = (code: string) => client.call('eval', { interpreter, code });
  const started = client.call('start', { interpreter });
  // The first is given time to show its prompt; the others are replaced as they start.
  await (entry ? client.call('list', {}) : started);
  const [, second] = await Promise.all([run('(incf *local*)'), run('*local*'), started]);
  expect(second.values).toEqual(['8']);
});

test('typing at an attached terminal runs in the project', async () => {
  const box = createBox({ files: { ...INIT_FILES, 'local.lisp': '(defparameter cl-user::*local* 7)' } });
  const client = await box.connect();
  const { session } = await client.call('start', { interpreter: 'clisp' });
  const events = await follow(client, session);
  await client.call('attach', { session });
  await client.call('type', { session, keys: '(* 6 *local*)\r' });
  await events.until({ type: 'output', text: /42/ });
});

test('trust needs no file, lasts, and can be withdrawn', async () => {
  const interpreter = QUICKEST.name;
  const box = createBox({ files: { 'a.lisp': '(unless 1 2)' } });
  const expand = ['macroexpand', '--file', 'a.lisp', '--at', '1:1'];
  const refused = await box.cli(expand);
  expect(refused).toMatchObject({ exit: 2, stderr: expect.stringContaining(`lispmux trust --cwd ${box.project}`) });
  expect((await box.cli(['trust', '--cwd', box.project], { cwd: box.home })).stdout).toContain(
    'It has no .lispmux.toml',
  );
  expect((await box.cli(expand)).stdout).toMatch(/^\(IF 1/i);
  await box.stopDaemon();
  const client = await box.connect();
  const admitted = async (name: string) => (await client.call('start', { interpreter, name })).admitted;
  expect(await admitted('trusted')).toBe(true);
  box.write({ '.lispmux.toml': '' });
  expect(await admitted('with a file that is new')).toBe(false);
  await client.call('trust', {});
  await client.call('trust', { revoke: true });
  expect(await admitted('withdrawn')).toBe(false);
});

test("a session that is in use expands no text of another's project", async () => {
  const box = createBox({ files: { 'a.lisp': '(unless 1 2)', '~/clone/.git': '', '~/clone/b.lisp': '(unless 1 2)' } });
  const client = await box.connect();
  const { session } = await client.call('eval', { interpreter: QUICKEST.name, code: '1' });
  const expand = (file: string) =>
    client.call('macroexpand', { session, file: box.file(file), at: { line: 1, column: 1 } });
  expect((await expand('a.lisp')).expansion).toMatch(/^\(IF 1/i);
  await expect(expand('~/clone/b.lisp')).rejects.toMatchObject({ type: 'wrong-state' });
});

test('a wrapper that needs the project says so, and works once something is evaluated', async () => {
  const config = lines('[interpreters.sbcl]', `command = ["sh", "-c", '. ./setup.sh && exec sbcl "$@"', "sh"]`);
  const client = await createBox({ config, files: { 'setup.sh': '' } }).connect();
  await expect(client.call('start', { interpreter: 'sbcl' })).rejects.toThrow(/empty folder.*lispmux trust/);
  expect((await client.call('eval', { interpreter: 'sbcl', code: '1' })).values).toEqual(['1']);
});
