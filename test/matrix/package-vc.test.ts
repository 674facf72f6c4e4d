import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { VERSION } from '../../protocol/index.js';
import { CLI, createBox, lines, ROOT } from '../support/box.js';

test('package-vc-install installs from the git URL with no options', () => {
  const box = createBox({ files: { 'a.lisp': lines('(+ 1 2)') } });
  const origin = box.file('~/lispmux');
  // Every folder with Emacs Lisp in it, as Emacs compiles whatever it finds.
  for (const name of ['lispmux.el', '.elpaignore', 'editors/emacs', 'test/editors/emacs', 'daemon/plain']) {
    fs.cpSync(path.join(ROOT, name), path.join(origin, name), { recursive: true });
  }
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@localhost'];
  for (const args of [['init'], ['add', '.'], ['commit', '-m', 'All']]) {
    execFileSync('git', [...author, ...args], { cwd: origin, env: box.env, stdio: 'pipe' });
  }
  const emacs = (...forms: string[]) => {
    const args = ['-Q', '--batch', ...forms.flatMap((form) => ['--eval', form])];
    const env = { ...box.env, NODE: process.execPath, CLI };
    return spawnSync('emacs', args, { cwd: box.project, env, encoding: 'utf8', timeout: 100_000 });
  };

  // Emacs takes a URL for git's only if it knows the host.
  const offline = `(setq package-archives nil package-vc-heuristic-alist '(("^file:" . Git)))`;
  const installing = emacs(offline, `(package-vc-install "file://${origin}")`);
  expect(installing.stderr).toMatch(new RegExp(`lispmux. installed \\(Version ${VERSION}`));
  expect(installing.stderr).not.toMatch(/Warning|Error/);
  const installed = box.file('~/.emacs.d/elpa/lispmux');
  const compiled = fs.readdirSync(installed, { recursive: true }).filter((name) => name.endsWith('.elc'));
  expect(new Set(compiled.map((name) => path.dirname(name)))).toEqual(new Set(['editors/emacs']));

  const using = emacs(
    '(progn (package-activate-all) (global-lispmux-mode) (find-file "a.lisp"))',
    '(setq lispmux-command (list (getenv "NODE") (getenv "CLI") "bridge"))',
    '(progn (execute-kbd-macro (kbd "C-M-x")) (while (not lispmux--last-result) (accept-process-output nil 1)))',
    "(princ (symbol-file 'lispmux-eval-defun))",
  );
  expect(using.stderr).toContain('=> 3');
  expect(using.stdout).toBe(path.join(installed, 'editors/emacs/lispmux-eval.elc'));

  const fromClone = emacs(`(push "${origin}" load-path)`, "(require 'lispmux)", "(princ (commandp 'lispmux-sync))");
  expect(fromClone.stdout).toBe('t');
});
