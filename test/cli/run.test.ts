import { once } from 'node:events';
import { expect, test } from 'vitest';
import { createBox, lines, sharedBox } from '../support/box.js';
import { follow } from '../support/events.js';
import { onTerminal } from './screen.js';

const [CTRL_C, CTRL_D] = ['\x03', '\x04'];
const session = 'shop-sbcl-run';
const files = {
  'echo.lisp': lines(
    '(write-line "ready")',
    '(loop (handler-case (format t "<~A>~%" (or (read-line *standard-input* nil) (exit :code 5)))',
    '        (sb-sys:interactive-interrupt () (write-line "caught"))))',
  ),
  'broken.lisp': '(error "at once")',
  'plain.el': '1',
  'notes.txt': '',
};
const box = sharedBox({ files });

test('at a terminal, lines, each Ctrl-C and the end of input are the program’s', async () => {
  const screen = onTerminal(box, ['run', 'echo.lisp']);
  await screen.shows('ready');
  await screen.type('tea\r').shows('<tea>');
  await screen.type(CTRL_C).shows('caught');
  await screen.type('cake\r').shows('<cake>');
  await screen.type(CTRL_C).shows(/caught.*caught/s);
  expect(await screen.type(CTRL_D).exit).toBe(5);
});

test('a detached program outlives the daemon, and attach shows its output and types to it', async () => {
  const box = createBox({ files });
  expect(await box.cli(['run', 'echo.lisp', '--detach'])).toMatchObject({ exit: 0, stdout: `${session}\n` });
  await box.cli(['daemon', 'restart']);
  expect((await box.cli(['list'])).stdout).toContain('running echo.lisp');
  const screen = onTerminal(box, ['attach']);
  await screen.shows('ready');
  await screen.type('tea\r').shows('<tea>');
  await screen.type(CTRL_C).shows('caught');
  await screen.type(CTRL_D).shows(/exited with status 5\n\*/);
});

test('--json has the output and the status', async () => {
  const { exit, json } = await box.cli(['run', 'echo.lisp', '--json'], { stdin: 'tea\n' });
  expect(exit).toBe(5);
  expect(json).toMatchObject({ status: 'error', code: 5, stdout: 'ready\n<tea>\n', stderr: '', session });
});

test('a program whose client is killed is hung up on', async () => {
  const child = box.spawn(['run', 'echo.lisp']);
  await once(child.stdout, 'data');
  const events = await follow(await box.connect(), session);
  child.kill('SIGKILL');
  expect(await events.until({ type: 'result' })).toMatchObject({ result: { code: 129 } });
});

test.for([
  [['broken.lisp', '--detach'], 1, /at once/],
  [['missing.lisp'], 2, /missing.lisp/],
  [['notes.txt'], 2, /implies no interpreter/],
  [['plain.el'], 2, /cannot run programs/],
])('run %j says what is wrong', async ([args, exit, said]) => {
  expect(await box.cli(['run', ...args])).toMatchObject({ exit, stdout: '', stderr: expect.stringMatching(said) });
});

test('no input or output is lost while daemons come and go', async () => {
  const own = createBox({ files });
  const child = own.spawn(['run', 'echo.lisp']);
  let output = '';
  child.stdout.setEncoding('utf8').on('data', (text) => (output += text));
  await once(child.stdout, 'data');
  const sent: string[] = [];
  const typist = setInterval(() => child.stdin.write(`${sent[sent.push(`line ${sent.length}`) - 1]}\n`), 2);
  for (const _ of [1, 2]) expect(await own.cli(['daemon', 'restart'])).toMatchObject({ exit: 0 });
  clearInterval(typist);
  child.stdin.end();
  expect(await once(child, 'close')).toEqual([5, null]);
  expect(output).toBe(lines('ready', ...sent.map((line) => `<${line}>`)));
});
