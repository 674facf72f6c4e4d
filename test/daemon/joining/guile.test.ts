// What is Guile's own in a program that is joined.
import fs from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { type BoxOptions, createBox, lines } from '../../support/box.js';
import { running } from '../../support/events.js';
import { startHost } from './hosts.js';

const DOOR = '(define door (make-unix-domain-server-socket #:path "door")) (listen door 5)';
const LISTEN = `(use-modules (system repl server)) ${DOOR} (spawn-server door)`;
const READY = '(display "0\\n") (force-output)';

async function joined(options: BoxOptions, ...args: string[]) {
  const box = createBox(options);
  const host = await startHost(box, ['guile', '-q', '-L', '.', ...args]);
  onTestFinished(() => host.end());
  const client = await box.connect();
  const { warnings } = await client.call('join', { guile: 'door' });
  return { box, host, client, warnings: warnings.map(({ message }) => message) };
}

const site = (header: string, word: string) => ({
  'words.scm': lines(
    '(define-module (words) #:export (greeting))',
    `(define word "${word}")`,
    '(define (greeting) word)',
  ),
  'site.scm': lines(
    `(define-module (site) ${header} #:use-module (web server) #:use-module (words) #:export (main))`,
    '(define visits 0)',
    '(define (page) (format #f "~a ~a" (greeting) visits))',
    "(define (handler request body) (set! visits (1+ visits)) (values '((content-type text/plain)) (page)))",
    '(define (main)',
    '  (let ((port (socket PF_INET SOCK_STREAM 0)))',
    '    (bind port AF_INET INADDR_LOOPBACK 0) (listen port 5)',
    '    (display (sockaddr:port (getsockname port))) (newline) (force-output)',
    "    (run-server (lambda (request body) (handler request body)) 'http (list #:socket port))))",
  ),
});

test('a web server is changed while it counts its visits, and what was compiled as constant is told of', async () => {
  const files = site('#:declarative? #f', 'Hello');
  const { box, host, client, warnings } = await joined({ files }, '-c', `${LISTEN} ((@ (site) main))`);
  const visit = async () => (await fetch(`http://127.0.0.1:${host.port}/`)).text();
  expect(warnings).toEqual([expect.stringMatching(/^Guile compiled \(words\) as if/)]);
  expect(await visit()).toBe('Hello 1');
  const { warnings: told } = await client.call('eval', { code: '(define word "Hi")', module: '(words)' });
  expect(told).toEqual([{ message: expect.stringContaining('a stored procedure keep the old code') }]);
  expect(await visit()).toBe('Hi 2');
  box.write(site('#:declarative? #f', 'Howdy'));
  expect(await client.call('sync', {})).toMatchObject({
    changed: [{ name: 'word' }],
    warnings: [],
  });
  expect(await visit()).toBe('Howdy 3');
  await client.call('stop', {});
  expect(await visit()).toBe('Howdy 4');
});

test("a script's loop with a cooperative server, and other options for the reader, is joined from a cold cache", async () => {
  const game = (speed: number, ...more: string[]) => ({
    'game.scm': lines(
      '(use-modules (system repl coop-server) (system repl server) (oop goops) (srfi srfi-9))',
      '(define-record-type <ship> (make-ship fuel) ship? (fuel ship-fuel))',
      `(define-syntax-rule (speed) ${speed})`,
      "(define-method (kind any) 'thing)",
      '(define ship (make-ship 3))',
      '(define (frame) (list (speed) (ship-fuel ship) (kind 1)))',
      ...more,
      `${DOOR} (define server (spawn-coop-repl-server door)) ${READY}`,
      '(let loop ((last (frame)))',
      '  (poll-coop-repl-server server) (usleep 10000)',
      '  (let ((now (frame))) (unless (equal? now last) (write now) (newline) (force-output)) (loop now)))',
    ),
  });
  const files = game(1, "(define-method (kind (n <number>)) 'number)");
  const { box, host, client, warnings } = await joined({ files, cold: true }, '--r7rs', 'game.scm');
  expect(warnings).toEqual([]);
  box.write(game(1));
  expect((await client.call('sync', {})).removed).toMatchObject([{ name: 'kind' }]);
  expect(await host.nextLine()).toBe('(1 3 thing)');
  box.write(game(2));
  expect((await client.call('sync', {})).recompiled).toMatchObject([{ name: 'frame' }]);
  expect(await host.nextLine()).toBe('(2 3 thing)');
});

test('a module that the program loads later is followed, and a thread that outlasts the session prints there', async () => {
  const late = (value: number) => ({ 'late.scm': lines('(define-module (late))', `(define (late) ${value})`) });
  const loop = '(while #t (write (primitive-eval (read))) (newline) (force-output))';
  const { box, host, client } = await joined({ files: late(1) }, '-c', `${LISTEN} ${READY} ${loop}`);
  expect(await host.ask('((@@ (late) late))')).toBe('1');
  box.write(late(2));
  await expect.poll(async () => (await client.call('list', {})).sessions[0].stale).toEqual([box.file('late.scm')]);
  await client.call('sync', {});
  expect(await host.ask('((@@ (late) late))')).toBe('2');
  const waiting = '(while (not (file-exists? "go")) (usleep 10000)) (display "after\\n")';
  await client.call('eval', { code: `((@ (ice-9 threads) call-with-new-thread) (lambda () ${waiting}))` });
  await client.call('stop', {});
  fs.writeFileSync(box.file('go'), '');
  expect(await host.nextLine()).toBe('after');
});

test.for(['joined', 'started'])("no interrupt leaves Guile's module lock held in a %s session", async (how) => {
  const client =
    how === 'joined' ? (await joined({}, '-c', `${LISTEN} ${READY} (read)`)).client : await createBox().connect();
  const interpreter = 'guile';
  for (let round = 0; round < 100; round++) {
    const { call } = await running(client, {
      interpreter,
      code: "(begin (display 1) (while #t (resolve-module '(guile))))",
    });
    await client.call('interrupt', { interpreter });
    await call;
  }
  const code = `(use-modules (ice-9 threads))
    (join-thread (call-with-new-thread (lambda () (resolve-module '(guile)) 'free)) (+ (current-time) 20) 'held)`;
  expect((await client.call('eval', { interpreter, code })).values).toEqual(['free']);
});

test('a session of lispmux is not joined, and goes on', async () => {
  const client = await createBox().connect();
  await client.call('eval', { interpreter: 'guile', code: LISTEN });
  await expect(client.call('join', { guile: 'door' })).rejects.toThrow(/a session of lispmux already/);
  expect((await client.call('eval', { code: '(+ 1 2)' })).values).toEqual(['3']);
});

test('a request that cannot be stopped is left behind, and says nothing to the next session', async () => {
  const config = lines('[limits]', 'interrupt-seconds = 1');
  const { box, host, client } = await joined({ config }, '-c', `${LISTEN} ${READY} (read)`);
  const waiting = '(display 1) (while (not (file-exists? "go")) (usleep 10000)) (display "late\\n")';
  const code = `(call-with-blocked-asyncs (lambda () ${waiting}))`;
  const { call } = await running(client, { code });
  await expect(client.call('interrupt', {})).rejects.toThrow(/lispmux stop -s shop-guile-joined, then join it again/);
  await call;
  await client.call('stop', {});
  await client.call('join', { guile: 'door' });
  const next = await running(client, { code: '(display 2) (sleep 600)' });
  box.write({ go: '' });
  expect(await host.nextLine()).toBe('late');
  await client.call('interrupt', {});
  expect(await next.call).toMatchObject({ status: 'interrupted', values: [] });
});
