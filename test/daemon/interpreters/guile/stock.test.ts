// Each program prints here what it prints under `guile` itself.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { projectOf } from '../../../support/project.js';

const { box, call } = projectOf('guile');
const INPUT = 'one\ntwo\n';

/** The first file is the program. It gets a module of its own, since the session is shared. */
const PROGRAMS: Record<string, Record<string, string>> = {
  'a built-in name defined below its use': {
    'gap.scm': "(define (gap) (list (abs -1) (car 1))) (define (abs n) 'mine) (define (car n) n) (write (gap))",
  },
  'the values of load': {
    'loads.scm':
      '(write (call-with-values (lambda () (load "two.scm")) list)) (write (load-from-path "sub/../one.scm"))',
    'two.scm': '(values 1 2)',
    'one.scm': '(define base 1) (+ base 41)',
    'sub/empty.scm': '',
  },
  'a macro that calls a function of its own file': {
    'helper.scm': "(define (twice x) (list 'list x x)) (define-macro (both x) (twice x)) (write (both 3))",
  },
  'all forms expand before any runs': {
    'order.scm':
      '(define-macro (phase) (if (defined? (quote ran)) 1 0)) (define ran #t) (write (phase)) (eval-when (eval) (write 2))',
  },
  'modules that import each other': {
    'cycle.scm': '(use-modules (ping)) (write (ping 3))',
    'ping.scm': "(define-module (ping) #:use-module (pong) #:export (ping)) (define (ping n) (if (= n 0) 'a (pong n)))",
    'pong.scm': '(define-module (pong) #:use-module (ping) #:export (pong)) (define (pong n) (ping (- n 1)))',
  },
  'a library that includes the file of its own name': {
    'boxes.scm': '(import (geo box)) (write (v))',
    'geo/box.sld': '(define-library (geo box) (import (scheme base)) (export v) (include "box.scm"))',
    'geo/box.scm': '(define (v) (later))\n(define-syntax later (syntax-rules () ((_) 12)))',
  },
  'a library whose body follows it': {
    'follows.scm': '(import (followed)) (write (list (price) (module-name (current-module))))',
    'followed.scm': `(library (followed) (export price) (import (guile) (ice-9 receive)))
      (use-modules (srfi srfi-1))
      (define (price) (receive (a) 2 (iota a 1)))
      (write (module-name (current-module)))`,
  },
  'an include inside a body': {
    'body.scm': '(define (f) (include "inner.scm") (* a 2)) (write (f))',
    'inner.scm': '(define a 4)',
  },
  "data that a macro keeps with another's transformer, and variable transformers": {
    'keeps.scm': `(use-modules (system syntax))
      (define-syntax tagged (let ((t (lambda (x) 1))) (set-procedure-property! t 'tag 5) t))
      (define-syntax tag-of (lambda (x) (syntax-case x () ((_ id)
        (call-with-values (lambda () (syntax-local-binding #'id)) (lambda (type t) (procedure-property t 'tag)))))))
      (define cell (list 0))
      (define-syntax first (identifier-syntax (id (car cell)) ((set! id v) (set-car! cell v))))
      (set! first (tag-of tagged))
      (write first)`,
  },
  'a deep recursion': { 'deep.scm': '(write (length (map 1+ (iota 4000000))))' },
  descriptors: {
    'descriptors.scm': `(write (map file-port? (list (current-input-port) (current-output-port))))
      (let ((copy (dup->outport (current-error-port)))) (display "copy" copy) (close-port copy))
      (let ((saved (dup->outport (current-output-port))))
        (force-output)
        (call-with-output-file "redirected" (lambda (file) (redirect-port file (current-output-port))))
        (display "away") (force-output)
        (redirect-port saved (current-output-port)))
      (write (call-with-input-file "redirected" read))`,
  },
  'waiting for input': {
    'waits.scm': `(use-modules (ice-9 rdelim))
      (define (ready?) (equal? (car (select (list (current-input-port)) '() '() 60)) (list (current-input-port))))
      (write (list (ready?) (read-line) (ready?) (read-line)))`,
  },
  'readline, and the environment': {
    'edits.scm': `(use-modules (ice-9 readline))
      (setenv "TERM" "dumb") (unsetenv "TERM") (environ (environ))
      (let* ((a (readline "> ")) (b (readline "> "))) (write (list a b (readline))))`,
  },
  'a child that reads, after one that does not': {
    'children.scm': '(system* "true") (system "read line; echo $line") (write (read))',
  },
  'a fork that makes a pipeline': {
    'forks.scm': `(define ends (pipe))
      (define (child thunk) (let ((pid (primitive-fork))) (if (zero? pid) (thunk) (status:exit-val (cdr (waitpid pid))))))
      (child (lambda () (dup2 (fileno (cdr ends)) (fileno (current-output-port))) (execlp "echo" "echo" "piped")))
      (do ((n 0 (+ n 1))) ((= n 20))
        (write (child (lambda () (display n) (gc) (force-output) (primitive-_exit (fileno (current-error-port))))))
        (force-output))
      (write (read (car ends)))`,
  },
  "a thread's error on a port that the code chose": {
    'threads.scm': `(use-modules (ice-9 threads))
      (define log (call-with-output-string (lambda (port) (with-error-to-port port (lambda ()
        (call-with-values (lambda () (join-thread (call-with-new-thread (lambda () (error "worker fell"))))) list))))))
      (write (number? (string-contains log "worker fell")))`,
  },
};

test.for(Object.entries(PROGRAMS))('%s', async ([, files]) => {
  const [file] = Object.keys(files);
  const header = `(define-module (program ${file.replace('.scm', '')}) #:declarative? #f)\n`;
  box.write({ ...files, [file]: header + files[file] });
  const setup = '(set! %load-extensions (cons ".sld" %load-extensions)) (current-warning-port (%make-void-port "w"))';
  const stock = promisify(execFile)('guile', ['-L', '.', '-c', `${setup} (load ${JSON.stringify(box.file(file))})`], {
    cwd: box.project,
    env: box.env,
  });
  stock.child.stdin?.on('error', () => {}).end(INPUT);
  const { stdout, stderr } = await stock;
  expect(stdout).not.toBe('');
  expect(await call('load', { file, input: INPUT })).toMatchObject({ status: 'ok', stdout, stderr });
});

test("a module prints, waits and prints as it loads, as a process's first output", async () => {
  box.write({ 'chatty.scm': '(define-module (chatty)) (display 1) (usleep 200000) (display 2 (current-error-port))' });
  await call('restart');
  expect(await call('eval', { code: '(use-modules (chatty))' })).toMatchObject({ stdout: '1', stderr: '2' });
});

test('the output of futures belongs to the request that made them', async () => {
  await call('eval', { code: '(use-modules (ice-9 threads)) (par-map 1+ (iota 4))' });
  const code = '(par-for-each (lambda (n) (usleep 20000) (display "x")) (iota 6))';
  expect((await call('eval', { code })).stdout).toBe('xxxxxx');
});

test("a fork's child that runs off the end of its request exits, and the session goes on", async () => {
  const code = '(let ((pid (primitive-fork))) (if (zero? pid) (display "child") (cdr (waitpid pid))))';
  expect(await call('eval', { code })).toMatchObject({ values: ['0'], stdout: 'child', stderr: '' });
});

test('a child that never reads does not ask for input', async () => {
  const { values } = await call('eval', { code: '(system "sleep 0.1")' });
  expect(values).toEqual(['0']);
});
