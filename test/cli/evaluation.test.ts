import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { createBox, lines, ROOT, sharedBox } from '../support/box.js';
import { DIALECTS } from '../support/dialects.js';
import { follow } from '../support/events.js';
import { boxWithSession, launch, withCommand } from './command.js';

describe.for(DIALECTS)('$name', (lisp) => {
  const box = sharedBox();
  const file = `view.${lisp.extension}`;
  const view = (word: string) =>
    lisp.header('view') + lines(lisp.define('word', `"${word}"`), lisp.defun('say', '', 'word'));

  test('a module is entered, one of its forms is sent again, and its caller sees the change', async () => {
    box.write({ [file]: view('old') });
    expect((await box.cli(['load', file])).exit).toBe(0);
    expect(await box.cli(['enter', file])).toEqual({ exit: 0, stdout: `${lisp.module(box, 'view')}\n`, stderr: '' });
    const sent = await box.cli(['send', file, '--at', '3:1', '--stdin', '--json'], { stdin: view('né') });
    expect(sent).toMatchObject({ exit: 0, json: { status: 'ok', forms: 1, session: `shop-${lisp.name}` } });
    expect(await box.cli(['eval', '(say)'])).toEqual({ exit: 0, stdout: '"né"\n', stderr: '' });
    expect((await box.cli(['enter-module', '--json'])).json.module).toBe(lisp.topLevel);
  });

  test('code reads our stdin, and its two outputs stay apart', async () => {
    const code = `${lisp.print(lisp.readLine)} ${lisp.printError(lisp.readLine)} ${lisp.atEof}`;
    expect(await box.cli(['eval', '-i', lisp.name, code], { stdin: 'λ one\ntwo\n' })).toEqual({
      exit: 0,
      stdout: `λ one\n${lisp.true}\n`,
      stderr: 'two',
    });
  });

  test('Ctrl-C stops the code, with status 130, and the session goes on', async () => {
    const code = `${lisp.define('kept', '7')} ${lisp.print('"going"')} ${lisp.forever()}`;
    const { child, wrote, ended } = launch(box, ['eval', '-i', lisp.name, code]);
    await wrote('stdout', 'going');
    child.kill('SIGINT');
    expect(await ended).toMatchObject({ exit: 130, stderr: expect.stringContaining('interrupted') });
    expect((await box.cli(['eval', 'kept'])).stdout).toBe('7\n');
  });
});

describe('in one session', () => {
  const rig = boxWithSession({
    files: {
      'sums.lisp': lines('(defpackage :sums (:use :cl))', '(in-package :sums)', '(+ 1 (* 2 3))', '(+ 4', '   5)'),
      'latin.lisp': Buffer.from('\n"caf\xe9"', 'latin1'),
    },
  });
  const { box, session } = rig;
  const shell = (script: string) =>
    spawnSync('bash', ['-c', script], { cwd: box.project, env: { ...box.env, ...withCommand(box) }, encoding: 'utf8' });

  test.for([
    [['eval', '1 (values 2 3)'], '2\n3\n'],
    [['eval', '--each', '1 (progn (princ "a") 2) (values)'], '1\na\n2\n'],
    [['eval', '(progn (princ "no newline") (values))'], 'no newline'],
    [['eval', '-m', 'sums.lisp', '(package-name *package*)'], '"SUMS"\n'],
    [['eval', '--input', 'given', '(read-line)'], '"given"\nT\n'],
    [['eval', '--concurrent', '(eq sb-thread:*current-thread* (sb-thread:main-thread))'], 'NIL\n'],
    [['send-region', 'sums.lisp'], '9\n'],
    [['send', 'sums.lisp', '--lines', '3-5', '--each'], '7\n9\n'],
    [['send', 'sums.lisp', '--lines', '3'], '7\n'],
    [['send', 'sums.lisp', '--from', '3:6', '--to', '3:13'], '6\n'],
    [['send', 'sums.lisp', '--before', '3:13'], '6\n'],
    [['send', 'sums.lisp', '--around', '3:9'], '6\n'],
    [['send', 'sums.lisp', '--at', '5:1', '--dry-run'], ';; 4:1 to 5:6, in SUMS\n(+ 4\n   5)\n'],
    [['send', 'latin.lisp', '--encoding', 'latin1'], '"café"\n'],
    [['load', 'sums.lisp'], '9\n'],
  ] as const)('%j prints %j', async ([args, stdout]) => {
    expect(await box.cli([...args])).toEqual({ exit: 0, stdout, stderr: '' });
  });

  test.for([
    [['eval', '(princ 1) (princ 2 *error-output*)'], 0, { status: 'ok', values: ['2'], stdout: '1', stderr: '2' }],
    [['eval', '--each', '1 2'], 0, { each: [['1'], ['2']] }],
    [['send', 'sums.lisp', '--at', '3:1', '--dry-run'], 0, { module: 'SUMS', code: '(+ 1 (* 2 3))' }],
    [['eval', '(princ 1) (error "no")'], 1, { status: 'error', stdout: '1', forms: 1, error: { message: 'no' } }],
    [['enter', 'nowhere'], 1, { status: 'error' }],
    [['load', 'missing.lisp'], 2, { status: 'error', error: { type: 'bad-file' } }],
    [['send', 'sums.lisp', '--at', '99:1'], 2, { status: 'error', error: { type: 'bad-region' } }],
    [['eval', '-s', 'typo', '1'], 2, { error: { type: 'no-session', message: expect.stringContaining('shop-sbcl') } }],
    [['eval', '--timeout', '0.05', '(loop)'], 124, { status: 'timeout' }],
  ] as const)('%j with --json exits with %i', async ([args, exit, json]) => {
    expect(await box.cli([...args, '--json'])).toMatchObject({ exit, json, stderr: '' });
  });

  test.for([
    ['UTF-8', Buffer.from('\ufeff"é€"\r\n'), []],
    ['UTF-16 with its mark', Buffer.from('\ufeff"é€"', 'utf16le'), []],
    ['an encoding that is named', Buffer.from('"\xe9\x80"', 'latin1'), ['--encoding', 'windows-1252']],
    ['an encoding as Emacs names it', Buffer.from('"\xe9\xa4"', 'latin1'), ['--encoding', 'iso-latin-9-unix']],
  ] as const)('eval - reads code in %s', async ([, stdin, flags]) => {
    expect((await box.cli(['eval', '-', ...flags], { stdin })).stdout).toBe('"é€"\n');
  });

  test.for([
    [Buffer.from('1\n"\xe9"', 'latin1'), /line 2 of standard input .*--encoding/],
    [Buffer.from('(+ 1 2)', 'utf16le'), /UTF-16.*--encoding/],
  ] as const)('code on stdin in an encoding that nothing names is refused (%#)', async ([stdin, message]) => {
    expect(await box.cli(['eval', '-'], { stdin })).toMatchObject({ exit: 2, stderr: expect.stringMatching(message) });
  });

  test('stdin is left alone unless the code reads it', () => {
    expect(shell('printf "1\\n2\\n" | while read n; do lispmux eval "(* $n 10)"; done').stdout).toBe('10\n20\n');
  });

  test('a prompt shows before its answer is read, and each answer is waited for', async () => {
    const { child, wrote, ended } = launch(box, [
      'eval',
      '(list (progn (princ "a? ") (read)) (progn (princ "b? ") (read)))',
    ]);
    await wrote('stdout', 'a? ');
    child.stdin.write('1\n');
    await wrote('stdout', 'b? ');
    child.stdin.write('2\n');
    expect(await ended).toEqual({ exit: 0, stdout: 'a? b? \n(1 2)\n', stderr: '' });
  });

  test('a large stdin arrives whole', async () => {
    const code = '(loop for line = (read-line *standard-input* nil) while line sum (count #\\λ line))';
    expect((await box.cli(['eval', code], { stdin: `${'λ'.repeat(999)}\n`.repeat(300) })).stdout).toBe('299700\n');
  });

  test('another command can give the input, or interrupt', async () => {
    const events = await follow(rig.client, session);
    const { ended, wrote } = launch(box, ['eval', '(princ (read-line)) (loop)']);
    await events.untilState('input');
    expect(await box.cli(['input', '-5 apples'])).toEqual({ exit: 0, stdout: '', stderr: '' });
    await wrote('stdout', '-5 apples');
    expect((await box.cli(['interrupt', session])).stdout).toBe('Interrupted shop-sbcl.\n');
    expect((await ended).exit).toBe(130);
    expect((await box.cli(['interrupt', '--json'])).json).toEqual({ session, interrupted: false });
  });

  test('Ctrl-C withdraws a queued request, in one document, and spares the running one', async () => {
    const events = await follow(rig.client, session);
    const first = rig.client.call('eval', { session, code: '(read)' });
    await events.untilState('input');
    const { child, ended } = launch(box, ['eval', '--json', '(defvar *never* 1)']);
    await expect.poll(() => rig.client.call('session', { session })).toMatchObject({ queued: 1 });
    child.kill('SIGINT');
    const { exit, stdout } = await ended;
    expect([exit, JSON.parse(stdout)]).toMatchObject([130, { status: 'interrupted', forms: 0 }]);
    await rig.client.call('input', { session, text: '5\n' });
    expect((await first).values).toEqual(['5']);
  });

  test('head ends endless output quietly, and frees the session', () => {
    const script = `lispmux eval '(loop (write-line "y"))' | head -2; echo \${PIPESTATUS[0]}; lispmux eval 42`;
    expect(shell(script)).toMatchObject({ stdout: 'y\ny\n141\n42\n', stderr: '' });
  });

  test('long output reaches a pipe whole, and in order with stderr', () => {
    const code = '(dotimes (i 20000) (format t "~60d~%" i)) (format *error-output* "last~%") 7';
    const script = `lispmux eval '${code}' 2>&1 | tee all | tail -3 | tr -d ' '; wc -l < all | tr -d ' '`;
    expect(shell(script).stdout).toBe(lines('19999', 'last', '7', '20002'));
  });

  test.runIf(fs.existsSync('/dev/full'))('output that cannot be written is a failure', () => {
    expect(shell('lispmux eval 1 > /dev/full')).toMatchObject({ status: 2, stderr: expect.stringContaining('ENOSPC') });
  });

  test('a deleted working directory is no obstacle', () => {
    expect(shell('mkdir gone; cd gone; rmdir ../gone; lispmux eval -s shop-sbcl 1').stdout).toBe('1\n');
  });

  test('the debugger shows its state, evaluates in a frame, and resumes or leaves', async () => {
    const code = '(defun scale (n) (declare (optimize (debug 3))) (* n (symbol-value (quote factor)))) (scale 6)';
    const stopped = await box.cli(['eval', '--debug', code]);
    expect(stopped.exit).toBe(1);
    expect(stopped.stderr).toMatch(/Restarts:.*USE-VALUE.*lispmux debug -s shop-sbcl --abort/s);
    const shown = (await box.cli(['debug'])).stdout;
    expect(shown).toMatch(/^Debugger level 1: UNBOUND-VARIABLE\n.*Restarts:.*Frames:.*N = 6/s);
    const [, frame] = /(\d+): \(SCALE 6\)/.exec(shown);
    expect((await box.cli(['debug', '--frame', frame, '--eval', '(1+ n)'])).stdout).toBe('7\n');
    expect(await box.cli(['debug', '--restart', 'use-value', '--value', '7'])).toMatchObject({
      exit: 0,
      stdout: '42\n',
    });
    expect((await box.cli(['eval', '--debug', '--json', '(scale 1)'])).json.status).toBe('debugging');
    expect(await box.cli(['debug', '--abort'])).toMatchObject({ exit: 0, stdout: 'Left the debugger.\n' });
    expect(await box.cli(['debug', '--json'])).toMatchObject({ exit: 2, json: { error: { type: 'wrong-state' } } });
  });
});

test('a build for another Node, without its code cache, gives the same answers', () => {
  const box = createBox();
  for (const name of ['lispmux.cjs', 'cli.js']) fs.copyFileSync(path.join(ROOT, 'dist', name), box.file(name));
  const run = () => spawnSync(process.execPath, [box.file('lispmux.cjs'), 'help'], { encoding: 'utf8' }).stdout;
  expect(run()).toContain('Usage: lispmux');
  box.write({ [`cli-${process.version}-${process.arch}.cache`]: 'damaged' });
  expect(run()).toContain('Usage: lispmux');
});
