import fs from 'node:fs';
import { afterEach, beforeAll, expect, test } from 'vitest';
import { MOST_CALLS } from '../../daemon/observing/calls.js';
import { createBox, lines } from '../support/box.js';
import { forEachInterpreter } from '../support/dialects.js';

const METHODS = {
  guile: [
    '(use-modules (oop goops))',
    '(define-method (size x) 1)',
    '(define-method (size (x <integer>)) (+ 10 (next-method)))',
  ],
  sbcl: ['(defgeneric size (x))', '(defmethod size (x) 1)', '(defmethod size ((x integer)) (+ 10 (call-next-method)))'],
  racket: [
    '(require racket/generic) (define-generics sized (size sized) #:defaults ([integer? (define (size x) 11)]))',
  ],
};
const JOIN = { guile: '(@ (ice-9 threads) join-thread)', racket: 'thread-wait', sbcl: 'sb-thread:join-thread' };

forEachInterpreter({}, (rig) => {
  const { lisp, box, session } = rig;
  const module = `shop.${lisp.extension}`;
  const call = (method, params = {}) => rig.client.call(method, { session, module, ...params });
  const run = (code: string) => call('eval', { code });
  const calls = async (code: string) =>
    (await run(code)).trace?.map(
      (one) => `${one.depth} ${one.name.toLowerCase()} ${one.arguments} > ${one.unfinished ? '!' : one.values}`,
    );

  beforeAll(async () => {
    const body = [
      lisp.defun('fib', 'n', '(if (< n 2) n (+ (fib (- n 1)) (fib (- n 2))))'),
      lisp.defun('down', 'n', '(if (= n 0) (error "floor") (+ 1 (down (- n 1))))'),
      lisp.defun('two', 'x', '(values x 2)'),
      lisp.defun('price', '', '1'),
      lisp.macro,
      ...METHODS[lisp.name],
    ];
    box.write({ [module]: lisp.header('shop') + lines(...body) });
    expect((await rig.client.call('load', { session, file: module })).status).toBe('ok');
  });
  afterEach(() => call('trace', { off: true }));

  test('calls come in order, with their depth, several values and non-local exits', async () => {
    expect((await call('trace', { names: ['down', 'two'] })).traced.map((name) => name.toLowerCase())).toEqual([
      'down',
      'two',
    ]);
    expect(await calls(`${lisp.catchAll('(down 1)')} (two 7)`)).toEqual([
      '0 down 1 > !',
      '1 down 0 > !',
      '0 two 7 > 7,2',
    ]);
    expect(await calls('(fib 3)')).toBeUndefined();
  });

  test('the history says what was traced', async () => {
    await call('trace', { names: ['down', 'two'] });
    await call('trace', { off: true });
    const { entries } = await rig.client.call('history', { session, limit: 2 });
    expect(entries.map(({ code }) => code)).toEqual([';; trace down two', ';; trace --off']);
  });

  test('a trace outlasts a new definition, and off leaves the newest', async () => {
    await call('trace', { file: module, module: undefined, at: { line: 6, column: 10 }, toggle: true });
    expect(await calls(`${lisp.defun('price', '', '2')} (price)`)).toEqual(['0 price  > 2']);
    expect((await call('trace', { names: ['price'], toggle: true })).traced).toEqual([]);
    const { values, trace } = await run('(price)');
    expect([values, trace]).toEqual([['2'], undefined]);
  });

  test('methods are traced, and so are calls in other threads', async () => {
    await call('trace', { names: ['size', 'price'] });
    expect((await calls('(size 5)'))[0]).toBe('0 size 5 > 11');
    expect((await run(`(${JOIN[lisp.name]} ${lisp.thread('(price)')})`)).trace).toMatchObject([
      { depth: 0, background: true },
    ]);
  });

  test("a call's arguments can be inspected from its line of the page", async () => {
    await call('trace', { names: ['two'] });
    const { page } = await call('eval', { code: '(two (list 41 42))', page: true });
    const followed = await rig.client.call('follow', { action: page.lines[0].action.follow });
    expect(followed.page.id).toBe('inspector');
    expect(JSON.stringify(followed.page.lines)).toContain('41 42');
  });

  test('a million calls are cut at the limit, and the next evaluation starts afresh', async () => {
    await call('trace', { names: ['fib'] });
    const { values, trace, warnings } = await run('(fib 29)');
    expect([values, trace.length, warnings]).toEqual([
      ['514229'],
      MOST_CALLS,
      [{ message: expect.stringContaining(`${MOST_CALLS}`) }],
    ]);
    expect(await calls('(fib 1)')).toEqual(['0 fib 1 > 1']);
  });

  test.for([
    ['nothing-of-the-kind', /not defined/],
    ['twice', /macro|no procedure/],
    ['car', /of yours that calls it/],
  ])('%s cannot be traced', async ([name, why]) => {
    await expect(call('trace', { names: [name] })).rejects.toThrow(why);
  });

  test("a profile has the program's functions with their places, and none of the agent's", async () => {
    let result = { samples: 0 };
    // However fast the machine, some argument takes long enough.
    for (let n = 30; result.samples < 50; n += 2)
      result = await call('profile', { code: `(fib ${n})`, output: 'stacks.txt' });
    expect(result.functions[0]).toMatchObject({
      name: expect.stringMatching(/^fib$/i),
      file: box.file(module),
      line: 3,
    });
    const others = result.warnings.filter(({ message }) => !message.includes('setting stock'));
    expect([result.functions[0].total > 0.5, others]).toEqual([true, []]);
    expect(JSON.stringify(result.functions)).not.toMatch(/lispmux[-/]|\/agent\//i);
    const rows = fs.readFileSync(box.file('stacks.txt'), 'utf8').trimEnd().split('\n');
    expect(rows.reduce((sum, row) => sum + Number(row.split(' ').at(-1)), 0)).toBe(result.samples);
    await call('profile', { code: '(fib 32)', output: 'flames.svg' });
    expect(fs.readFileSync(box.file('flames.svg'), 'utf8')).toMatch(/^<svg.*<\/svg>\n$/s);
  });

  test('a short run says that it has too few samples, and a failure is an error as usual', async () => {
    expect(await call('profile', { code: '(fib 2)' })).toMatchObject({
      values: ['1'],
      warnings: [{ message: expect.stringMatching(/too few/) }],
    });
    expect((await call('profile', { code: '(down 1)' })).error.message).toMatch(/floor/);
    expect((await call('profile', { code: '1', output: 'no/such.svg' })).warnings.at(-1).message).toMatch(
      /cannot write/,
    );
  });
});

test('the shell shows a tree and a table, and a plain profile refuses both', async () => {
  const box = createBox();
  await box.cli(['eval', '-i', 'sbcl', '(defun <f> (n) (if (< n 2) n (+ (<f> (- n 1)) (<f> (- n 2)))))']);
  const { stdout } = await box.cli(['profile', '(<f> 36)', '-o', 'flames.html']);
  expect(stdout).toMatch(/self +total +function\n.*% +<f>/is);
  expect(fs.readFileSync(box.file('flames.html'), 'utf8')).toMatch(/<title>&#60;f&#62;: /i);
  expect((await box.cli(['trace', '<f>'])).stdout).toMatch(/^Tracing <f>\.\n$/i);
  expect((await box.cli(['eval', '(<f> 2)'])).stderr).toMatch(/^0: \(<f> 2\) => 1\n {2}1: \(<f> 1\) => 1\n/i);
  for (const words of [
    ['trace', 'f'],
    ['profile', '1'],
  ]) {
    expect((await box.cli([...words, '-i', 'chez'])).stderr).toMatch(/chez sessions cannot/);
  }
});
