// The setting `stock`: its files run at full speed, and no change to one passes in silence.
import { describe, expect, test } from 'vitest';
import { projectOf } from '../../support/project.js';

const DIALECTS = {
  guile: {
    extension: 'scm',
    header: (name: string, exported: string, used?: string) =>
      `(define-module (${name.replace('/', ' ')}) ${used ? `#:use-module (${used.replace('/', ' ')})` : ''} #:export (${exported}))`,
    /** Only a compiler that takes `rate` for constant lets `price` miss this. */
    isConstant: "(begin (module-set! (current-module) 'rate (const 0)) (= (price 1) 2))",
  },
  racket: {
    extension: 'rkt',
    header: (name: string, exported: string, used?: string) =>
      `#lang racket/base (provide ${exported}) ${used ? `(require "${'../'.repeat(name.split('/').length - 1)}${used}.rkt")` : ''}`,
    isConstant: '(with-handlers ([exn:fail? (λ (_) #t)]) (set! rate rate) #f)',
  },
};

describe.for(Object.entries(DIALECTS))('%s', ([interpreter, { extension, header, isConstant }]) => {
  const config = `[interpreters.${interpreter}]\nstock = ["../shop/hot", "../shop/one.${extension}"]\n`;
  const { box, call, write, run, send } = projectOf(interpreter, config);
  const fileOf = (name: string) => `${name}.${extension}`;
  const shop = (name: string, rate: number) =>
    write(fileOf(name), header(name, 'price'), `(define (rate) ${rate})`, '(define (price n) (* n (rate)))');
  const price = async (name: string) => (await run('(price 10)', { module: fileOf(name) })).values;
  const notInEffect = (name: string) =>
    expect.objectContaining({ name, reason: expect.stringMatching(/stock.*not in effect.*restart --replay/) });
  const stale = async () => (await call('list', { interpreter: undefined })).sessions[0].stale;

  test.for([
    ['one', '#t'],
    ['hot/inner', '#t'],
    ['hotter', '#f'],
  ])('whether %s is compiled as constant is %s', async ([name, constant]) => {
    shop(name, 2);
    expect((await run(isConstant, { module: fileOf(name) })).values).toEqual([constant]);
  });

  test('a sent definition gets a warning, and leaves the file stale', async () => {
    const file = fileOf('hot/sent');
    shop('hot/sent', 2);
    expect(await send(file, 3, '(price 4)')).toMatchObject({ values: ['8'], warnings: [] });
    const { status, skipped, warnings } = await send(file, 2, '(define (rate) 5)');
    expect(skipped).toEqual([notInEffect('rate')]);
    expect(warnings).toMatchObject([{ line: 2, message: expect.stringMatching(/^rate is still old.*stock/) }]);
    if (status === 'ok') expect(await stale()).toContain(box.file(file));
  });

  test('it follows a function of a live file, and says that it keeps a macro', async () => {
    const rows = ['(define (rate) 2)', '(define-syntax-rule (fee) 1)'];
    write(fileOf('live'), header('live', 'rate fee'), ...rows);
    write(fileOf('hot/user'), header('hot/user', 'price', 'live'), '(define (price n) (+ (fee) (* n (rate))))');
    expect(await price('hot/user')).toEqual(['21']);
    const { skipped } = await send(fileOf('live'), 2, '(define (rate) 3)');
    expect([await price('hot/user'), skipped]).toEqual(
      skipped.length ? [['21'], [notInEffect('price')]] : [['31'], []],
    );
    expect((await send(fileOf('live'), 3, '(define-syntax-rule (fee) 7)')).skipped).toEqual([notInEffect('price')]);
    expect(await stale()).toContain(box.file(fileOf('hot/user')));
  });

  test.for([
    ['slow', 1],
    ['hot/quick', 0],
  ])('a profile of %s names the setting %i times', async ([name, times]) => {
    write(
      fileOf(name),
      header(name, 'spin'),
      '(define (spin n) (let next ((i 0) (sum 0)) (if (< i n) (next (+ i 1) (modulo (+ sum i) 7)) sum)))',
    );
    const profile = (count: number) => call('profile', { module: fileOf(name), code: `(spin ${count})` });
    let result = await profile(1e7);
    for (let count = 4e7; result.status === 'ok' && result.samples < 50; count *= 2) result = await profile(count);
    expect(result.status).toBe('ok');
    expect(result.warnings.filter(({ message }) => /setting stock/.test(message))).toHaveLength(times);
  });

  test('sync and load say that an edit is not in effect, until a restart', async () => {
    const file = fileOf('hot/saved');
    shop('hot/saved', 2);
    expect(await price('hot/saved')).toEqual(['20']);
    shop('hot/saved', 3);
    for (const params of [{ dryRun: true }, {}, {}]) {
      expect(await call('sync', { files: [file], ...params })).toMatchObject({
        changed: [],
        skipped: expect.arrayContaining([notInEffect('rate')]),
      });
    }
    expect(await call('load', { file })).toMatchObject({ status: 'error', skipped: [notInEffect('rate')] });
    // The next daemon knows it too.
    await box.cli(['daemon', 'restart']);
    const client = await box.connect();
    expect((await client.call('sync', { interpreter, files: [file] })).skipped).toContainEqual(notInEffect('rate'));
    await client.call('restart', { interpreter, replay: true });
    expect((await client.call('eval', { interpreter, module: file, code: '(price 10)' })).values).toEqual(['30']);
  });
});
