import { spawn } from 'node:child_process';
import { once } from 'node:events';
import readline from 'node:readline';

const MARK = '@value ';

/** Each evaluates what it reads, finding the project's libraries first, and displays each value after the mark. */
const SERVERS = {
  guile: [
    ...['-L', '.', '-c'],
    `(do ((form (read) (read))) ((eof-object? form))
       (simple-format #t "~%${MARK}~s~%" (primitive-eval form))
       (force-output))`,
  ],
  racket: [
    '-e',
    `(require setup/getinfo)
     (let* ([info (get-info/full ".")] [name (and info (info 'collection))])
       (current-library-collection-links
        (cons (hash (and (string? name) (string->symbol name)) (list (current-directory)))
              (current-library-collection-links))))
     (for ([form (in-port)])
       (printf "\\n${MARK}~s\\n" (eval form))
       (flush-output))`,
  ],
  sbcl: [
    ...['--noinform', '--non-interactive', '--eval'],
    `(loop for form = (read nil nil) while form do (format t "~%${MARK}~s~%" (eval form)) (finish-output))`,
  ],
};

/** An interpreter with nothing of lispmux in it, in the copy of a project. */
export function startStock(lisp, { root, env }) {
  const child = spawn(lisp.name, SERVERS[lisp.name], { cwd: root, env });
  const closed = once(child, 'close');
  const lines = readline.createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  let errors = '';
  child.stderr.on('data', (text) => {
    errors += text;
  });
  return {
    async evaluate(code) {
      child.stdin.write(`${code}\n`);
      for (;;) {
        const { value, done } = await lines.next();
        if (done) throw new Error(`stock ${lisp.name} ended: ${errors.slice(-2000)}`);
        if (value.startsWith(MARK)) return value.slice(MARK.length);
      }
    },
    stop() {
      child.stdin.end();
      return closed;
    },
  };
}
