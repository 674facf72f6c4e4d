// What only Guile has to get right when a running program is changed.
import { expect, test } from 'vitest';
import { next } from '../../../support/events.js';
import { projectOf } from '../../../support/project.js';

const { box, call, write, run, send } = projectOf('guile');
const names = (places) => places.map(({ name }) => name);
const valueIn = (module: string, code: string) =>
  run(code, { module }).then(({ values, error }) => error?.message ?? values.join());

async function sync(...files: string[]) {
  const result = await call('sync', { files });
  expect(result.error).toBeUndefined();
  return result;
}

test.for([
  ['srfi-9', '(srfi srfi-9)', '(define-record-type <p> (make-p FIELDS) p? (x p-x) MORE)', '(y p-y)', '(make-p 7)'],
  ['r6rs', '(rnrs records syntactic)', '(define-record-type p (fields x MORE))', 'y', '(make-p 7)'],
  [
    'exception',
    '(ice-9 exceptions)',
    '(define-exception-type &p &error make-p p? (x p-x) MORE)',
    '(y p-y)',
    '(make-p 7)',
  ],
  ['class', '(oop goops)', '(define-class <p> () (x #:getter p-x #:init-form (+ 3 4)) MORE)', 'y', '(make <p>)'],
])(
  'an unchanged %s type keeps its instances, and a changed one warns of them',
  async ([name, uses, type, more, make]) => {
    const file = `${name}.scm`;
    const row = (added: string) => type.replace('FIELDS', 'x').replace('MORE', added);
    write(file, `(define-module (${name}) #:use-module ${uses})`, row(''));
    await run(`(define kept ${make})`, { module: file });
    expect((await send(file, 2)).warnings).toEqual([]);
    expect((await call('load', { file })).warnings).toEqual([]);
    const same = `(eq? (struct-vtable kept) (struct-vtable ${make}))`;
    expect(await valueIn(file, `(list (p-x kept) ${same})`)).toBe('(7 #t)');
    expect((await send(file, 2, row(more))).warnings).toContainEqual(
      expect.objectContaining({ line: 2, message: expect.stringMatching(/old instances keep the old layout/) }),
    );
  },
);

test("a method that also sets its documentation, as guile-lib's macros do, follows its class", async () => {
  const boats = (slot: string) =>
    write(
      'boats.scm',
      '(define-module (boats) #:use-module (oop goops))',
      `(define-class <boat> () ${slot})`,
      `(begin (define-method (sails (b <boat>)) 2) (set-object-property! sails 'documentation "How many."))`,
    );
  boats('mast');
  expect(await valueIn('boats.scm', '(sails (make <boat>))')).toBe('2');
  boats('keel');
  expect((await sync('boats.scm')).skipped).toEqual([]);
  expect(await valueIn('boats.scm', '(sails (make <boat>))')).toBe('2');
});

test('a changed class takes its subclasses and methods along, and deleted methods go', async () => {
  const pets = (slots: string, ...rows: string[]) =>
    write(
      'pets.scm',
      '(define-module (pets) #:use-module (oop goops))',
      `(define-class <pet> () ${slots})`,
      '(define-class <dog> (<pet>))',
      ...rows,
    );
  const methods = ['(define-method (noise (p <pet>)) 1)', '(define-method (noise (d <dog>) . rest) 2)'];
  pets('(age #:accessor age #:init-value 3)', ...methods);
  expect(await valueIn('pets.scm', '(list (noise (make <dog>)) (age (make <dog>)))')).toBe('(2 3)');
  pets('(legs #:accessor legs #:init-value 4)', methods[0]);
  expect(names((await sync('pets.scm')).recompiled)).toEqual(['<dog>', 'noise']);
  expect(await valueIn('pets.scm', "(list (noise (make <dog>)) (legs (make <dog>)) (defined? 'age))")).toBe('(1 4 #f)');
  pets('(legs #:accessor legs #:init-value 4)');
  await sync('pets.scm');
  expect(await valueIn('pets.scm', '(noise (make <dog>))')).toBe('Unbound variable: noise');
});

test.for([
  ['prefixed', '(define-module (NAME) #:use-module ((NAME-kit) #:prefix k:))'],
  ['r6rs-prefixed', '(define-module (NAME)) (import (prefix (NAME-kit) k:))'],
])('exports that come and go reach a %s importer', async ([name, header]) => {
  const kit = (exports: string) =>
    write(
      `${name}-kit.scm`,
      `(define-module (${name}-kit) #:export (${exports}))`,
      '(define (saw) 1)',
      '(define-syntax-rule (axe) 2)',
    );
  kit('saw');
  write(`${name}.scm`, header.replaceAll('NAME', name), '(define (old) (k:saw))', '(define (new) (k:axe))');
  expect(await valueIn(`${name}.scm`, '(old)')).toBe('1');
  kit('axe');
  expect(names((await sync(`${name}-kit.scm`)).recompiled)).toEqual(['old', 'new']);
  expect([await valueIn(`${name}.scm`, '(new)'), await valueIn(`${name}.scm`, '(old)')]).toEqual([
    '2',
    'Unbound variable: k:saw',
  ]);
});

test('a definition that hides an import, and its removal, reach the callers', async () => {
  const rows = ['(define-module (hides))', '(define (size) (abs -2))'];
  write('hides.scm', ...rows);
  expect(await valueIn('hides.scm', '(size)')).toBe('2');
  write('hides.scm', ...rows, '(define (abs n) 7)');
  expect(names((await send('hides.scm', 3)).recompiled)).toEqual(['size']);
  expect(await valueIn('hides.scm', '(size)')).toBe('7');
  write('hides.scm', ...rows);
  await sync('hides.scm');
  expect(await valueIn('hides.scm', '(size)')).toBe('2');
});

test('a function that moves to another module, and is passed on from the old one, is the new one', async () => {
  write('lower.scm', '(define-module (lower))');
  write('upper.scm', '(define-module (upper) #:use-module (lower) #:export (f))', '(define (f) 1)');
  write('user.scm', '(define-module (user) #:use-module (upper))', '(define (g) (f))');
  expect(await valueIn('user.scm', '(g)')).toBe('1');
  write('lower.scm', '(define-module (lower) #:export (f))', '(define (f) 2)');
  write('upper.scm', '(define-module (upper) #:use-module (lower) #:re-export (f))');
  await sync('lower.scm', 'upper.scm');
  expect([await valueIn('user.scm', '(g)'), await valueIn('upper.scm', '(f)')]).toEqual(['2', '2']);
});

test('a closure that holds a deleted function gets an error, and then its next definition', async () => {
  const rows = ['(define-module (held))', '(define use (let ((n 1)) (lambda () (+ n (gone)))))'];
  write('held.scm', ...rows, '(define (gone) 1)');
  expect(await valueIn('held.scm', '(use)')).toBe('2');
  write('held.scm', ...rows);
  await sync('held.scm');
  expect(await valueIn('held.scm', '(use)')).toBe('Unbound variable: gone');
  expect(await valueIn('held.scm', '(define (gone) 5) (use)')).toBe('6');
});

test.for([
  ['sls', '(library (sls)', '(import (rnrs) IMPORTS)', '', ')'],
  ['sld', '(define-library (sld)', '(import (scheme base) IMPORTS)', '(begin', '))'],
])("a .%s library's clauses and forms are synced one by one", async ([name, header, imports, begin, end]) => {
  const file = `${name}.${name}`;
  const library = (exports: string, more: string, rate: number) =>
    write(
      file,
      header,
      `(export ${exports})`,
      imports.replace('IMPORTS', more),
      begin,
      '(define state (list 0))',
      `(define-syntax rate (syntax-rules () ((_) ${rate})))`,
      '(define (price) (rate))',
      '(define (other) 1)',
      end,
    );
  library('price other', '', 1);
  await run('(define alias state)', { module: file });
  library('price state make-q', '(ice-9 q)', 2);
  const { changed, recompiled, removed, skipped } = await sync(file);
  expect([changed, recompiled, removed, skipped].map(names)).toEqual([['rate'], ['price'], ['other'], []]);
  const code = `(list ((@ (${name}) price)) ((@ (${name}) make-q)) (eq? (@@ (${name}) alias) (@ (${name}) state)))`;
  expect((await run(code)).values).toEqual(['(2 (() . #f) #t)']);
  expect((await run(`(@ (${name}) other)`)).status).toBe('error');
});

test('an included file is synced, also after a load from the cache', async () => {
  write('inc.sld', '(define-library (inc) (import (scheme base)) (export price) (include "inc-body.scm"))');
  const body = (rate: number) =>
    write('inc-body.scm', `(define-syntax rate (syntax-rules () ((_) ${rate})))`, '(define (price) (rate))');
  body(1);
  await valueIn('inc.sld', '(price)');
  await call('restart');
  expect(await valueIn('inc.sld', '(price)')).toBe('1');
  body(2);
  expect((await sync()).recompiled).toMatchObject([{ name: 'price', file: box.file('inc-body.scm'), line: 2 }]);
  expect(await valueIn('inc.sld', '(price)')).toBe('2');
});

test('a macro that became a function leaves nothing behind when its file is loaded again', async () => {
  write('recast.scm', '(define-module (recast))', '(define-inlinable (rate) 1)', '(define (price) (rate))');
  await call('load', { file: 'recast.scm' });
  write('recast.scm', '(define-module (recast))', '(define (price) (rate))', '(define (rate) 2)');
  await call('load', { file: 'recast.scm' });
  expect(await valueIn('recast.scm', '(list (price) (hash-count (const #t) (module-obarray (current-module))))')).toBe(
    '(2 2)',
  );
});

test('a file that ends in its loop can be synced while that runs, and is not run again', async () => {
  const program = (done: string) =>
    write(
      'serves.scm',
      '(define-module (serves))',
      `(define (done?) ${done})`,
      '(display "up")',
      '(while (not (done?)) (usleep 5000))',
    );
  program('#f');
  const client = await box.connect();
  const up = next(client, 'output');
  const loading = client.call('load', { file: 'serves.scm', stream: true });
  await up;
  program('#t');
  expect(await call('sync', { files: ['serves.scm'], concurrent: true })).toMatchObject({ others: [], forms: 1 });
  expect((await loading).status).toBe('ok');
});

test('a load that failed half way is finished by sync', async () => {
  const rows = (middle: string) =>
    write('half.scm', '(define-module (half))', '(display "a")', middle, '(display "c")');
  rows('(car 1)');
  expect(await call('load', { file: 'half.scm' })).toMatchObject({ status: 'error', forms: 2, stdout: 'a' });
  rows('(display "b")');
  expect((await sync('half.scm')).stdout).toBe('bc');
});

test('a file that begins to extend the reader is synced', async () => {
  write('extends.scm', '(define-module (extends))');
  await call('load', { file: 'extends.scm' });
  const extend = '(eval-when (expand load eval) (read-hash-extend #\\$ (lambda (c port) (- (read port)))))';
  write('extends.scm', '(define-module (extends))', extend, '(define (f) #$3)');
  await sync('extends.scm');
  expect(await valueIn('extends.scm', '(f)')).toBe('-3');
});
