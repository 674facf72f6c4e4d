import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { createBox, lines, sharedBox } from '../support/box.js';
import { DIALECTS } from '../support/dialects.js';
import { next } from '../support/events.js';
import { boxWithSession } from './command.js';
import { onTerminal } from './screen.js';

const [UP, LEFT, BACKSPACE, CTRL_A, CTRL_C, CTRL_D] = ['\x1b[A', '\x1b[D', '\x7f', '\x01', '\x03', '\x04'];

describe('with each interpreter', () => {
  const box = sharedBox();

  test.for(DIALECTS)('$name: the prompt names the module, whose private names Tab completes', async (lisp) => {
    const file = `view.${lisp.extension}`;
    box.write({ [file]: lisp.header('view') + lines(lisp.define('secret-word', '"hi"')) });
    const prompt = `${lisp.module(box, 'view').replace(`${box.project}/`, '')}>`;
    const screen = onTerminal(box, ['repl', '-i', lisp.name]);
    await screen.endsWith(`${lisp.topLevel}>`);
    await screen.type(`,load ${file}\r,m ${file}\r`).endsWith(`\n${prompt}`);
    await screen.type('(values\rsecret-w').endsWith('... secret-w');
    await screen.type('\t').endsWith('... secret-word');
    await screen.type(')\r').endsWith(`"hi"\n${prompt}`);
    expect(await screen.type(CTRL_D).exit).toBe(0);
    expect((await box.cli(['eval', '-i', lisp.name, 'secret-word'])).stdout).toBe('"hi"\n');
  });

  test.for(['guile', 'racket', 'sbcl'])('%s: the last value has the name that its own REPL gives it', async (name) => {
    const screen = onTerminal(box, ['repl', '-i', name]);
    await screen.type('(* 6 7)\r').shows(/42\n\S+>$/);
    const last = { guile: /(\$\d+) = 42/.exec(screen.text)?.[1], racket: '^', sbcl: '*' }[name];
    await screen.type(`(+ ${last} 1)\r`).shows(/43\n\S+>$/);
  });
});

describe('in one session', () => {
  const rig = boxWithSession({ files: { 'src/answer.lisp': '42' } });
  const { box, session } = rig;
  const PROMPT = 'COMMON-LISP-USER>';
  const open = async (...args: string[]) => {
    const screen = onTerminal(box, ['repl', ...args]);
    await screen.endsWith(PROMPT);
    return screen;
  };
  const answered = (text: string) => `\n${text}\n${PROMPT}`;

  test('a line is edited, and an open form is dropped by Ctrl-C', async () => {
    const screen = await open();
    await screen.type(`list "é😀" 19)${LEFT}${BACKSPACE}2${CTRL_A}(\r`).endsWith(answered('("é😀" 12)'));
    await screen.type('(list "open\r').endsWith('...');
    await screen.type(`${CTRL_C}7\r`).endsWith(answered('7'));
  });

  test('pasted forms run in turn, each after its prompt, and keep their tabs', async () => {
    const screen = await open();
    await screen.type('(+ 1\r\t2)\r(length "a\tb") 9\r').endsWith(answered('9'));
    expect(screen.text).toMatch(/> \(\+ 1\n +\.\.\. +2\)\n3\n\S+> \(length "a\s+b"\) 9\n3\n9\n/);
  });

  test('a later run recalls a whole form, from a file that only the user reads and that may be torn', async () => {
    const first = await open();
    await first.type('(* 6\r7)\r').endsWith(answered('42'));
    await first.type(',quit\r').exit;
    const file = path.join(box.places.state, 'repl-history.jsonl');
    expect(fs.statSync(file).mode & 0o777).toBe(0o600);
    fs.appendFileSync(file, '\n{"interpreter":"sb');
    const second = await open();
    // Node 24 marks a continued line with a bar.
    await second.type(UP + UP).shows(/\(\* 6\n(\| )?7\)$/);
    await second.type(`${LEFT}0\r`).endsWith(answered('420'));
  });

  test.for([
    ['(w-o-f', '(with-open-file'],
    [',lo', ',load'],
    [',load src/a', ',load src/answer.lisp'],
    [',m sb-thr', ',m sb-thread'],
    [',describe parse-int', ',describe parse-integer'],
  ])('Tab makes %s into %s', async ([typed, completed]) => {
    const screen = await open();
    await screen.type(typed).endsWith(typed);
    await screen.type('\t').endsWith(`${PROMPT} ${completed}`);
  });

  test('Tab twice lists the matches of an abbreviation, and keeps it', async () => {
    const screen = await open();
    await screen.type('(m-v-').endsWith('(m-v-');
    // readline lists at the second Tab in a row, and takes keys that come together for pasted text.
    await expect.poll(() => screen.type('\t').text, { interval: 300 }).toContain('multiple-value-setq');
    await screen.shows(/\n\S+> \(m-v-\s*$/);
  });

  test('code reads a line at its own prompt, and Ctrl-C stops code but not the REPL', async () => {
    const screen = await open();
    await screen.type('(progn (princ "name? ") (values (read-line)))\r').endsWith('\nname?');
    await screen.type('Ada\r').endsWith(answered('name? Ada\n"Ada"'));
    await screen.type('(progn (princ "going") (loop))\r').endsWith('\ngoing');
    await screen.type(CTRL_C).endsWith(answered('error: interrupted'));
    await screen.type('(progn (princ "more? ") (read))\r').endsWith('\nmore?');
    await screen.type(CTRL_C).endsWith(answered('more?\nerror: interrupted'));
  });

  test('the debugger has its depth in the prompt, and its commands', async () => {
    const screen = await open('--debug');
    await screen.type('(1+ unbound)\r').endsWith('COMMON-LISP-USER [1]>');
    await screen.type(',backtrace\r').shows('Debugger level 1: UNBOUND-VARIABLE');
    await screen.type(',restart use-value 4\r').endsWith(answered('5'));
    await screen.type(',nonsense\r').shows('there is no command ,nonsense');
    await screen.type(',debug off\r(error "no")\r').shows(/: no\n.*\nCOMMON-LISP-USER>$/s);
  });

  test("background output and another client's change of module leave the line being typed whole", async () => {
    const screen = await open();
    await screen.type('(cl:+ 1').endsWith('(cl:+ 1');
    const code = `(sb-thread:make-thread (lambda () (loop until (probe-file "go") do (sleep 0.01)) (write-line "tick")))`;
    await rig.client.call('eval', { session, code });
    box.write({ go: '' });
    await screen.endsWith(`[background] tick\n${PROMPT} (cl:+ 1`);
    await rig.client.call('enter-module', { session, module: 'sb-ext' });
    await screen.endsWith('tick\n[enter SB-EXT]\nSB-EXT> (cl:+ 1');
    await screen.type(' 2)\r,m\r').endsWith(`\n3\nSB-EXT> ,m\n${PROMPT}`);
  });

  test('the inspector goes into a part, on to more, and back up', async () => {
    const screen = await open();
    await screen.type('(list :a (make-array 60))\r,inspect *\r,part 1\r').shows('10 more; see them with ,more');
    await screen.type(',more\r').endsWith(answered('  59  0'));
    await screen.type(',up\r,part 0\r').shows(/part 0\n:A\n/);
    await screen.type(',part 99\r').shows('part 99 is not among those shown');
  });

  test("another client's output goes above the line being typed, and its pieces make one line", async () => {
    const screen = await open();
    await screen.type('(+ 1').endsWith('(+ 1');
    const code = '(princ "so ") (read) (princ "far") 7';
    const asked = next(rig.client, 'input');
    const other = rig.client.call('eval', { session, code });
    await screen.endsWith(`\nso\n${PROMPT} (+ 1`);
    await asked;
    await rig.client.call('input', { session, text: '1\n' });
    await other;
    await screen.endsWith(`> ${code}\nso far\n=> 7\n${PROMPT} (+ 1`);
    await screen.type(' 2)\r').endsWith(answered('3'));
  });

  test("as an editor's window it shows what came before, gives input, interrupts, and outlasts an exit", async () => {
    const editor = await box.connect();
    await editor.call('subscribe', { session });
    await editor.call('eval', { session, code: '(write-line "earlier") (defvar *kept* 5)' });
    const screen = await open('--window');
    await screen.shows('\nearlier\n=> *KEPT*\n');
    const reading = editor.call('eval', { session, code: '(princ "name? ") (values (read-line))' });
    await screen.endsWith('\nname?');
    await screen.type('Ada\r').endsWith(answered('name? Ada\n=> "Ada"'));
    expect((await reading).values).toEqual(['"Ada"']);
    const looping = editor.call('eval', { session, code: '(write-line "going") (loop (sleep 1))' });
    await screen.endsWith(answered('going'));
    screen.type(CTRL_C);
    expect((await looping).status).toBe('interrupted');
    await screen.type('(sb-ext:exit)\r').shows('with its definitions: ,reset replay');
    await screen.type(',reset replay\r*kept*\r').endsWith(answered('5'));
    editor.close();
  });

  test('from a pipe, it prints values alone, and reports a form left open', async () => {
    const { exit, stdout, stderr } = await box.cli(['repl'], { stdin: '(+ 1\n2)\n(values (read-line))\nAda\n(list' });
    expect([exit, stdout]).toEqual([0, '3\n"Ada"\n']);
    expect(stderr).toMatch(/^<eval>:1:1: /);
  });

  test('it lives through a restart, and ends with advice when the interpreter exits', async () => {
    const screen = await open();
    await screen.type('(+ 1').endsWith('(+ 1');
    await rig.client.call('restart', { session });
    await screen.type(' 2)\r').endsWith(answered('3'));
    expect(await screen.type('(sb-ext:exit)\r').exit).toBe(3);
    expect(screen.text).toContain('lispmux restart --replay -s shop-sbcl');
  });
});

test('with the history off, nothing typed is kept', async () => {
  const box = createBox({ config: lines('[history]', 'enabled = false') });
  const screen = onTerminal(box, ['repl', '-i', 'sbcl']);
  await screen.endsWith('>');
  await screen.type('(* 6 7)\r').shows('\n42\n');
  expect(fs.existsSync(path.join(box.places.state, 'repl-history.jsonl'))).toBe(false);
});
