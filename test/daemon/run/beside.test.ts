import { describe, expect, test } from 'vitest';
import type { Client } from '../../../protocol/index.js';
import { lines, sharedBox } from '../../support/box.js';
import { DIALECTS } from '../../support/dialects.js';
import { follow } from '../../support/events.js';

const box = sharedBox();
const names = (places: { name: string }[]) => places.map(({ name }) => name.toLowerCase());

describe.each(DIALECTS)('$name', (lisp) => {
  const session = `shop-${lisp.name}-run`;
  const file = `game.${lisp.extension}`;
  const isLisp = lisp.name === 'sbcl';
  const say = (text: string) => `(${lisp.begin} ${lisp.print(text)} (${isLisp ? 'terpri' : 'newline'}))`;
  const macro = (value: number) => (isLisp ? `(defmacro goal () ${value})` : `(define-syntax-rule (goal) ${value})`);
  const until = (test: string, body = lisp.sleep(0.02)) =>
    isLisp ? `(loop until ${test} do (progn ${body}))` : `(let again () (unless ${test} ${body} (again)))`;
  const save = (...forms: string[]) => box.write({ [file]: lisp.header('game') + lines(...forms) });
  const detach = (client: Client, more = {}) => client.call('run', { file, detach: true, ...more });
  const ending = async (client: Client, name = session) => {
    const events = await follow(client, name);
    return () => events.until({ type: 'result', evaluation: 1 });
  };

  test('a loop that never yields is changed by a region', async () => {
    const client = await box.connect();
    const game = (goal: number) => [lisp.defun('done', '', `(= 2 ${goal})`), until('(done)', '')];
    save(...game(1));
    await detach(client);
    const ended = await ending(client);
    save(...game(2));
    await client.call('send-region', { file, at: { line: 3, column: 1 } });
    expect(await ended()).toMatchObject({ result: { status: 'ok', code: 0 } });
  });

  test('its file is synced and loaded, its macros renew their users, and it is never started twice', async () => {
    const client = await box.connect();
    const game = (goal: number, loop: string, more = '') => [
      lisp.define('starts', '0'),
      macro(goal),
      lisp.defun('done', '', '(= (goal) 2)'),
      lisp.set('starts', '(+ starts 1)'),
      more,
      loop,
      lisp.exit(7),
    ];
    save(...game(1, until('(done)')));
    expect(await detach(client)).toMatchObject({ status: 'ok', running: true, session });
    const ended = await ending(client);
    expect(await client.call('session', { interpreter: lisp.name })).toMatchObject({
      name: session,
      state: 'busy',
      running: box.file(file),
    });
    const starts = async () => (await client.call('eval', { module: file, code: 'starts' })).values;
    expect((await client.call('references', { name: 'goal', module: file })).locations).toHaveLength(1);

    save(...game(1, until('(done)'), lisp.set('starts', '(+ starts 10)')));
    expect(await client.call('sync', { file })).toMatchObject({ status: 'ok', others: [{}], skipped: [] });
    for (const test of ['(and (done))', '(or (done))']) {
      save(...game(1, until(test), lisp.set('starts', '(+ starts 10)')));
      for (const dryRun of [true, false]) {
        const { skipped } = await client.call('sync', { file, dryRun });
        expect(skipped).toMatchObject([{ reason: expect.stringContaining('the program is running') }]);
      }
    }
    expect(await starts()).toEqual(['11']);
    expect((await client.call('load', { file })).warnings.at(-1).message).toContain('nothing else ran');
    expect(await starts()).toEqual(['0']);

    save(...game(2, until('(or (done))'), lisp.set('starts', '(+ starts 10)')));
    const { changed, recompiled } = await client.call('sync', { file });
    expect([names(changed), names(recompiled)]).toEqual([['goal'], ['done']]);
    expect(await ended()).toMatchObject({ result: { status: 'error', code: 7 } });
    expect((await client.call('list', {})).sessions.at(-1)).toMatchObject({ name: session, state: 'idle', stale: [] });

    await client.call('restart', { session, replay: true });
    expect((await client.call('eval', { session, module: file, code: '(goal)' })).values).toEqual(['2']);
  });

  test('requests keep their order, move the module, fail and are interrupted, and the program goes on', async () => {
    const client = await box.connect();
    save(lisp.define('n', '1'), lisp.forever(lisp.sleep(0.05)));
    // Nothing waits for it to begin.
    const run = detach(client);
    const evaluate = (code: string, more = {}) => client.call('eval', { interpreter: lisp.name, code, ...more });
    const all = await Promise.all([
      client.call('enter-module', { module: file }),
      evaluate(`${lisp.sleep(0.2)} ${lisp.set('n', '(+ n 1)')}`),
      evaluate(lisp.set('n', '(* n 10)')),
      evaluate('(car 1)', { debug: true }),
      evaluate(lisp.forever(), { timeout: 0.3 }).then(() => evaluate('n')),
    ]);
    expect(all.map(({ status }) => status)).toEqual(['ok', 'ok', 'ok', 'error', 'ok']);
    expect(all[4]).toMatchObject({ values: ['20'], session: (await run).session });
    expect(await client.call('session', { session })).toMatchObject({ module: lisp.module(box, 'game') });

    expect(await detach(client)).toMatchObject({ session: `${session}-2` });
    await expect(detach(client, { session })).rejects.toThrow(/is running .*game/);
    await client.call('stop', { session: `${session}-2` });
    expect(await client.call('interrupt', { session })).toMatchObject({ interrupted: true });
    expect(await client.call('session', { session })).not.toHaveProperty('running');
  });

  test('a program that waits for input above its definitions is synced, and says what it then undid', async () => {
    const client = await box.connect();
    const header = lisp.name === 'guile' ? '(use-modules (ice-9 rdelim))' : '';
    const game = (word: string) => [
      header,
      lisp.defun('early', '', `"${word}"`),
      lisp.define('who', lisp.readLine),
      lisp.defun('late', '', `"${word}"`),
      say('(early)'),
    ];
    save(...game('old'));
    await detach(client);
    const ended = await ending(client);
    save(...game('new'));
    expect(names((await client.call('sync', { file })).changed)).toEqual(['early', 'late']);
    await client.call('input', { session, text: 'Ada\n' });
    await ended();
    expect((await client.call('attach', { session, readOnly: true })).screen).toMatch(/\nnew\r/);
    expect(names((await client.call('sync', { file })).changed)).toEqual(['late']);
    expect((await client.call('eval', { module: file, code: '(list who (late))' })).values[0]).toContain('"Ada" "new"');
  });

  test('a named REPL runs it with its state, after a sync, and is chosen again once no program runs', async () => {
    const client = await box.connect();
    const { name } = await client.call('start', { interpreter: lisp.name });
    const helper = `helper.${lisp.extension}`;
    const helping = (word: string) =>
      box.write({ [helper]: lisp.header('helper') + lisp.defun('word', '', `"${word}"`) });
    const [imports, call] = {
      guile: ['', '((@@ (helper) word))'],
      racket: ['(require "helper.rkt")', '(word)'],
      sbcl: ['', '(helper::word)'],
    }[lisp.name];
    const exporting = (word: string) => {
      helping(word);
      if (lisp.name === 'racket') box.write({ [helper]: `${lisp.header('')}(provide word) (define (word) "${word}")` });
    };
    exporting('old');
    expect(await client.call('load', { file: helper })).toMatchObject({ status: 'ok', session: name });
    exporting('new');
    save(imports, lisp.name === 'racket' ? `(module+ main ${say(call)} (exit 3))` : `${say(call)} ${lisp.exit(3)}`);
    for (const _ of ['first', 'again']) {
      expect(await client.call('run', { file, session: name })).toMatchObject({ stdout: 'new\n', code: 3 });
    }
    const chosen = async () => (await client.call('session', { file: helper })).name;
    save(lisp.forever(lisp.sleep(0.05)));
    await detach(client);
    expect(await chosen()).toBe(session);
    await client.call('signal', { session, signal: 'SIGKILL' });
    await (await follow(client, session)).untilState('idle');
    expect(await chosen()).toBe(name);
    await client.call('stop', { session: name });
  });

  test('sync says when the program holds an old function, and not when it calls the new one', async () => {
    const client = await box.connect();
    const game = (word: string) => [
      lisp.defun('tick', '', `"${word}"`),
      lisp.defun('play', '', `"${word}" ${lisp.forever(`(tick) ${lisp.sleep(0.05)}`)} "${word}"`),
      '(play)',
    ];
    save(...game('old'));
    await detach(client);
    save(...game('old').with(0, game('new')[0]));
    expect(await client.call('sync', { file })).toMatchObject({ changed: [{}], skipped: [] });
    save(...game('new'));
    expect((await client.call('sync', { file })).skipped).toMatchObject([
      { reason: expect.stringMatching(/in a call of the old play/i) },
    ]);
    await client.call('interrupt', { session, all: true });
  });

  test('a timeout ends one that ignores Ctrl-C', async () => {
    const deaf = {
      guile: `(sigaction SIGINT SIG_IGN) ${lisp.forever()}`,
      racket: `(parameterize-break #f ${lisp.forever()})`,
      sbcl: lisp.forever(lisp.catchAll(lisp.forever())),
    }[lisp.name];
    save(deaf);
    expect(await box.cli(['run', file, '--timeout', '2'])).toMatchObject({ exit: 124 });
    expect(await box.cli(['eval', '-s', session, '(+ 1 2)'])).toMatchObject({ stdout: '3\n' });
  });
});

test("Guile's futures still work once a program that used them has ended", async () => {
  const client = await box.connect();
  const code = '((@ (ice-9 threads) par-map) 1+ (iota 3))';
  box.write({ 'pool.scm': code });
  const { session } = await client.call('run', { file: 'pool.scm' });
  expect((await client.call('eval', { session, code })).values).toEqual(['(1 2 3)']);
});
