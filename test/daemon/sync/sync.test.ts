import fs from 'node:fs';
import { expect, test } from 'vitest';
import { createBox, lines } from '../../support/box.js';
import { forEachInterpreter, QUICKEST } from '../../support/dialects.js';
import { running } from '../../support/events.js';

const names = (places) => places.map(({ name }) => name.toLowerCase());
forEachInterpreter({}, (rig) => {
  const { lisp, box, session } = rig;
  const macro = lisp.defmacro;
  const defun = (name: string, body: string) => lisp.defun(name, '', body);
  const counter = [lisp.define('*visits*', '0'), defun('visit', `${lisp.set('*visits*', '(+ *visits* 1)')} *visits*`)];

  /** Loads a module whose body starts on line 3. Its syncs keep to its own file, since the session is shared. */
  async function open(name: string, ...body: string[]) {
    const file = `${name}.${lisp.extension}`;
    const textOf = (rows: string[]) => lisp.header(name) + lines(...rows);
    const save = (...rows: string[]) => box.write({ [file]: textOf(rows) });
    const call = (method, params = {}) => rig.client.call(method, { session, ...params });
    save(...body);
    expect(await call('load', { file })).toMatchObject({ status: 'ok' });
    const run = (code: string, more = {}) => call('eval', { code, module: file, ...more });
    return {
      file,
      save,
      call,
      run,
      value: async (code: string) => run(code).then(({ values, error }) => error?.message ?? values[0]),
      sync: (more = {}) => call('sync', { files: [file], ...more }),
      send: (line: number, ...rows: string[]) =>
        call('send-region', { file, text: textOf(rows), at: { line, column: 1 } }),
      isStale: async () =>
        (await rig.client.call('list', {})).sessions.find((one) => one.name === session).stale.includes(box.file(file)),
    };
  }

  test('sync changes, adds and removes, renews users, and keeps state', async () => {
    const price = defun('price', '(+ 1 (rate))');
    const shop = await open('all', ...counter, macro('rate', '10'), price, defun('old', '5'), defun('stays', '(old)'));
    expect([await shop.value('(visit)'), await shop.value('(stays)'), await shop.isStale()]).toEqual(['1', '5', false]);
    shop.save('; moved', ...counter, macro('rate', '20'), price, defun('fresh', '6'), defun('stays', '(old)'));
    expect(await shop.isStale()).toBe(true);
    const lists = ({ changed, removed, recompiled, skipped }) => [changed, removed, recompiled, skipped].map(names);
    const wanted = [['rate', 'fresh'], ['old'], ['price', 'stays'], []];
    expect(lists(await shop.sync({ dryRun: true }))).toEqual(wanted);
    expect(await shop.value('(price)')).toBe('11');
    const synced = await shop.sync();
    expect(lists(synced)).toEqual(wanted);
    expect(synced.recompiled[0]).toMatchObject({ file: box.file(shop.file), line: 7, column: 1 });
    expect(await shop.value('(+ (price) (fresh) (visit))')).toBe('29');
    for (const code of ['(old)', '(stays)']) expect(await shop.value(code)).toMatch(/old/i);
    expect([lists(await shop.sync()).flat(), await shop.isStale()]).toEqual([[], false]);
  });

  test('comments, layout and order change nothing but positions', async () => {
    const noisy = lisp.print('"ran"');
    const shop = await open('layout', noisy, defun('fall', '(list (error "x"))'), defun('other', '1'));
    const before = (await shop.run('(fall)')).error;
    shop.save(defun('other', '1'), '#| a', 'b |#', defun('fall', '; why\n  (list   (error "x"))'), noisy);
    expect(await shop.isStale()).toBe(false);
    expect(await shop.sync()).toMatchObject({ status: 'ok', stdout: '', forms: 0, changed: [], others: [] });
    const after = (await shop.run('(fall)')).error;
    const lineOf = ({ backtrace }) => backtrace.find(({ file }) => file === box.file(shop.file)).line;
    expect([lineOf(before), lineOf(after) >= 6, after.line >= 6]).toEqual([4, true, true]);
    const { locations } = await shop.call('definition', { name: 'other', module: shop.file });
    expect(locations).toMatchObject([{ line: 3 }]);
  });

  test('a macro that is sent renews its users from the text that ran, through other macros', async () => {
    const rest = [macro('outer', '(* 2 (inner))'), lisp.define('*fixed*', '(outer)')];
    const shop = await open(
      'users',
      macro('inner', '1'),
      ...rest,
      defun('user', '(outer)'),
      lisp.defun('local', 'inner', 'inner'),
    );
    const sent = await shop.send(3, macro('inner', '5'), ...rest, defun('user', '(+ 100 (outer))'));
    expect([names(sent.recompiled), names(sent.skipped)]).toEqual([['user'], ['*fixed*']]);
    expect(sent.skipped[0].reason).toMatch(/old inner.*effects/i);
    expect(sent.warnings).toContainEqual(
      expect.objectContaining({ line: 5, message: expect.stringMatching(/still old/) }),
    );
    expect([await shop.value('(user)'), await shop.value('*fixed*')]).toEqual(['10', '2']);
  });

  test('what was defined at the prompt is renewed too', async () => {
    const shop = await open('loose', macro('rate', '1'));
    await shop.run(defun('mine', '(rate)'));
    expect((await shop.send(3, macro('rate', '2'))).recompiled).toEqual([
      { name: expect.stringMatching(/mine/i), line: 1, column: 1 },
    ]);
    expect(await shop.value('(mine)')).toBe('2');
  });

  test('what was sent unsaved is put back, and what was sent and then saved does not run again', async () => {
    const shop = await open('unsaved', ...counter, defun('price', '1'));
    await shop.send(5, ...counter, defun('price', '2'));
    await shop.send(6, ...counter, defun('price', '2'), defun('extra', '3'));
    await shop.send(6, ...counter, defun('price', '2'), '(visit)');
    await shop.run(lisp.define('*visits*', '(+ *visits* 10)'));
    expect(await shop.isStale()).toBe(true);
    shop.save(...counter, defun('price', '1'), '(visit)');
    const { changed, removed, others } = await shop.sync();
    expect([changed, removed, others].map(names)).toEqual([['price'], ['extra'], []]);
    expect([await shop.value('(price)'), await shop.value('*visits*')]).toEqual(['1', '11']);
  });

  test('a variable that was computed by a changed function is reported, and kept', async () => {
    const rest = [defun('twice', '(* 2 (base))'), lisp.define('*table*', '(twice)')];
    const shop = await open('behind', defun('base', '1'), ...rest);
    shop.save(defun('base', '2'), ...rest);
    const { changed, recompiled, skipped } = await shop.sync();
    expect([changed, recompiled, skipped].map(names)).toEqual([['base'], [], ['*table*']]);
    expect([await shop.value('(twice)'), await shop.value('*table*')]).toEqual(['4', '2']);
  });

  test.for([
    ['an unclosed form', '(list (list 1)'],
    ['a stray bracket', ')'],
    ['bad syntax', '#<what>'],
  ])('a file with %s changes nothing, and is reported until it is mended', async ([what, broken]) => {
    const shop = await open(what.replaceAll(' ', '-'), defun('price', '1'), defun('old', '1'));
    shop.save(defun('price', '2'), broken);
    for (const _ of [1, 2]) {
      expect(await shop.sync()).toMatchObject({
        status: 'error',
        error: { file: box.file(shop.file), line: 4 },
        changed: [],
      });
    }
    expect([await shop.value('(+ (price) (old))'), await shop.isStale()]).toEqual(['2', true]);
    shop.save(defun('price', '2'));
    expect([(await shop.sync()).status, await shop.value('(price)'), await shop.isStale()]).toEqual(['ok', '2', false]);
  });

  test('a form that fails is reported each time, and leaves the old definition', async () => {
    const shop = await open('fails', lisp.define('*k*', '1'), defun('price', '1'));
    shop.save(lisp.define('*k*', '(error "no such luck")'), defun('price', '2'));
    for (const _ of [1, 2]) {
      const { status, error, skipped } = await shop.sync();
      expect([status, error.message, names(skipped)]).toEqual([
        'error',
        expect.stringMatching(/no such luck/),
        ['*k*'],
      ]);
    }
    expect([await shop.value('(+ *k* (price))'), await shop.isStale()]).toEqual(['3', true]);
    shop.save(lisp.define('*k*', '1'), defun('price', '2'));
    expect([(await shop.sync()).forms, await shop.isStale()]).toEqual([0, false]);
  });

  test('a deleted expression is reported, and an edited one runs', async () => {
    const shop = await open('bare', ...counter, '(visit)', '(list (visit))');
    shop.save(...counter, '(list 1 (visit))');
    const { others, skipped } = await shop.sync();
    expect([names(others), names(skipped), await shop.value('*visits*')]).toEqual([['list'], ['visit'], '3']);
  });

  test('an expression that now names something else is reported, since what it did for the old name stays', async () => {
    const shop = await open('named', ...counter, "(list 'old (visit))", "(list 'kept (visit))");
    shop.save(...counter, "(list 'new (visit))", "(list 'kept 1 (visit))");
    const { others, skipped } = await shop.sync();
    expect([others.length, skipped.length]).toEqual([2, 1]);
  });

  test('a new expression that would end the process is not run', async () => {
    const shop = await open('ending', defun('price', '1'));
    shop.save(defun('price', '2'), `(list ${lisp.exit(0)})`);
    expect((await shop.sync()).skipped).toMatchObject([{ line: 4, reason: expect.stringMatching(/end the process/) }]);
    expect([await shop.value('(price)'), await shop.isStale()]).toEqual(['2', false]);
  });

  test('a new form that only mentions an exit is run', async () => {
    const shop = await open('mentions', defun('price', '1'));
    const own =
      lisp.name === 'sbcl'
        ? ['(flet ((quit () 1)) (quit))', '(test leaves (is (= 1 (exit))))']
        : ['(call/cc (lambda (exit) (exit 1)))', '(let quit ((n 1)) (if (> n 0) (quit 0) n))'];
    const framework = lisp.name === 'sbcl' ? ["(defmacro test (name &body body) `(defun ,name () ',body))"] : [];
    shop.save(defun('price', '1'), ...framework, '(list "(exit)" \'(quit) #| (exit) |#)', ...own);
    expect((await shop.sync({ dryRun: true })).skipped).toEqual([]);
    expect(await shop.sync()).toMatchObject({ status: 'ok', skipped: [], forms: 3 + framework.length });
  });

  test('a deleted file takes its definitions with it, and brings them back', async () => {
    const shop = await open('gone', defun('price', '1'));
    fs.rmSync(box.file(shop.file));
    expect(names((await shop.sync()).removed)).toEqual(['price']);
    shop.save(defun('price', '2'));
    expect([(await shop.sync()).status, await shop.value('(price)')]).toEqual(['ok', '2']);
  });

  test('an interrupted sync leaves the rest for the next', async () => {
    const shop = await open('endless', defun('price', '1'));
    shop.save(lisp.forever(), defun('price', '2'));
    expect((await shop.sync({ timeout: 0.3 })).status).toBe('timeout');
    expect([await shop.value('(price)'), await shop.isStale()]).toEqual(['1', true]);
    shop.save(defun('price', '2'));
    expect([(await shop.sync()).status, await shop.value('(price)')]).toEqual(['ok', '2']);
  });

  test('a running loop is changed by a concurrent sync', async () => {
    const done = defun('done', '(answer)');
    const shop = await open('looping', macro('answer', '0'), done);
    const loop =
      lisp.name === 'sbcl'
        ? '(loop until (= 1 (done)) do (sleep 0.01))'
        : `(let again () (when (= 0 (done)) ${lisp.sleep(0.01)} (again)))`;
    const { call } = await running(rig.client, { session, module: shop.file, code: `${lisp.print('1')} ${loop}` });
    shop.save(macro('answer', '1'), done);
    expect(names((await shop.sync({ concurrent: true })).recompiled)).toEqual(['done']);
    expect((await call).status).toBe('ok');
  });

  test('watch answers at a save by renaming, and not for one that changes nothing', async () => {
    const shop = await open('watched', defun('price', '1'));
    const other = await open('watched-too', defun('price', '1'));
    const saved = shop.call('watch', { files: [shop.file, other.file] });
    other.save(defun('price', '1'));
    box.write({ draft: lisp.header('watched') + defun('price', '2') });
    fs.renameSync(box.file('draft'), box.file(shop.file));
    expect((await saved).files).toEqual([box.file(shop.file)]);
  });
});

test('an edited defvar is skipped, with the remedy', async () => {
  const textOf = (value: number) => `${QUICKEST.header('shop')}(defvar *n* ${value})\n`;
  const box = createBox({ files: { 'shop.lisp': textOf(1) } });
  const client = await box.connect();
  await client.call('load', { file: 'shop.lisp' });
  box.write({ 'shop.lisp': textOf(2) });
  for (const dryRun of [true, false]) {
    const skipped = [{ line: 3, reason: expect.stringMatching(/Set the variable yourself/) }];
    expect(await client.call('sync', { dryRun })).toMatchObject({ status: 'ok', changed: [], skipped });
  }
});

test('load says that a file which it uses has been saved since', async () => {
  const fee = (value: number) => lines('(define-module (fee) #:export (fee))', `(define (fee) ${value})`);
  const box = createBox({ files: { 'fee.scm': fee(1), 'check.scm': lines('(use-modules (fee))', '(fee)') } });
  const client = await box.connect();
  expect((await client.call('load', { file: 'check.scm' })).warnings).toEqual([]);
  box.write({ 'fee.scm': fee(2) });
  const warnings = [{ file: box.file('fee.scm'), message: expect.stringMatching(/saved since.*sync/) }];
  expect(await client.call('load', { file: 'check.scm' })).toMatchObject({ values: ['1'], warnings });
});
