import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { type Box, createBox, lines } from '../../support/box.js';
import { killForGood } from '../../support/processes.js';
import { connectEditor, createSwankHost, SECRET_FILE, SERVER, saveExecutable } from './swank.js';

const UNTOUCHED = `(setf ${SERVER}:*global-debugger* nil)`;
const CATCHING = `(defvar *caught* nil)
  (defun catch-it (condition hook) (setf *caught* (princ-to-string condition)) (sb-thread:abort-thread))`;
const FAIL_IN_THREAD = '(sb-thread:join-thread (sb-thread:make-thread (lambda () (error "its own"))) :default nil)';

async function join(box: Box, host: { port: number; output(): string }) {
  const joined = await box.cli(['join', '--swank', String(host.port)]);
  expect(joined, `${joined.stderr}${host.output()}`).toMatchObject({ exit: 0 });
  return joined.stdout + joined.stderr;
}

const evaluate = async (box: Box, code: string, ...flags: string[]) =>
  (await box.cli(['eval', '-i', 'sbcl', '--json', ...flags, code])).json;

async function stop(box: Box) {
  expect(await box.cli(['stop', '-i', 'sbcl'])).toMatchObject({ exit: 0 });
}

describe('a program that is joined through its port', () => {
  test.for([
    ['a script', {}],
    ['--non-interactive', { options: ['--non-interactive', '--load'] }],
    ['a REPL', { options: ['--load'] }],
    ['a listener for one client', { serve: ':dont-close nil' }],
    ...['fd-handler', 'sigio'].flatMap((style) =>
      ['t', 'nil'].map((keep) => [`${style}, dont-close ${keep}`, { serve: `:style :${style} :dont-close ${keep}` }]),
    ),
    ['no style, dont-close t', { serve: ':style nil' }],
    ['no style, dont-close nil', { serve: ':style nil :dont-close nil' }],
    [
      'its own readtable, package and printer',
      {
        code: `(setf (sb-ext:symbol-global-value '*readtable*) (copy-readtable nil)
                     (readtable-case (sb-ext:symbol-global-value '*readtable*)) :invert
                     (sb-ext:symbol-global-value '*package*) (make-package "OWN" :use '("CL"))
                     *print-case* :capitalize *read-default-float-format* 'double-float)
               (declaim (optimize (safety 0) (speed 3)))`,
      },
    ],
  ] as [string, object][])('is as it was after two visits, and still takes an editor: %s', async ([, options]) => {
    const box = createBox();
    const host = await createSwankHost(box, options);
    for (const visit of [1, 2]) {
      await join(box, host);
      const counting = '(defvar cl-user::*visits* 0) (incf cl-user::*visits*)';
      expect(await evaluate(box, counting)).toMatchObject({ values: [String(visit)] });
      expect(await evaluate(box, '(error "ours")')).toMatchObject({ status: 'error', error: { message: 'ours' } });
      await stop(box);
      await host.unharmed();
    }
    expect(await (await connectEditor(host.port)).evaluate('cl-user::*visits*')).toBe('2');
  });

  test('may be a saved executable with no contribs', async () => {
    const files = { 'app.lisp': '(defpackage :app (:use :cl)) (in-package :app) (defun greeting () "hello")' };
    const box = createBox({ files, cold: true });
    const program = saveExecutable(box, `${UNTOUCHED} (load "app.lisp")`);
    const host = await createSwankHost(box, { command: [program], env: { SBCL_HOME: undefined } });
    expect(await host.ask('(require :sb-md5)')).toContain('failed');
    await join(box, host);
    box.write({ 'app.lisp': files['app.lisp'].replace('hello', 'goodbye') });
    expect(await evaluate(box, '(app::greeting)', '--sync')).toMatchObject({ values: ['"goodbye"'] });
    expect((await box.cli(['describe', 'app::greeting', '-i', 'sbcl'])).stdout).toContain('greeting)');
    await stop(box);
    await host.unharmed();
  });

  test('outlives whatever a request does, and a daemon that dies in the middle of some', async () => {
    const box = createBox();
    const host = await createSwankHost(box, { code: `${UNTOUCHED} (defun work (n) (* n 2))` });
    await join(box, host);
    for (const code of [
      '(sb-ext:exit)',
      '(sb-ext:quit :unix-status 3)',
      '(sb-ext:save-lisp-and-die "core")',
      '(defun deep (n) (1+ (deep n))) (deep 1)',
      '(break)',
      '(sb-thread:abort-thread)',
      '(let ((*debugger-hook* nil) (sb-ext:*invoke-debugger-hook* nil)) (error "unhooked"))',
    ]) {
      expect(await evaluate(box, code), code).toMatchObject({ status: 'error' });
    }
    await evaluate(
      box,
      `${FAIL_IN_THREAD} (setf *print-base* 16) (declaim (optimize (debug 3))) (close *standard-output*)`,
    );
    await box.cli(['trace', 'work', '-i', 'sbcl']);
    expect(await evaluate(box, '(work 8)')).toMatchObject({ values: ['10'], trace: [{ name: 'work' }] });
    expect(await evaluate(box, '(error "level")', '--debug')).toMatchObject({ status: 'debugging' });
    const client = await box.connect();
    const running = [
      '(unwind-protect (progn (defvar *begun* t) (loop (print 1))) (defvar *cleaned* t))',
      '(defvar *child* (sb-ext:run-program "sleep" (list "600") :search t :output t :input t :wait nil)) (sleep 600)',
    ];
    for (const [index, code] of running.entries()) {
      client.call('eval', { interpreter: 'sbcl', code, concurrent: index > 0 }).catch(() => {});
    }
    await expect.poll(() => host.ask("(every #'boundp '(*begun* *child*))")).toBe('T');
    await killForGood((await client.call('status', {})).pid);
    await host.unharmed();
    expect(await host.ask('*cleaned*')).toBe('T');
    await expect.poll(() => host.ask('(sb-ext:process-alive-p *child*)')).toBe('NIL');
    await join(box, host);
    expect(await evaluate(box, '(work 8)')).toMatchObject({ values: ['16'] });
  });

  test('is kept from a request that fails only after the session has gone', async () => {
    const box = createBox();
    const host = await createSwankHost(box, { code: '(defvar *stage* 0)' });
    await join(box, host);
    const stubborn = `(unwind-protect (progn (setf *stage* 1) (loop (sleep 1)))
                        (loop until (= *stage* 2) do (sleep 0.01)) (error "late"))`;
    const evaluation = evaluate(box, stubborn);
    await expect.poll(() => host.ask('*stage*')).toBe('1');
    await stop(box);
    await evaluation;
    expect((await box.cli(['join', '--swank', String(host.port)])).stderr).toContain('has not stopped');
    await host.ask('(setf *stage* 2)');
    await host.unharmed();
  });

  test('keeps the threads that requests started, which then print where it does', async () => {
    const box = createBox();
    const host = await createSwankHost(box);
    await join(box, host);
    await evaluate(
      box,
      `(defvar *go* (sb-thread:make-semaphore))
       (sb-thread:make-thread (lambda () (sb-thread:wait-on-semaphore *go*) (write-line "still here")))`,
    );
    await stop(box);
    await host.ask('(sb-thread:signal-semaphore *go*)');
    await expect.poll(host.output).toContain('still here');
    await host.unharmed();
  });

  test('ends by itself as it would have', async () => {
    const box = createBox();
    const host = await createSwankHost(box);
    await join(box, host);
    await host.ask(FAIL_IN_THREAD).catch(() => {});
    expect(await host.closed).toEqual([1, null]);
    expect(host.output()).toContain('its own');
  });

  test('goes on serving the editor that it has', async () => {
    const box = createBox();
    const host = await createSwankHost(box);
    const editor = await connectEditor(host.port);
    expect(await editor.evaluate('(cl:+ 1 2)')).toBe('3');
    const hook = await host.ask('*debugger-hook*');
    const said = await join(box, host);
    expect(said).not.toContain('debugger hooks');
    expect(said).toContain('has loaded no file of');
    await evaluate(box, '(defun shared () 7)');
    expect(await editor.evaluate('(cl-user::shared)')).toBe('7');
    await host.ask('(sb-thread:make-thread (lambda () (error "for the editor")))');
    await expect.poll(editor.heard).toMatch(/:debug .*for the editor/);
    await stop(box);
    expect(await editor.evaluate('(cl-user::shared)')).toBe('7');
    expect(await host.ask('*debugger-hook*')).toBe(hook);
  });
});

describe("the errors of a joined program's own threads", () => {
  test.for([
    ['that the server leaves alone', `${UNTOUCHED} (funcall #'set 'sb-ext:*invoke-debugger-hook* 'catch-it)`, false],
    ['that the server replaces', "(setf sb-ext:*invoke-debugger-hook* #'catch-it)", true],
    ['of the standard kind', "(sb-ext:enable-debugger) (setq *debugger-hook* 'catch-it)", true],
  ] as const)('go to a hook %s', async ([, code, told]) => {
    const box = createBox();
    const host = await createSwankHost(box, { code: `${CATCHING} ${code}` });
    expect((await join(box, host)).includes('*global-debugger*')).toBe(told);
    const fail = `(progn (setf *caught* nil) ${FAIL_IN_THREAD} *caught*)`;
    expect(await host.ask(fail)).toBe('its own');
    await evaluate(box, '(setf *caught* nil) (error "ours")');
    expect(await host.ask('*caught*')).toBe('NIL');
    await stop(box);
    expect(await host.ask(fail)).toBe('its own');
    await host.unharmed();
  });

  test('are not made to end it, when its hook cannot be worked out', async () => {
    const box = createBox();
    const code = `${CATCHING} (defun main () (setf sb-ext:*invoke-debugger-hook* #'catch-it)) (main)`;
    const host = await createSwankHost(box, { code });
    expect(await join(box, host)).toContain('*invoke-debugger-hook* is nil');
  });
});

describe('what a program loaded before it was joined', () => {
  const view = (tag: string, more = '') =>
    lines(
      '(in-package :shop)',
      '(defparameter *visits* 0)',
      '(incf *loads*)',
      `(define-page home (declare #.*policy*) (macrolet ((local (x) \`(tagged ,x))) (local (format nil "${tag} ~D" (incf *visits*)))))`,
      more,
    );
  const base = (open: string) =>
    lines(
      '(defpackage :shop (:use :cl))',
      '(in-package :shop)',
      '(defvar *loads* 0)',
      "(defvar *policy* '(optimize debug))",
      `(defmacro bracketed (text) \`(format nil "${open}~A" ,text))`,
      '(defmacro tagged (text) `(bracketed ,text))',
      '(defmacro define-page (name &body body) `(defun ,name () ,@body))',
    );
  const files = {
    'shop.asd': '(defsystem "shop" :serial t :components ((:file "base") (:file "view")))',
    'base.lisp': base('<'),
    'view.lisp': view('one'),
  };
  const ways = [
    ['ASDF', '(require :asdf) (asdf:load-asd (truename "shop.asd")) (asdf:load-system "shop")'],
    ['LOAD', '(load "base.lisp") (load "view.lisp")'],
  ];

  test.for(ways)('by %s is followed by sync, and never run again', async ([, code]) => {
    const box = createBox({ files });
    const host = await createSwankHost(box, { code });
    await join(box, host);
    const sync = async () => (await box.cli(['sync', '-i', 'sbcl', '--json'])).json;
    expect(await sync()).toMatchObject({ changed: [], recompiled: [], skipped: [] });
    expect(await host.ask('(shop::home)')).toBe('<one 1');
    box.write({ 'base.lisp': base('[') });
    expect(await sync()).toMatchObject({ changed: [{ name: 'bracketed' }], skipped: [] });
    expect(await host.ask('(shop::home)')).toBe('[one 2');
    box.write({ 'view.lisp': view('two') });
    expect(await box.cli(['send-region', 'view.lisp', '--at', '4:1'])).toMatchObject({ exit: 0 });
    expect(await host.ask('(list (shop::home) shop::*loads*)')).toBe('([two 3 1)');
    await stop(box);
    await host.unharmed();
  });

  test.for(ways)('by %s, and was saved since, is stale', async ([, code]) => {
    const box = createBox({ files });
    const host = await createSwankHost(box, { code });
    await host.ask('(shop::home)');
    box.write({ 'view.lisp': view('two', '(defvar *new* 5)') });
    const later = new Date(Date.now() + 5000);
    fs.utimesSync(box.file('view.lisp'), later, later);
    const said = await join(box, host);
    expect(said).toContain('view.lisp');
    expect(said).not.toContain('base.lisp');
    expect(await box.cli(['sync', '-i', 'sbcl'])).toMatchObject({ exit: 0 });
    expect(await host.ask('(list (shop::home) shop::*loads* shop::*new*)')).toBe('(<two 2 1 5)');
  });
});

/** Hunchentoot and its libraries are compiled first, which takes minutes on a busy machine. */
const COMPILING = { timeout: 900_000 };

test('a web server changes as its file is saved, and loses no request or count', COMPILING, async () => {
  const site = (word: string) =>
    lines(
      '(defpackage :site (:use :cl))',
      '(in-package :site)',
      '(defparameter *visits* 0)',
      `(hunchentoot:define-easy-handler (home :uri "/") () (format nil "${word} ~D" (incf *visits*)))`,
      '(defvar *server* (hunchentoot:start (make-instance \'hunchentoot:easy-acceptor :address "127.0.0.1" :port 0)))',
    );
  const box = createBox({ files: { 'site.lisp': site('hello') } });
  const host = await createSwankHost(box, { library: 'hunchentoot', code: '(load "site.lisp")' });
  const url = `http://127.0.0.1:${await host.ask('(hunchentoot:acceptor-port site::*server*)')}/`;
  const visit = async () => (await fetch(url, { headers: { connection: 'close' } })).text();
  const pages: string[] = [];
  let done = false;
  const visitor = (async () => {
    while (!done) pages.push(await visit());
  })();
  try {
    await join(box, host);
    box.write({ 'site.lisp': site('welcome') });
    expect((await box.cli(['sync', '-i', 'sbcl', '--json'])).json).toMatchObject({ changed: [{ name: 'home' }] });
    await stop(box);
  } finally {
    done = true;
    await visitor;
  }
  expect(pages.map((page) => Number(page.split(' ')[1]))).toEqual(pages.map((_, index) => index + 1));
  expect([pages[0], await visit()]).toEqual(['hello 1', `welcome ${pages.length + 1}`]);
  await host.unharmed();
});

test('a restart takes a value, and the evaluation goes on', async () => {
  const box = createBox();
  const host = await createSwankHost(box, { code: '(defun rate () (* 2 (symbol-value (quote missing))))' });
  await join(box, host);
  expect(await evaluate(box, '(list (rate) (read-line))', '--debug')).toMatchObject({ status: 'debugging' });
  const client = await box.connect();
  const resumed = await client.call('debug', {
    interpreter: 'sbcl',
    restart: 'use-value',
    value: '21',
    input: 'tea\n',
  });
  expect(resumed).toMatchObject({ status: 'ok', values: ['(42 "tea")'] });
});

describe('a secret', () => {
  test('is given to the server that asks for it', async () => {
    const box = createBox({ files: { [SECRET_FILE]: 'sésame\n' } });
    const host = await createSwankHost(box, { env: { LC_ALL: 'C.UTF-8' } });
    await join(box, host);
    await stop(box);
    await host.unharmed();
  });

  test('that is for the other kind of server is no hindrance', async () => {
    const box = createBox({ files: { [SERVER === 'swank' ? '~/.sly-secret' : '~/.slime-secret']: 'sesame\n' } });
    const host = await createSwankHost(box);
    await join(box, host);
    await stop(box);
    await host.unharmed();
  });

  test('is not guessed among two', async () => {
    const box = createBox({ files: { '~/.sly-secret': 'one\n', '~/.slime-secret': 'two\n' } });
    const host = await createSwankHost(box);
    expect((await box.cli(['join', '--swank', String(host.port)])).stderr).toContain('Make them the same');
    await host.unharmed();
  });
});

test('a program that another daemon has joined is left to that one', async () => {
  const [box, other] = [createBox(), createBox()];
  const host = await createSwankHost(box, { serve: ':dont-close nil' });
  await join(box, host);
  expect((await other.cli(['join', '--swank', String(host.port)])).stderr).toContain('joined already');
  expect(await evaluate(box, '(+ 1 2)')).toMatchObject({ values: ['3'] });
  await stop(box);
  await host.unharmed();
  await join(other, host);
});
