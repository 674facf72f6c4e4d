// What holds for every program that is joined.
import net from 'node:net';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import type { Client } from '../../../protocol/index.js';
import { type Box, createBox, sharedBox } from '../../support/box.js';
import { follow, running } from '../../support/events.js';
import { killForGood, untilAtRest, untilGone } from '../../support/processes.js';
import { HOSTS, type Host, shop, startHost } from './hosts.js';

describe.each(HOSTS)('$title', (kind) => {
  const { lisp, option } = kind;
  const file = `shop.${lisp.extension}`;
  const session = `shop-${lisp.name}-joined`;

  /** The tests of one `describe` share a host. */
  function hosting() {
    const box: Box = sharedBox({ files: shop(kind) });
    const it = {
      box,
      host: undefined as Host,
      client: undefined as Client,
      call: (method, params = {}) => it.client.call(method, params),
      run: (code: string, more = {}) => it.call('eval', { code, module: file, ...more }),
      value: (code: string) => it.run(code).then(({ values, error }) => error?.message ?? values[0]),
      async join() {
        it.client = await box.connect();
        return it.call('join', { [option]: it.host.port });
      },
    };
    beforeAll(async () => {
      it.host = await startHost(box, kind.command(box));
    });
    afterAll(() => it.host.end());
    return it;
  }

  describe('a joined session', () => {
    const it = hosting();
    const { box } = it;

    test("is listed as joined, and is the one that its project's files choose", async () => {
      const { exit, json } = await box.cli(['join', `--${option}`, `${it.host.port}`, '--json']);
      const fields = { name: session, joined: true, pid: it.host.pid, root: box.project, state: 'idle' };
      expect({ exit, json }).toMatchObject({ exit: 0, json: { ...fields, session } });
      expect(await it.join()).toMatchObject({ ...fields, warnings: [] });
      expect((await it.call('list')).sessions).toMatchObject([{ ...fields, stale: [] }]);
      expect((await box.cli(['list'])).stdout).toContain('idle, joined');
      const own = await it.call('start', { interpreter: lisp.name });
      expect(own.pid).not.toBe(it.host.pid);
      expect((await it.call('session', { file })).name).toBe(session);
      await it.call('stop', { session: own.name });
      await expect(it.call('join', { [option]: it.host.port, name: 'other' })).rejects.toThrow(/joined already/);
    });

    test("shares the program's state, and has output and input of its own", async () => {
      await it.host.ask(`(${lisp.begin} ${lisp.set('*visits*', '41')} 0)`);
      expect(await it.run(`${lisp.print('"hi"')} (+ *visits* 1)`)).toMatchObject({ stdout: 'hi', values: ['42'] });
      expect((await it.run(lisp.readLine, { input: 'tea\n' })).values).toEqual(['"tea"']);
      expect((await it.run(lisp.print(lisp.string(200_001)))).stdout).toBe('x'.repeat(200_001));
      expect((await it.run(lisp.shell('echo child'))).stdout).toBe('child\n');
      expect(await it.host.ask('(price 1)')).toBe('11');
    });

    test('answers questions about what was loaded before', async () => {
      const asked = { session, module: file };
      expect((await it.call('complete', { ...asked, prefix: 'first-o' })).candidates).toMatchObject([
        { name: 'first-of' },
      ]);
      expect((await it.call('definition', { ...asked, name: 'price' })).locations).toMatchObject([
        { file: box.file(file), line: 5 },
      ]);
      expect((await it.call('references', { ...asked, name: 'tax' })).locations).toMatchObject([{ line: 5 }]);
    });

    test.for([
      ['a loop', lisp.forever()],
      ['a sleep', lisp.sleep(600)],
      ['a child', lisp.shell('sleep 600')],
    ])('interrupts %s', async ([, code]) => {
      const { call } = await running(it.client, { session, code: `${lisp.print('1')} ${code}` });
      await it.call('interrupt', { session });
      expect((await call).status).toBe('interrupted');
    });

    test('has debugger levels, while the program goes on', async () => {
      expect((await it.run('(first-of 7)', { debug: true })).status).toBe('debugging');
      expect((await it.run('(first-of 8)', { debug: true })).status).toBe('debugging');
      expect((await it.call('session', { session })).depth).toBe(2);
      await it.call('debug', { session, abort: true });
      const { condition, frames } = await it.call('debug', { session });
      expect(condition.message).toContain('7');
      expect(frames).toContainEqual(expect.objectContaining({ file: box.file(file), line: 6 }));
      expect(await it.host.ask('(price 2)')).toBe('21');
      await it.call('debug', { session, abort: true });
      expect(await it.call('session', { session })).toMatchObject({ state: 'idle', depth: 0 });
    });

    test.for([lisp.exit(3), kind.abruptExit, '(car 1)', '(car'])('survives %s, as does the program', async (code) => {
      expect((await it.run(code)).status).toBe('error');
      expect([await it.value('(price 1)'), await it.host.ask('(price 1)')]).toEqual(['11', '11']);
    });

    test('changes the callers in the program by sync, a region and a load, and keeps its state', async () => {
      box.write(shop(kind, 2));
      expect((await it.call('list')).sessions[0].stale).toEqual([box.file(file)]);
      const { status, changed } = await it.call('sync', { session });
      expect({ status, changed }).toMatchObject({ status: 'ok', changed: [{ line: 4 }] });
      expect(await it.host.ask('(list (price 1) *visits*)')).toBe('(12 41)');
      await it.call('send-region', { file, text: shop(kind, 3)[file], at: { line: 4, column: 1 } });
      expect(await it.host.ask('(price 1)')).toBe('13');
      await it.call('load', { file });
      expect(await it.host.ask('(price 1)')).toBe('12');
      expect((await it.call('list')).sessions[0].stale).toEqual([]);
    });

    test('says that it has no terminal, runs no other program, and cannot be restarted', async () => {
      await expect(it.call('attach', { session })).rejects.toThrow(/no terminal.*lispmux repl/);
      await expect(it.call('run', { session, file })).rejects.toThrow(/is a program already. Drop -s/);
      for (const replay of [false, true]) {
        await expect(it.call('restart', { session, replay })).rejects.toThrow(`join --${option} ${it.host.port}`);
      }
      expect(await it.value('(price 1)')).toBe('12');
    });

    test.for(['replace', 'kill'])('outlives a daemon: %s', async (way) => {
      await it.run(lisp.define('*kept*', `"${way}"`));
      if (way === 'kill') process.kill((await it.call('status')).pid, 'SIGKILL');
      else await it.call('replace');
      await it.client.closed;
      it.client = await box.connect();
      expect((await it.call('list')).sessions).toMatchObject([{ joined: true, pid: it.host.pid }]);
      expect(await it.value('*kept*')).toBe(`"${way}"`);
    });

    test('doubts a file that was saved while it was away', async () => {
      await it.call('stop', { session });
      box.write(shop(kind, 4));
      expect((await it.join()).warnings).toContainEqual({ message: expect.stringMatching(/may not hold shop\./) });
      expect((await it.call('list')).sessions[0].stale).toEqual([box.file(file)]);
      await it.host.ask(`(${lisp.begin} ${lisp.set('*visits*', '5')} 0)`);
      expect((await it.call('sync', { session })).status).toBe('ok');
      expect(await it.host.ask('(list (price 1) *visits*)')).toBe('(14 5)');
    });

    test("notices the program's end, and says so when another process takes its place", async () => {
      await it.join();
      const events = await follow(it.client, session);
      const { call } = await running(it.client, { session, code: `${lisp.print('1')} ${lisp.sleep(600)}` });
      await it.host.end();
      expect(await call).toMatchObject({
        status: 'exited',
        error: { message: expect.stringMatching(/join it again/) },
      });
      await events.until({ type: 'exit' });
      await expect(it.call('eval', { session, code: '1' })).rejects.toThrow(/join it again/);
      await expect(it.call('restart', { session, replay: true })).rejects.toThrow(/did not start/);
      const { session: fresh, warnings } = await it.run('1');
      expect({ fresh, warnings }).toMatchObject({
        fresh: `shop-${lisp.name}`,
        warnings: [{ message: expect.stringContaining(session) }],
      });
      expect((await it.run('1')).warnings).toEqual([]);
    });
  });

  describe('the program is left as it was', () => {
    const it = hosting();
    const daemon = async (): Promise<number> => (await it.call('status')).pid;
    let before: object;
    beforeEach(async () => {
      if (before) return;
      // Guile's threads open pipes as they start, which may be after the port is announced.
      await untilAtRest(it.host.pid);
      before = await it.host.snapshot(kind.state);
    });

    test.for<[string, () => Promise<unknown>]>([
      ['stop', () => it.call('stop', { session })],
      ['daemon stop', () => it.box.stopDaemon()],
      ['SIGTERM', () => daemon().then((pid) => process.kill(pid, 'SIGTERM') && untilGone(pid))],
      ['a kill of the daemon and its holder', () => daemon().then(killForGood)],
      [
        'stop under a later daemon',
        async () => {
          await it.call('replace');
          await it.client.closed;
          await (await it.box.connect()).call('stop', { session });
        },
      ],
    ])('by %s, in the debugger, with a trace on and output pouring', async ([, leave]) => {
      await it.join();
      expect(await it.host.snapshot(kind.state)).not.toEqual(before);
      await it.run(lisp.shell('true'));
      await it.call('trace', { session, module: file, names: ['first-of'] });
      await it.run('(first-of 7)', { debug: true });
      const flood = lisp.catchAll(lisp.forever(lisp.print(lisp.string(1000))));
      (await running(it.client, { session, code: flood })).call.catch(() => {});
      await leave();
      await expect.poll(() => it.host.snapshot(kind.state)).toEqual(before);
      expect(await it.host.ask("(first-of '(1))")).toBe('(1 (1))');
    });

    test('and a remembered session is not joined again unasked', async () => {
      await it.join();
      await it.call('shutdown', { remember: true });
      await it.client.closed;
      it.client = await it.box.connect();
      expect((await it.call('list')).sessions).toMatchObject([{ name: session, joined: true, state: 'exited' }]);
      await expect(it.call('restart', { session, replay: true })).rejects.toThrow(/lispmux join/);
      await expect.poll(() => it.host.snapshot(kind.state)).toEqual(before);
      expect(await it.join()).toMatchObject({ name: session, state: 'idle' });
    });
  });
});

describe.each([...new Set(HOSTS.map(({ option }) => option))])('--%s, where something else listens', (option) => {
  test.for<[string, ((socket: net.Socket) => void) | undefined]>([
    ['nothing', undefined],
    ['a silent server', () => {}],
    ['a server that hangs up', (socket) => socket.end()],
    ['a mail server', (socket) => socket.write('220 ready\x1b[2J\r\n')],
  ])('%s is an error, and is sent no code', async ([, greet]) => {
    const box = createBox();
    let heard = '';
    const server = net.createServer((socket) => {
      socket.on('error', () => {}).on('data', (text) => (heard += text));
      greet?.(socket);
    });
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    const { port } = server.address() as net.AddressInfo;
    if (greet) onTestFinished(() => void server.close());
    else await new Promise((resolve) => server.close(resolve));
    const { exit, stderr } = await box.cli(['join', `--${option}`, `${port}`]);
    expect({ exit, stderr }).toEqual({ exit: 3, stderr: expect.stringContaining(`cannot join port ${port}: `) });
    expect(stderr).not.toContain('\x1b');
    // Swank says nothing until it is asked.
    expect(heard.length).toBeLessThanOrEqual(option === 'guile' ? 0 : 200);
    expect((await box.cli(['list', '--json'])).json.sessions).toEqual([]);
  });
});

test.for([
  [[], /one of --swank PORT and --guile/],
  [['--swank', '1', '--guile', '1'], /one of --swank PORT and --guile/],
  [['--swank', 'example.invalid:1'], /a port of this machine/],
  [['--guile', 'example.invalid:1'], /a port of this machine/],
  [['--guile', '70000'], /a port of this machine/],
  [['--guile', 'door', '-i', 'racket'], /not of racket/],
] as const)('join %j is refused before anything is tried', async ([args, message]) => {
  expect(await createBox().cli(['join', ...args])).toMatchObject({ exit: 2, stderr: expect.stringMatching(message) });
});
