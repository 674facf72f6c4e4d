import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/box.js';

/** The command for each task that a guide names. */
const COMMANDS = {
  'evaluate the top-level form': 'lispmux-eval-defun',
  'evaluate the last expression': 'lispmux-eval-last-sexp',
  'the region': 'lispmux-eval-region',
  'evaluate the buffer': 'lispmux-eval-buffer',
  'apply every saved edit': 'lispmux-sync',
  'go to the REPL': 'lispmux-switch-to-repl',
  "enter the buffer's module": 'lispmux-enter-module',
  interrupt: 'lispmux-interrupt',
  'go to the next problem': 'next-error',
  describe: 'lispmux-describe',
  'open the manual': 'lispmux-manual',
  'go to a definition': 'xref-find-definitions',
  'list its uses': 'lispmux-callers',
  'expand a macro': 'lispmux-macroexpand',
  inspect: 'lispmux-inspect',
  trace: 'lispmux-trace',
  profile: 'lispmux-profile',
  "run the file's tests": 'lispmux-test-file',
  'start afresh': 'lispmux-restart',
};

/** Each key in the last column of a guide's table, with its task. */
function keysOf(guide: string) {
  const rows = fs
    .readFileSync(path.join(ROOT, `docs/editors/from-${guide}.md`), 'utf8')
    .match(/^\|.*/gm)
    .slice(2);
  return rows.flatMap((row) => {
    const [, tasks, , ours] = row.split('|').map((cell) => cell.trim().split('; '));
    return tasks.flatMap((task, index) => ours[index].match(/`.+?`/g).map((key) => ({ task, key: key.slice(1, -1) })));
  });
}

test.for([
  ['slime', 'a.lisp'],
  ['geiser', 'a.scm'],
  ['racket-mode', 'a.rkt'],
])('our keys in the guide for users of %s do what it says', ([guide, file]) => {
  const keys = keysOf(guide);
  const show = `(progn (global-lispmux-mode) (setq buffer-file-name "/${file}") (normal-mode)
    (while argv (princ (key-binding (kbd (pop argv)))) (terpri)))`;
  const plugin = ['-L', path.join(ROOT, 'editors/emacs'), '-l', 'lispmux'];
  const args = ['-Q', '--batch', ...plugin, '--eval', show, ...keys.map(({ key }) => key)];
  const bound = execFileSync('emacs', args, { encoding: 'utf8' }).trim().split('\n');
  expect(keys.length).toBeGreaterThan(10);
  expect(keys.map(({ key }, index) => [key, bound[index]])).toEqual(keys.map(({ key, task }) => [key, COMMANDS[task]]));
});
