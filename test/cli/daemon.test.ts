import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import path from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { Log } from '../../daemon/storage/log.js';
import { openSocket } from '../../protocol/client.js';
import { type Box, createBox } from '../support/box.js';
import { running } from '../support/events.js';
import { isRunning } from '../support/processes.js';
import { launch } from './command.js';

test('status tells whether it runs, start is harmless twice, and stop says what it ends', async () => {
  const box = createBox();
  expect((await box.cli(['daemon', 'status'])).exit).toBe(3);
  const { pid, socket } = (await box.cli(['daemon', 'start', '--json'])).json;
  expect((await box.cli(['daemon', 'start', '--json'])).json).toMatchObject({ pid, socket: box.places.socket });
  expect((await box.cli(['daemon', 'status'])).stdout).toContain(socket);
  await box.cli(['start', 'sbcl', '--name', 'calm']);
  await running(await box.connect(), { session: 'game', interpreter: 'sbcl', code: '(princ 1) (loop)' });
  expect((await box.cli(['daemon', 'stop'])).stdout).toBe('Ended calm.\nEnded game (was busy).\nStopped the daemon.\n');
  expect(await box.cli(['daemon', 'stop'])).toMatchObject({ exit: 0, stdout: 'No daemon is running.\n' });
});

test('run stays in the foreground with its log, refuses a twin, and ends its sessions on SIGTERM', async () => {
  const box = createBox();
  const { child, wrote, ended } = launch(box, ['daemon', 'run']);
  await wrote('stderr', 'started as process');
  expect(await box.cli(['daemon', 'run'])).toMatchObject({ exit: 2, stderr: expect.stringContaining('already') });
  const { pid } = (await box.cli(['start', 'sbcl', '--json'])).json;
  child.kill('SIGTERM');
  expect((await ended).exit).toBe(0);
  expect(isRunning(pid)).toBe(false);
});

test('logs shows the end of the log, and follows it', async () => {
  const box = createBox();
  await box.cli(['start', 'sbcl', '--name', 'first']);
  expect((await box.cli(['daemon', 'logs', '-n', '1'])).stdout).toMatch(/^\S+ session first: sbcl started.*\n$/);
  const { child, wrote, ended } = launch(box, ['daemon', 'logs', '-f', '--json']);
  await wrote('stdout', 'session first');
  await box.cli(['stop', 'first']);
  await wrote('stdout', 'was stopped');
  child.kill('SIGINT');
  expect(JSON.parse((await ended).stdout).lines).toHaveLength(3);
});

test('the log stays within two megabytes, and keeps the newest', () => {
  const { log: file, state } = createBox().places;
  const log = new Log(file, false);
  for (let count = 1; count <= 5000; count++) log.write(`${'x'.repeat(1000)} ${count}`);
  const sizes = fs.readdirSync(state).map((name) => fs.statSync(path.join(state, name)).size);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThanOrEqual(2 * 2 ** 20);
  expect(fs.readFileSync(file, 'utf8')).toMatch(/ 5000\n$/);
});

test('a daemon that dies as it is reached is followed by a new one', async () => {
  const box = createBox();
  fs.mkdirSync(box.places.runtime, { recursive: true, mode: 0o700 });
  let dropped = 0;
  const dying = net.createServer((socket) => {
    if (++dropped === 2) dying.close();
    socket.destroy();
  });
  onTestFinished(() => void dying.close());
  await once(dying.listen(box.places.socket), 'listening');
  expect(await box.cli(['eval', '-i', 'sbcl', '(+ 1 2)'])).toMatchObject({ exit: 0, stdout: '3\n' });
  expect(dropped).toBe(2);
});

async function listenIn(box: Box, server: net.Server) {
  const socket = path.join(box.base, 'other.sock');
  await once(server.listen(socket), 'listening');
  onTestFinished(() => void server.close());
  return socket;
}

describe('another daemon', () => {
  test('is reached through a forwarded socket, and none is started here', async () => {
    const [here, there] = [createBox(), createBox({ env: { PLACE: 'there' } })];
    await there.connect();
    const forward = net.createServer((near) => near.pipe(net.connect(there.places.socket)).pipe(near));
    const env = { LISPMUX_CONNECT: await listenIn(here, forward), PLACE: 'here' };
    expect((await here.cli(['eval', '-i', 'sbcl', '(posix-getenv "PLACE")'], { env })).stdout).toBe('"there"\n');
    const missing = await here.cli(['list', '--connect', here.file('none.sock')]);
    expect(missing).toMatchObject({ exit: 3, stderr: expect.stringContaining('none.sock') });
    expect(fs.existsSync(here.places.socket)).toBe(false);
  });

  test('is reached over TCP with its token, and not without', async () => {
    const box = createBox();
    const { url, tokenFile } = (await box.cli(['daemon', 'start', '--listen', '127.0.0.1:0', '--json'])).json;
    const list = (...more: string[]) => box.cli(['list', '--json', '--connect', url, ...more]);
    expect(await list('--token-file', tokenFile)).toMatchObject({ exit: 0, json: { sessions: [] } });
    expect(await list()).toMatchObject({ exit: 3, json: { error: { message: expect.stringContaining('token') } } });
  });
});

/** The real daemon, behind a relay that gives it an earlier version and hides a method and a parameter from it. */
function olderDaemon(box: Box, hidden = /"(apropos|around)"/) {
  const server = http.createServer();
  new WebSocketServer({ server }).on('connection', (near) => {
    const opened = openSocket({ env: box.env }).then((far) =>
      far.on('message', (data) => near.send(String(data).replace(/"version":"[^"]*"/, '"version":"0.0.1"'))),
    );
    near.on('message', async (data) => (await opened).send(String(data).replace(hidden, '"$1-later"')));
    near.on('close', async () => (await opened).close());
  });
  return listenIn(box, server);
}

test('an older daemon goes on serving, says what it lacks, and keeps its sessions', async () => {
  const box = createBox({ files: { 'a.lisp': '(+ 1 2)' } });
  await box.cli(['eval', '-i', 'sbcl', '(defvar *kept* 7)']);
  const env = { LISPMUX_CONNECT: await olderDaemon(box) };
  const older = { exit: 3, stderr: expect.stringMatching(/older than this command.*daemon restart/) };
  expect(await box.cli(['apropos', 'kept'], { env })).toMatchObject(older);
  expect(await box.cli(['send', 'a.lisp', '--around', '1:2'], { env })).toMatchObject(older);
  expect((await box.cli(['daemon', 'status'], { env })).stderr).toContain('daemon restart');
  expect((await box.cli(['doctor', 'sbcl'], { env })).stdout).toMatch(/^failed +daemon +it is version 0\.0\.1/m);
  expect(await box.cli(['eval', '*kept*'], { env })).toEqual({ exit: 0, stdout: '7\n', stderr: '' });
});

test('a daemon from before pages still evaluates, and its errors and sessions are shown bare', async () => {
  const box = createBox();
  await box.cli(['start', 'sbcl']);
  const env = { LISPMUX_CONNECT: await olderDaemon(box, /"(page)"/) };
  expect(await box.cli(['eval', '(princ 1) 7'], { env })).toEqual({ exit: 0, stdout: '1\n7\n', stderr: '' });
  const failed = await box.cli(['eval', '(error "no")'], { env });
  expect(failed).toMatchObject({ exit: 1, stderr: expect.stringMatching(/"message": "no".*older than this command/s) });
  expect((await box.cli(['list'], { env })).stdout).toContain('shop-sbcl');
});
