import { beforeAll, describe } from 'vitest';
import type { Client } from '../../protocol/index.js';
import { type Box, type BoxOptions, lines, sharedBox } from './box.js';

const scheme = {
  begin: 'begin',
  define: (name: string, value: string) => `(define ${name} ${value})`,
  defun: (name: string, parameters: string, body: string) => `(define (${name} ${parameters}) ${body})`,
  set: (name: string, value: string) => `(set! ${name} ${value})`,
  print: (code: string) => `(display ${code})`,
  printError: (code: string) => `(display ${code} (current-error-port))`,
  repeat: (count: number, body: string) => `(do ((i 0 (+ i 1))) ((= i ${count})) ${body})`,
  forever: (body = '') => `(let again () ${body} (again))`,
  length: (code: string) => `(string-length ${code})`,
  string: (count: number) => `(make-string ${count} #\\x)`,
  vector: (count: number) => `(make-vector ${count} 7)`,
  exit: (status: number) => `(exit ${status})`,
  atEof: '(eof-object? (read-char))',
  ports: { in: '(current-input-port)', out: '(current-output-port)' },
  true: '#t',
  closePorts: '(close-output-port (current-output-port)) (close-input-port (current-input-port))',
  defmacro: (name: string, body: string) => `(define-syntax-rule (${name}) ${body})`,
  macro: '(define-syntax-rule (twice form) (list form form))',
  definingMacro: '(define-syntax-rule (route name body) (define (name) body))',
};

/** How each interpreter spells the few things that shared tests need. */
export const DIALECTS = [
  {
    ...scheme,
    name: 'guile',
    extension: 'scm',
    topLevel: '(guile-user)',
    init: '~/.guile',
    setPrompt: '(use-modules (system repl common)) (repl-default-prompt-set! (lambda (repl) "mine? "))',
    readLine: '((@ (ice-9 rdelim) read-line))',
    sleep: (seconds: number) => `(usleep ${seconds * 1e6})`,
    getenv: (name: string) => `(getenv "${name}")`,
    shell: (command: string) => `(system ${JSON.stringify(command)})`,
    thread: (body: string) => `((@ (ice-9 threads) call-with-new-thread) (lambda () ${body}))`,
    catchAll: (body: string) => `(catch #t (lambda () ${body}) (lambda _ #f))`,
    circular: '(let ((x (list 1 2))) (set-cdr! (cdr x) x) x)',
    unprintable: `((record-constructor (make-record-type 'bad '() (lambda (r port) (error "no")))))`,
    foreign: `(((@ (system foreign) pointer->procedure) '*  (dynamic-func "system" (dynamic-link)) '(*)) ((@ (system foreign) string->pointer) "COMMAND"))`,
    header: (name: string) => lines(`(define-module (${name}))`, ''),
    module: (_box: Box, name: string) => `(${name})`,
    typeEnter: (_box: Box, name: string) => `,m (${name})`,
  },
  {
    ...scheme,
    name: 'racket',
    extension: 'rkt',
    topLevel: 'top-level',
    init: '~/.racketrc',
    setPrompt: `(current-prompt-read (lambda () (display "mine? ") (flush-output) (let ([in ((current-get-interaction-input-port))]) ((current-read-interaction) 'in in))))`,
    readLine: '(read-line)',
    sleep: (seconds: number) => `(sleep ${seconds})`,
    getenv: (name: string) => `(getenv "${name}")`,
    shell: (command: string) => `(system ${JSON.stringify(command)})`,
    thread: (body: string) => `(thread (lambda () ${body}))`,
    catchAll: (body: string) => `(with-handlers ([exn:fail? void]) ${body})`,
    circular: '(let ((x (vector 1 2))) (vector-set! x 1 x) x)',
    unprintable: '(let () (struct bad () #:property prop:custom-write (lambda (v port mode) (error "no"))) (bad))',
    foreign: `(require ffi/unsafe) ((get-ffi-obj "system" #f (_fun _string -> _int)) "COMMAND")`,
    header: (_name: string) => lines('#lang racket/base', ''),
    module: (box: Box, name: string) => box.file(`${name}.rkt`),
    typeEnter: (_box: Box, name: string) => `(enter! "${name}.rkt")`,
  },
  {
    name: 'sbcl',
    begin: 'progn',
    extension: 'lisp',
    topLevel: 'COMMON-LISP-USER',
    init: '~/.sbclrc',
    setPrompt: '(setf sb-int:*repl-prompt-fun* (lambda (stream) (princ "mine? " stream)))',
    define: (name: string, value: string) => `(defparameter ${name} ${value})`,
    defun: (name: string, parameters: string, body: string) => `(defun ${name} (${parameters}) ${body})`,
    set: (name: string, value: string) => `(setf ${name} ${value})`,
    print: (code: string) => `(progn (princ ${code}) (values))`,
    printError: (code: string) => `(progn (princ ${code} *error-output*) (values))`,
    repeat: (count: number, body: string) => `(dotimes (i ${count}) ${body})`,
    forever: (body = '') => `(loop ${body})`,
    length: (code: string) => `(length ${code})`,
    string: (count: number) => `(make-string ${count} :initial-element #\\x)`,
    vector: (count: number) => `(make-array ${count} :initial-element 7)`,
    exit: (status: number) => `(sb-ext:exit :code ${status})`,
    atEof: '(null (read-char *standard-input* nil))',
    ports: { in: '*standard-input*', out: '*standard-output*' },
    true: 'T',
    closePorts: '(close *standard-output*) (close *standard-input*)',
    defmacro: (name: string, body: string) => `(defmacro ${name} () '${body})`,
    macro: '(defmacro twice (form) `(list ,form ,form))',
    definingMacro: '(defmacro route (name body) `(defun ,name () ,body))',
    readLine: '(values (read-line))',
    sleep: (seconds: number) => `(sleep ${seconds})`,
    getenv: (name: string) => `(sb-ext:posix-getenv "${name}")`,
    shell: (command: string) => `(sb-ext:run-program "/bin/sh" '("-c" ${JSON.stringify(command)}) :output t :error t)`,
    thread: (body: string) => `(sb-thread:make-thread (lambda () ${body}))`,
    catchAll: (body: string) => `(handler-case ${body} (condition () nil))`,
    circular: '(let ((x (list 1 2))) (setf (cddr x) x) x)',
    unprintable: '(defstruct (bad (:print-object (lambda (v s) (declare (ignore v s)) (error "no"))))) (make-bad)',
    foreign: '(alien-funcall (extern-alien "system" (function int c-string)) "COMMAND")',
    header: (name: string) => lines(`(defpackage :${name} (:use :cl))`, `(in-package :${name})`),
    module: (_box: Box, name: string) => name.toUpperCase(),
    typeEnter: (_box: Box, name: string) => `(in-package :${name})`,
  },
];

export type Dialect = (typeof DIALECTS)[number];

/** For behaviour that is the daemon's alone, the interpreter that starts soonest. */
export const QUICKEST = DIALECTS[2];

export interface Rig {
  box: Box;
  lisp: Dialect;
  session: string;
  client: Client;
  /** Evaluates in the session. */
  run(code: string, options?: object): ReturnType<typeof Client.prototype.call<'eval'>>;
}

/** States tests once for every interpreter. They share a daemon, and one session of each interpreter. */
export function forEachInterpreter(options: BoxOptions, tests: (rig: Rig) => void) {
  const box = sharedBox(options);
  describe.each(DIALECTS)('$name', (lisp) => {
    const session = lisp.name;
    const rig = { box, lisp, session } as Rig;
    rig.run = (code, more) => rig.client.call('eval', { session, code, ...more });
    beforeAll(async () => {
      rig.client = await box.connect();
      await rig.client.call('start', { interpreter: lisp.name, name: session });
    });
    tests(rig);
  });
}
