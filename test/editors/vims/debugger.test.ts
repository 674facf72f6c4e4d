import fs from 'node:fs';
import { expect, test } from 'vitest';
import { lines } from '../../support/box.js';
import { forEachEditor } from './editor.js';

const files = {
  'risk.lisp': lines(
    '(defun risky (n) (declare (optimize debug)) (restart-case (error "bad ~a" n) (skip () :skipped) (use-value (v) v)))',
    '(list (risky 7))',
    '(list (break "look") :on)',
    '(progn (loop until (probe-file "go") do (sleep 0.01)) (risky 8))',
  ),
};

forEachEditor({ files }, ({ box, open }) => {
  const loaded = async () => {
    const editor = await open('risk.lisp');
    await editor.keys(',er').shows('=> RISKY');
    return editor;
  };

  test('the page shows locals, evaluates in a frame, and closes at a restart, whose outcome is by the form', async () => {
    const editor = await loaded();
    await editor.keys('2G,ed').shows(/0: SKIP.*n = 7/is);
    await editor.keys('e').shows('Evaluate in frame 0:');
    await editor.keys('(* n 3)<CR>').shows('=> 21');
    await editor.keys('1').shows('Code for the value:');
    await editor.keys('(+ 90 9)<CR>').shows(/7\)\) +=> \(99\)/);
    expect(await editor.value('[winnr("$"), bufname()]')).toEqual([1, 'risk.lisp']);
    await editor.keys(',dr').shows('is not in the debugger');
  });

  test('commands act on it with the page closed, and another client may end it', async () => {
    const editor = await loaded();
    const fail = async () => {
      await editor.keys('2G,ed').shows('Restarts:');
      await editor.keys('q').hides('Restarts:');
    };
    await fail();
    await editor.keys(':LispmuxFrame 0 (* n 4)<CR>').shows('=> 28');
    await editor.keys(':LispmuxDebug no-such<CR>').shows(/no restart no-such/);
    await editor.keys(':LispmuxDebug 1 98<CR>').shows(/7\)\) +=> \(98\)/);
    await fail();
    await editor.keys(':LispmuxDebug skip<CR>').shows(/7\)\) +=> \(:SKIPPED\)/);
    await fail();
    await editor.keys(',da').shows('Left the debugger');
    await fail();
    await editor.keys(',db').shows('Restarts:');
    await (await box.connect()).call('debug', { interpreter: 'sbcl', abort: true });
    await editor.hides(/Restarts:|7\)\) +debugging/);
  });

  test('(break) opens it unasked', async () => {
    const editor = await loaded();
    await editor.keys('3G,er').shows('c continue');
    await editor.keys('c').shows(/:on\) +=> \(NIL :ON\)/);
  });

  test('it takes no keys from a user who is typing', async () => {
    const editor = await loaded();
    await editor.keys('4G,edo; ').shows('-- INSERT --');
    box.write({ go: '' });
    await editor.shows('Restarts:');
    await editor.keys('a0c').shows('; a0c');
    await editor.keys('<Esc>,da').hides('Restarts:');
  });

  test('it waits to be asked for while the command-line window is open', async () => {
    fs.rmSync(box.file('go'), { force: true });
    const editor = await loaded();
    await editor.keys('4G,edq:').shows('[Command Line]');
    box.write({ go: '' });
    await editor.shows('debugging [1]');
    // The status comes before the page that the evaluation leads to, which would outdate the one asked for below.
    await editor.reaches('[g:lispmux#viewer#open, getcmdwintype(), bufwinnr("debugger")]', [0, ':', -1]);
    await editor.keys(':quit<CR>,dr').shows('Restarts:');
    await editor.keys('a').hides('Restarts:');
  });
});
