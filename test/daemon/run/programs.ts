// Programs whose every effect is compared with that of the stock command.
import { lines } from '../../support/box.js';

export interface Case {
  name: string;
  text: string;
  args?: string[];
  stdin?: string | Buffer;
  /** Sent once the program has written "ready". */
  signal?: NodeJS.Signals;
  /** Where a backtrace is printed, only what this matches is compared. */
  stderr?: RegExp;
  /** Its `#!` line is followed, so the oracle is the file itself. */
  executable?: boolean;
}

const ODD = ['two words', '--help', '-s', '', 'é λ 日本', '--', '"$HOME"'];
const BYTES = Buffer.from(Array.from({ length: 300_000 }, (_, index) => (index * 7919) % 256));

const guile: Case[] = [
  {
    name: 'arguments, streams and a module',
    args: ODD,
    stdin: 'first\nλast',
    text: lines(
      '(use-modules (ice-9 rdelim))',
      '(write (command-line)) (write (module-name (current-module)))',
      '(display "apart" (current-error-port))',
      '(write (let* ((a (read-line)) (b (read-line))) (list a b (read-line) (batch-mode?) (getenv "MARK") (getcwd))))',
      `(write (defined? 'apropos)) 42`,
    ),
  },
  {
    name: 'bytes',
    stdin: BYTES,
    text: '(use-modules (ice-9 binary-ports)) (put-bytevector (current-output-port) (get-bytevector-all (current-input-port)))',
  },
  {
    name: 'streams that are opened by name or number, and a child',
    stdin: 'tea\n',
    text: lines(
      '(define (say port text) (display text port) (force-output port))',
      '(say (fdopen 1 "w") (call-with-input-file "/dev/stdin" read)) (say (open-file "/dev/stderr" "a") "apart")',
      '(system "echo child >&2")',
    ),
  },
  {
    name: 'the meta switch',
    executable: true,
    args: ['a b'],
    text: lines(
      '#!GUILE \\',
      '--use-srfi=1 -e main -s',
      '!#',
      '(define (main all) (write (cons (last all) all)) (exit 4))',
    ),
  },
  {
    name: 'a shell header',
    executable: true,
    args: ['-x'],
    text: lines(
      '#!/bin/sh',
      `main='(@ (tool) main)'`,
      `exec "\${GUILE:-guile}" $GUILE_FLAGS -L "$(dirname "$0")" -l "$0" -c "(apply $main (cdr (command-line)))" "$@"`,
      '!#',
      '(define-module (tool) #:export (main))',
      '(define (main . all) (write (list all (car %load-path))))',
    ),
  },
  {
    name: 'an error',
    stderr: /^(?:Backtrace:|In procedure car: .*|cleaned)$/gm,
    text: `(display "before") (dynamic-wind list (lambda () (car (list))) (lambda () (display "cleaned\\n" (current-error-port))))`,
  },
  { name: 'a file that does not read', stderr: /unexpected end of input/, text: '(display "before")\n(display' },
  { name: 'exit, which unwinds', text: '(dynamic-wind list (lambda () (exit #f)) (lambda () (display "cleaned")))' },
  {
    name: 'primitive-exit on a thread, which does not',
    text: `(display "said") (dynamic-wind list (lambda () ((@ (ice-9 threads) call-with-new-thread) (lambda () (primitive-exit 263))) (sleep 60)) (lambda () (display "cleaned")))`,
  },
  {
    name: 'an error and an exit on other threads',
    stderr: /oops/,
    text: `(use-modules (ice-9 threads)) (join-thread (begin-thread (error "oops"))) (join-thread (begin-thread (exit 5))) (display "after")`,
  },
  {
    name: 'a fork',
    text: '(if (zero? (primitive-fork)) (begin (display "child") (exit 2)) (display (status:exit-val (cdr (waitpid -1)))))',
  },
  {
    name: 'Ctrl-C in a loop that never yields',
    signal: 'SIGINT',
    text: '(display "ready") (force-output) (dynamic-wind list (lambda () (let again () (again))) (lambda () (display "cleaned")))',
  },
  {
    name: 'a handler of SIGTERM',
    signal: 'SIGTERM',
    text: '(sigaction SIGTERM (lambda (n) (display n) (exit 9))) (display "ready") (force-output) (while #t (sleep 60))',
  },
];

const module = (...rows: string[]) => lines('#lang racket/base', ...rows);
const HOOK = '(void (plumber-add-flush! (current-plumber) (λ (_) (display "hook") (flush-output))))';
const guarded = (body: string) => `(dynamic-wind void (λ () ${body}) (λ () (display "cleaned")))`;

const racket: Case[] = [
  {
    name: 'arguments, streams, values and submodules',
    args: ODD,
    stdin: 'first\nλast',
    text: `#!/usr/bin/env racket\n${module(
      `(module configure-runtime racket/base (display "configured") (print-boolean-long-form #t))`,
      `(current-command-line-arguments) (find-system-path 'run-file) #t (values 'a "b") (void)`,
      '(eprintf "apart")',
      '(module+ test (display "never"))',
      '(module+ main (list (read-line) (read-line) (read-line) (getenv "MARK") (current-directory)))',
      HOOK,
    )}`,
  },
  {
    name: 'bytes',
    stdin: BYTES,
    text: module('(let copy () (let ([some (read-bytes 999)]) (when (bytes? some) (write-bytes some) (copy))))'),
  },
  {
    name: 'streams that are opened by name',
    stdin: 'tea\n',
    text: module(
      `(with-output-to-file "/dev/stderr" #:exists 'append (λ () (write (call-with-input-file "/dev/stdin" read))))`,
    ),
  },
  {
    name: 'a child that reads the input',
    stdin: 'tea\n',
    text: module('(require racket/system)', '(system "cat; echo apart >&2")'),
  },
  { name: 'an error', stderr: /^car: .*\n.*\n.*/, text: module(HOOK, guarded('(car (list))')) },
  { name: 'a raised value', stderr: /^.*\n/, text: module(`(raise 'oops)`) },
  { name: 'a file that does not compile', stderr: /^.*\n.*/, text: module('(display "never")', '(nowhere)') },
  { name: 'exit, which does not unwind', text: module(HOOK, guarded('(exit 3)')) },
  {
    name: 'an error and an exit on other threads',
    stderr: /^oops/,
    text: module(
      '(thread-wait (thread (λ () (error "oops"))))',
      `(void (thread (λ () (exit 'odd))))`,
      guarded('(sync never-evt)'),
    ),
  },
  {
    name: 'an exit handler of its own, and a yield handler',
    text: module(
      '(let ([native (exit-handler)]) (exit-handler (λ (code) (display code) (native 6))))',
      '(executable-yield-handler (λ (code) (display "yield")))',
    ),
  },
  {
    name: 'Ctrl-C in a loop that never yields',
    signal: 'SIGINT',
    stderr: /^user break/,
    text: module(HOOK, guarded('(display "ready") (flush-output) (let again () (again))')),
  },
  {
    name: 'a handler of SIGTERM',
    signal: 'SIGTERM',
    text: module(
      '(with-handlers ([exn:break:terminate? (λ (_) (exit 9))]) (display "ready") (flush-output) (sync never-evt))',
    ),
  },
];

/** A signal in the middle of a write has SBCL write the text again. */
const READY = '(sb-sys:without-interrupts (princ "ready") (finish-output))';
const hooked = (body: string) =>
  lines('(push (lambda () (princ :hook)) sb-ext:*exit-hooks*)', `(unwind-protect (progn ${body}) (princ :cleaned))`);

const sbcl: Case[] = [
  {
    name: 'arguments and streams',
    args: ODD,
    stdin: 'first\nλast',
    text: lines(
      '#!/usr/bin/sbcl --script',
      '(prin1 (list (file-namestring (first *posix-argv*)) (rest *posix-argv*) *load-truename* *package*))',
      '(princ "apart" *error-output*)',
      '(defun unused (x) (later))',
      '(prin1 (list (read-line) (read-line) (posix-getenv "MARK") *default-pathname-defaults*))',
      '(read-line)',
      '(print :never)',
    ),
  },
  {
    name: 'bytes',
    stdin: BYTES,
    text: '(loop for byte = (read-byte *standard-input* nil) while byte do (write-byte byte *standard-output*))',
  },
  {
    name: 'an error',
    stderr: /^Unhandled SIMPLE-ERROR|^ +oops$|^unhandled condition.*/gm,
    text: hooked('(error "oops")'),
  },
  {
    name: 'streams that are opened by name or number, and a child',
    stdin: 'tea\n',
    text: lines(
      `(with-open-file (out "/dev/stderr" :direction :output :if-exists :append) (with-open-file (in "/dev/stdin") (prin1 (read in) out)))`,
      `(let ((out (sb-sys:make-fd-stream 1 :output t :element-type '(unsigned-byte 8)))) (write-sequence #(13 10 255) out) (finish-output out))`,
      `(run-program "/bin/sh" '("-c" "echo child >&2") :error t)`,
    ),
  },
  { name: 'a file that does not read', stderr: /READ error during LOAD/, text: '(princ :before)\n(princ' },
  {
    name: 'a heap size in the #! line',
    executable: true,
    text: lines('#!/usr/bin/env -S sbcl --dynamic-space-size 300 --script', '(print (dynamic-space-size))'),
  },
  { name: 'a warning', stderr: /undefined variable: .*|^WARNING: own/gm, text: '(defun f () nowhere) (warn "own")' },
  { name: 'exit, which unwinds', text: hooked('(exit :code 3)') },
  { name: 'an exit that aborts', text: hooked('(princ :said) (finish-output) (exit :code 4 :abort t)') },
  {
    name: 'an error on another thread',
    stderr: / oops$/m,
    text: '(sb-thread:make-thread (lambda () (error "oops"))) (sleep 60)',
  },
  {
    name: 'an exit on a thread whose cleanup is slow',
    text: lines(
      '(push (lambda () (princ :hook)) sb-ext:*exit-hooks*)',
      '(sb-thread:make-thread (lambda () (unwind-protect (exit :code 5) (sleep 0.2) (princ :tidied)))) (sleep 60)',
    ),
  },
  {
    name: 'a thread that is left running',
    text: `(let ((up (sb-thread:make-semaphore))) (sb-thread:make-thread (lambda () (unwind-protect (progn (sb-thread:signal-semaphore up) (sleep 60)) (princ :stopped) (finish-output)))) (sb-thread:wait-on-semaphore up))`,
  },
  {
    name: 'Ctrl-C in a loop that never yields',
    signal: 'SIGINT',
    stderr: /^Unhandled SB-SYS:INTERACTIVE-INTERRUPT/m,
    text: hooked(`${READY} (loop)`),
  },
  { name: 'SIGTERM', signal: 'SIGTERM', text: hooked(`${READY} (sleep 60)`) },
];

export const CASES = { guile, racket, sbcl };

export const STOCK = { guile: ['guile', '-s'], racket: ['racket'], sbcl: ['sbcl', '--script'] };
