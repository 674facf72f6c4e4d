// Programs that listen for an editor, one row for each kind of listener.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import readline from 'node:readline';
import { type Box, lines } from '../../support/box.js';
import { DIALECTS, type Dialect } from '../../support/dialects.js';
import { SERVER, swankCommand } from './swank.js';

const dialect = (name: string) => DIALECTS.find((one) => one.name === name) as Dialect;

/**
 * `command` loads the project's `shop` file, listens on a free port, and prints that. From then on its main thread
 * evaluates each line of its input in that module, and prints the value on one line.
 * `state` is code for all that a guest could leave changed.
 */
export const HOSTS = [
  {
    title: "Guile's REPL server",
    lisp: dialect('guile'),
    option: 'guile',
    command: (_box: Box) => [
      'guile',
      ...['-q', '-L', '.', '-c'],
      `(use-modules (shop) (system repl server) (ice-9 popen) (ice-9 futures) (srfi srfi-64))
       (define door (make-tcp-server-socket #:port 0))
       (listen door 5)
       (spawn-server door)
       (let next ((value (sockaddr:port (getsockname door))))
         (write value) (newline) (force-output)
         (let ((form (read))) (unless (eof-object? form) (next (eval form (resolve-module '(shop)))))))`,
    ],
    state: `(list (map (lambda (name)
                         (apply + (module-map (lambda (key box)
                                                (if (and (variable-bound? box) (procedure? (variable-ref box)))
                                                    (object-address (variable-ref box))
                                                    0))
                                              (resolve-module name))))
                       '((guile) (ice-9 threads) (ice-9 popen) (ice-9 futures) (srfi srfi-64) (system repl repl)))
                  (object-address (@ (system syntax) syntax-local-binding))
                  (map (compose car sigaction) (list SIGINT SIGURG SIGCHLD SIGPROF SIGHUP SIGTERM))
                  (map hook->list (list module-defined-hook exit-hook before-eval-hook before-error-hook))
                  %load-path %load-extensions %load-should-auto-compile (user-modules-declarative?) (read-options)
                  (getcwd) (string-hash (string-join (environ))) (setlocale LC_ALL) (program-arguments)
                  (current-input-port) (current-output-port) (current-error-port)
                  (length ((@ (ice-9 threads) all-threads))))`,
    /** What ends a process without unwinding. */
    abruptExit: '(primitive-exit 3)',
  },
  {
    title: SERVER,
    lisp: dialect('sbcl'),
    option: 'swank',
    command: (box: Box) =>
      swankCommand(
        box,
        `(load "shop.lisp")
         (in-package :shop)
         (loop for value = (prog1 (witness:serve :announce #'identity) (witness:remember)) then (eval (read))
               do (write value :pretty nil) (terpri) (finish-output))`,
      ),
    state: '(witness:differences)',
    abruptExit: '(sb-ext:exit :code 3 :abort t)',
  },
];

export type HostKind = (typeof HOSTS)[number];

/** `price` is on line 5. */
export function shop({ lisp }: HostKind, tax = 1) {
  const definitions = [
    lisp.define('*visits*', '0'),
    lisp.defun('tax', '', `${tax}`),
    lisp.defun('price', 'n', '(+ (* n 10) (tax))'),
    lisp.defun('first-of', 'items', '(list (car items) items)'),
  ];
  return { [`shop.${lisp.extension}`]: lisp.header('shop') + lines(...definitions) };
}

export async function startHost(box: Box, [program, ...args]: string[]) {
  // A leader of its own session is what a daemon would end, if it took the program for one of its own.
  const child = spawn(program, args, { cwd: box.project, env: box.env, detached: true });
  const exited = once(child, 'exit');
  let errors = '';
  child.stderr.on('data', (text) => {
    errors += text;
  });
  const rows = readline.createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  async function nextLine(): Promise<string> {
    const { value, done } = await rows.next();
    if (done) throw new Error(`the host has ended: ${errors}`);
    return value;
  }
  /** Evaluates on the program's own thread. */
  function ask(code: string) {
    child.stdin.write(`${code.replace(/\s*\n\s*/g, ' ')}\n`);
    return nextLine();
  }
  return {
    pid: child.pid as number,
    port: Number(await nextLine()),
    ask,
    nextLine,
    /** Only Linux lists descriptors. */
    snapshot: async (state: string) => ({
      state: await ask(state),
      descriptors: process.platform === 'linux' ? fs.readdirSync(`/proc/${child.pid}/fd`) : [],
    }),
    async end() {
      child.kill('SIGKILL');
      await exited;
    },
  };
}

export type Host = Awaited<ReturnType<typeof startHost>>;
