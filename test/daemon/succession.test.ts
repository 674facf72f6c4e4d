// Sessions outlive the daemon.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { FrameParser } from '../../daemon/drivers/frames.js';
import { type Box, createBox, lines } from '../support/box.js';
import { DIALECTS, QUICKEST } from '../support/dialects.js';
import { follow, running } from '../support/events.js';
import { holdersOf, isRunning, untilGone } from '../support/processes.js';

const WAYS = ['kill', 'replace'] as const;

async function rig(box: Box) {
  const it = {
    client: await box.connect(),
    call: (method, params = {}) => it.client.call(method, params),
    value: (code: string, more = {}) =>
      it.call('eval', { code, ...more }).then(({ values, error }) => error?.message ?? values[0]),
    pid: async () => (await it.call('status')).pid,
    async succeed(way: (typeof WAYS)[number], meanwhile = () => {}) {
      const pid = await it.pid();
      meanwhile();
      if (way === 'kill') process.kill(pid, 'SIGKILL');
      else await it.call('replace');
      await it.client.closed;
      it.client = await box.connect();
      expect(await it.pid()).not.toBe(pid);
    },
  };
  return it;
}

function folderOf(box: Box) {
  return path.join(
    box.places.runtime,
    fs.readdirSync(box.places.runtime).find((name) => name.startsWith('channel-')),
  );
}

describe.each(DIALECTS)('$name', (lisp) => {
  const file = `shop.${lisp.extension}`;
  const shop = (rate: number) => ({
    [file]:
      lisp.header('shop') +
      lines(lisp.define('*n*', '0'), lisp.defmacro('rate', `${rate}`), lisp.defun('price', '', '(rate)')),
  });

  test('a session keeps its process, state, module and ledger, and ends with the last daemon', async () => {
    const box = createBox({ files: shop(0) });
    const it = await rig(box);
    await it.call('load', { file });
    await it.call('enter-module', { module: file });
    const [{ pid, module, name, version }] = (await it.call('list')).sessions;
    for (const [round, way] of [...WAYS, ...WAYS].entries()) {
      await it.succeed(way, () => box.write(shop(round + 1)));
      expect((await it.call('list')).sessions).toMatchObject([{ pid, module, name, version, stale: [box.file(file)] }]);
      expect((await it.call('sync')).recompiled).toMatchObject([{ line: 5 }]);
      expect(await it.value(`${lisp.set('*n*', '(+ *n* 1)')} (* *n* (price))`)).toBe(`${(round + 1) ** 2}`);
    }
    const holders = holdersOf(await it.pid());
    expect(holders).toHaveLength(1);
    await it.call('shutdown');
    await it.client.closed;
    for (const one of [pid, ...holders]) await untilGone(one);
    expect(fs.readdirSync(box.places.runtime)).toEqual([]);
  });

  test('a request that was running is of unknown outcome, runs once, and keeps its output to itself', async () => {
    const box = createBox();
    const it = await rig(box);
    await it.call('eval', { interpreter: lisp.name, code: lisp.define('*runs*', '0') });
    const gate = box.file('gate');
    const exists = lisp.name === 'sbcl' ? 'probe-file' : 'file-exists?';
    const wait =
      lisp.name === 'sbcl'
        ? `(loop until (${exists} "${gate}") do (sleep 0.01))`
        : `(let again () (unless (${exists} "${gate}") ${lisp.sleep(0.01)} (again)))`;
    for (const [round, way] of WAYS.entries()) {
      fs.rmSync(gate, { force: true });
      const code = `${lisp.set('*runs*', '(+ *runs* 1)')} ${lisp.print('"early"')} ${wait} ${lisp.print('"late"')} 7`;
      const { call } = await running(it.client, { code });
      const refused = expect(call).rejects.toThrow(/outcome.* is unknown/);
      await it.succeed(way);
      await refused;
      expect((await it.call('session')).state).toBe('busy');
      const events = await follow(it.client, `shop-${lisp.name}`);
      const next = it.call('eval', { code: '*runs*' });
      box.write({ gate: '' });
      expect(await next).toMatchObject({ values: [`${round + 1}`], stdout: '' });
      expect(await events.until({ type: 'output', text: 'late' })).toMatchObject({ background: true });
    }
    const { call } = await running(it.client, { code: `${lisp.print('1')} ${lisp.forever()}` });
    call.catch(() => {});
    await it.succeed('kill');
    await it.succeed('replace');
    expect([(await it.call('interrupt')).interrupted, await it.value('*runs*')]).toEqual([true, '2']);
  });
});

describe('whichever the interpreter', () => {
  const interpreter = QUICKEST.name;

  test('what a program prints while no daemon runs is not lost', async () => {
    const box = createBox();
    const it = await rig(box);
    const gate = `(loop until (probe-file "${box.file('gate')}") do (sleep 0.01))`;
    const printing = '(dotimes (i 20000) (format t "line ~d~%" i)) (finish-output)';
    await it.call('eval', { interpreter, code: QUICKEST.thread(`${gate} ${printing}`) });
    const pid = await it.pid();
    process.kill(pid, 'SIGSTOP');
    box.write({ gate: '' });
    process.kill(pid, 'SIGKILL');
    await it.client.closed;
    const events = await follow(await box.connect(), 'shop-sbcl');
    const printed = () => events.seen.map(({ text }) => text ?? '').join('');
    await expect.poll(printed).toContain('line 19999\n');
    expect(printed()).toBe(Array.from({ length: 20_000 }, (_, n) => `line ${n}\n`).join(''));
  });

  test('the debugger stays open, and a request that was queued is known not to have run', async () => {
    const it = await rig(createBox());
    await it.call('eval', { interpreter, code: '(+ 1 (restart-case (error "no") (go-on () 1)))', debug: true });
    const { call } = await running(it.client, { code: '(princ 1) (loop)' });
    const outcomes = Promise.allSettled([call, it.call('eval', { code: '(defvar *never* 1)' })]);
    await it.succeed('replace');
    expect((await outcomes)[1].reason.message).toMatch(/did not run/);
    await it.call('interrupt');
    expect(await it.value("(boundp '*never*)")).toBe('NIL');
    expect(await it.call('debug', { restart: 'go-on' })).toMatchObject({ values: ['2'], depth: 0 });
  });

  test('a plain session lasts too, idle or busy', async () => {
    const it = await rig(createBox());
    await it.call('eval', { interpreter: 'chez', code: '(define n 41)' });
    await it.succeed('kill');
    expect(await it.value('(set! n (+ n 1)) n')).toBe('42');
    const { call } = await running(it.client, { code: '(begin (display "go\\n") (let again () (again)))' });
    call.catch(() => {});
    await it.succeed('replace');
    expect([(await it.call('interrupt')).interrupted, await it.value('n')]).toEqual([true, '42']);
  });

  test('a session that was only looked at is admitted later, and an exit is noticed', async () => {
    const box = createBox();
    const it = await rig(box);
    const { pid } = await it.call('start', { interpreter });
    await it.succeed('kill');
    expect((await it.call('list')).sessions).toMatchObject([{ pid, admitted: false }]);
    expect(await it.value('(namestring *default-pathname-defaults*)')).toBe(`"${box.project}/"`);
    expect((await it.call('eval', { code: QUICKEST.exit(3) })).status).toBe('exited');
  });

  test('a mistake in the configuration refuses a restart, and costs a crash nothing', async () => {
    const box = createBox();
    const it = await rig(box);
    await it.call('eval', { interpreter, code: '(defvar *n* 5)' });
    fs.writeFileSync(box.places.config, 'limits = [');
    expect(await box.cli(['daemon', 'restart'])).toMatchObject({
      exit: 2,
      stderr: expect.stringContaining('config.toml'),
    });
    process.kill(await it.pid(), 'SIGKILL');
    await it.client.closed;
    expect((await box.cli(['daemon', 'status', '--json'])).json).toMatchObject({
      sessions: 1,
      problems: [expect.stringContaining('config.toml')],
    });
    fs.rmSync(box.places.config);
    expect((await box.cli(['eval', '*n*'])).stdout).toBe('5\n');
  });

  test.for([
    [
      'an agent of another contract',
      (folder) =>
        fs.writeFileSync(
          `${folder}/process.json`,
          fs.readFileSync(`${folder}/process.json`, 'utf8').replace('"contract":1', '"contract":0'),
        ),
    ],
    ['half a request', (folder) => fs.writeFileSync(`${folder}/writing`, '')],
  ] as const)('a session with %s lives on, and says that it needs a replay', async ([, spoil]) => {
    const box = createBox();
    const it = await rig(box);
    await it.call('eval', { interpreter, code: '(defvar *n* 5)' });
    const { pid } = await it.call('session');
    await it.succeed('kill', () => spoil(folderOf(box)));
    await expect(it.value('*n*')).rejects.toThrow(/restart --replay -s shop-sbcl/);
    expect(isRunning(pid)).toBe(true);
    await it.call('restart', { replay: true });
    expect(await it.value('*n*')).toBe('5');
  });

  test('a session of 0.1.0 goes on, and says once what to do if a part of its agent is missed', async () => {
    const box = createBox({ files: { 'main.lisp': '(princ 1)' } });
    const it = await rig(box);
    await it.call('eval', { interpreter, code: '(defvar *n* 5)' });
    const file = `${folderOf(box)}/process.json`;
    const { version: _, ...older } = JSON.parse(fs.readFileSync(file, 'utf8'));
    delete older.driver.runs;
    await it.succeed('kill', () => fs.writeFileSync(file, JSON.stringify(older)));
    expect(await it.call('eval', { code: '*n*' })).toMatchObject({
      values: ['5'],
      warnings: [{ message: expect.stringMatching(/0\.1\.0.*restart --replay -s shop-sbcl/) }],
    });
    expect((await it.call('eval', { code: '*n*' })).warnings).toEqual([]);
    await expect(it.call('run', { session: 'shop-sbcl', file: 'main.lisp' })).rejects.toThrow(/had no run.*--replay/);
  });

  test('daemons that keep crashing end the sessions, and leave the journals', async () => {
    const it = await rig(createBox());
    await it.call('eval', { interpreter, code: '(defvar *n* 5)' });
    const { pid } = await it.call('session');
    for (let crashes = 0; crashes < 4; crashes++) await it.succeed('kill');
    expect(await it.value('*n*')).toBe('5');
    for (let crashes = 0; crashes < 4; crashes++) await it.succeed('kill');
    expect(isRunning(pid)).toBe(true);
    await it.succeed('kill');
    await untilGone(pid);
    expect((await it.call('list')).sessions).toMatchObject([{ state: 'exited' }]);
    await it.call('restart', { replay: true });
    expect(await it.value('*n*')).toBe('5');
  });

  test('with the history off no code is left for the next daemon, which says that sync will miss it', async () => {
    const box = createBox({ config: '[history]\nenabled = false\n' });
    const it = await rig(box);
    await it.call('eval', { interpreter, code: '(defun secret () 5)' });
    await it.succeed('kill', () => expect(fs.readFileSync(path.join(folderOf(box), 'ledger.jsonl'), 'utf8')).toBe(''));
    const warnings = [{ message: expect.stringMatching(/sync will miss/) }];
    expect(await it.call('eval', { code: '(secret)' })).toMatchObject({ values: ['5'], warnings });
  });

  test('a client that is behind with its reading still gets all that was sent to it', async () => {
    const box = createBox();
    const it = await rig(box);
    const { session } = await it.call('start', { interpreter });
    const slow = await box.connect();
    const answer = slow.call('eval', { session, code: '(princ (make-string 900000 :initial-element #\\x)) 1' });
    slow.pause();
    await expect.poll(() => it.call('history', { session }).then(({ entries }) => entries.length)).toBe(1);
    await it.call('replace');
    slow.resume();
    expect((await answer).stdout).toHaveLength(900_000);
  });

  test("a daemon is not replaced while a program's output is unread, and none of that is lost", async () => {
    const print = '(princ (make-string 900000 :initial-element #\\x)) (finish-output)';
    const box = createBox({
      files: { 'main.lisp': `${print} (close (open "printed" :direction :output)) (sleep 600)` },
    });
    const it = await rig(box);
    const slow = await box.connect();
    let received = 0;
    const answer = slow.call(
      'run',
      { file: 'main.lisp', stream: true },
      { output: ({ text }) => (received += text.length) },
    );
    slow.pause();
    await expect.poll(() => fs.existsSync(box.file('printed'))).toBe(true);
    await expect(it.call('replace')).rejects.toThrow(/shop-sbcl-run has output that the reader/);
    slow.resume();
    await expect.poll(() => received).toBe(900_000);
    await it.call('stop', { session: 'shop-sbcl-run' });
    await answer;
  });

  test('a session lists its library folders as before', async () => {
    const box = createBox({ files: { 'lib/dep.asd': '(defsystem "dep")' } });
    const it = await rig(box);
    await it.call('eval', { interpreter, code: '1' });
    await it.succeed('replace');
    expect((await it.call('list')).sessions[0].libraries).toEqual([box.file('lib')]);
  });

  test('a holder that is killed is replaced', async () => {
    const it = await rig(createBox());
    await it.call('eval', { interpreter, code: '(defvar *n* 5)' });
    const daemon = await it.pid();
    const [first] = holdersOf(daemon);
    process.kill(first, 'SIGKILL');
    await expect.poll(() => holdersOf(daemon).filter((pid) => pid !== first)).toHaveLength(1);
    await it.succeed('kill');
    expect(await it.value('*n*')).toBe('5');
  });
});

test.for([
  ['output', 'the rest of it', 'the rest of it'],
  ['a message', 'lues":["1"]}\n', ''],
])('a reader that begins in the middle of %s finds the next message', ([, rest, wanted]) => {
  const heard = { text: '', messages: [] };
  const parser = new FrameParser(
    {
      output: (_id, _stream, text) => {
        heard.text += text;
      },
      message: (message) => heard.messages.push(message),
    },
    true,
  );
  parser.push(Buffer.from(`${rest}{"id":3,"type":"input"}\n`));
  expect(heard).toEqual({ text: wanted, messages: [{ type: 'input', id: 3 }] });
});
