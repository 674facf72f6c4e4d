import { describe, expect, test } from 'vitest';
import { projectOf } from '../../../support/project.js';

const { box, call, write, run, send } = projectOf('guile');
const valueIn = async (module: string, code: string) => (await run(code, { module })).values.join();

describe('a redefinition reaches its callers', () => {
  test.for([
    ['define-module', 'scm', '(define-module (NAME) #:export (get))', ''],
    ['a module that asks to be declarative', 'scm', '(define-module (NAME) #:export (get) #:declarative? #t)', ''],
    ['an R6RS library', 'sls', '(library (NAME) (export get) (import (rnrs))', ')'],
    ['an R7RS library', 'sld', '(define-library (NAME) (export get) (import (scheme base)) (begin', '))'],
    ['what follows a library', 'scm', '(library (NAME) (export get) (import (rnrs)))', ''],
  ])('in %s', async ([title, extension, header, end]) => {
    const name = title.toLowerCase().replace(/\W+/g, '-');
    const file = `${name}.${extension}`;
    write(file, header.replace('NAME', name), '(define n 1)', '(define (get) n)', end);
    expect((await run(`((@ (${name}) get))`)).values).toEqual(['1']);
    expect(await send(file, 2, '(define n 2)')).toMatchObject({ status: 'ok', module: `(${name})` });
    expect(await run(`((@ (${name}) get))`)).toMatchObject({ values: ['2'], module: '(guile-user)' });
  });
});

test.for([
  ['(rnrs)', '(guile-user)'],
  ['(guile)', '(below guile)'],
])('an import below a library of %s is in %s, however it is run', async ([base, module]) => {
  const name = base.slice(1, -1);
  const file = `below/${name}.scm`;
  const library = `(library (below ${name}) (export one) (import ${base}) (define one 1))`;
  write(file, library, '(import (only (srfi srfi-1) iota))', '(display (module-name (current-module)))');
  // The second load is from the cache.
  for (const method of ['load', 'restart', 'load', 'send-region']) {
    const result = await call(method, method === 'restart' ? {} : { file });
    if (method !== 'restart') expect(result, method).toMatchObject({ status: 'ok', stdout: module });
  }
  expect(await send(file, 3)).toMatchObject({ stdout: module, module });
  expect(await run(`${library} (module-name (current-module))`)).toMatchObject({ values: ['(guile-user)'] });
});

test("an import in a library's body, where it means nothing, is an error and leads to no other module", async () => {
  write('inner.sls', '(library (inner) (export) (import (rnrs))', '(define one 1)', ')');
  await call('send-region', { file: 'inner.sls' });
  expect(await send('inner.sls', 2, '(use-modules (ice-9 q))')).toMatchObject({ status: 'error', module: '(inner)' });
});

test('lines that end a library leave out what closes it', async () => {
  write('ends.sld', '(define-library (ends) (import (scheme base))', '  (begin', '    (+ 1 2))) ; done');
  expect(await call('send-region', { file: 'ends.sld', lines: [3, 3] })).toMatchObject({
    values: ['3'],
    module: '(ends)',
  });
});

test("a module's name and place give the load path of what it imports", async () => {
  write('src/shop/tax.scm', '(define-module (shop tax) #:export (rate))', '(define rate 3)');
  write('src/shop/till.scm', '(define-module (shop till) #:use-module (shop tax))', '(* rate 2)');
  expect((await send('src/shop/till.scm', 2)).values).toEqual(['6']);
});

test('define-module moves the session in an eval, and not in a region', async () => {
  write('regional.scm', '(define-module (regional))', '1');
  await call('send-region', { file: 'regional.scm' });
  expect((await call('session')).module).toBe('(guile-user)');
  await run('(define-module (moved))');
  expect((await call('session')).module).toBe('(moved)');
  await call('enter-module');
});

test('a module that failed to load is loaded again once it is mended', async () => {
  write('fails.scm', '(define-module (fails))', '(define a 1)', '  (car a)');
  expect((await run('a', { module: 'fails.scm' })).error).toMatchObject({ file: box.file('fails.scm'), line: 3 });
  write('fails.scm', '(define-module (fails))', '(define a 2)');
  expect(await valueIn('fails.scm', 'a')).toBe('2');
});

test('cached code is used until a macro changes', async () => {
  const macro = (n: string) =>
    write('macro.scm', '(define-module (macro) #:export (m))', `(define-syntax-rule (m) ${n})`);
  const fresh = async () => {
    await call('restart');
    return run('n', { module: 'cached.scm' });
  };
  macro('1');
  write(
    'cached.scm',
    '(define-module (cached) #:use-module (macro))',
    '(define-macro (noisy) (display "compiling") 0)',
    '(define n (+ (noisy) (m)))',
  );
  expect(await fresh()).toMatchObject({ values: ['1'], stdout: 'compiling' });
  expect(await fresh()).toMatchObject({ values: ['1'], stdout: '' });
  macro('22');
  expect((await fresh()).values).toEqual(['22']);
});

test("the compiler's warnings have positions, and are not output", async () => {
  write('warns.scm', '(define-module (warns))', '1');
  expect(await send('warns.scm', 2, '(define (f) (misspelt 1))')).toMatchObject({
    stderr: '',
    warnings: [{ message: expect.stringContaining('misspelt'), file: box.file('warns.scm'), line: 2 }],
  });
  expect((await run('(define (a) (b)) (define (b) 1)')).warnings).toEqual([]);
});

test('a definition in an installed library warns that its code may keep the old one', async () => {
  const { warnings } = await run('(define (enq! q x) #f)', { module: '(ice-9 q)' });
  expect(warnings[0].message).toContain('loaded as a library');
});

test("a dependency's warnings are counted in one line", async () => {
  write('noisy.scm', '(define-module (noisy))', '(define (f) (lost-a) (lost-b))');
  write('quiet.scm', '(define-module (quiet) #:use-module (noisy))', '(define (g) (lost-c))');
  expect((await call('load', { file: 'quiet.scm' })).warnings).toMatchObject([
    { message: expect.stringContaining('lost-c'), line: 2 },
    { message: expect.stringMatching(/^2 compiler warnings in a dependency \(noisy.scm\)/) },
  ]);
});

test('a dependency that fails runs once, and its error is the one reported', async () => {
  write('deepest.scm', '(define-module (deepest))', '(display "ran")', '(error "fell")');
  write('deeper.scm', '(define-module (deeper) #:use-module (deepest))');
  write('deep.scm', '(define-module (deep) #:use-module (deeper))');
  expect(await call('load', { file: 'deep.scm' })).toMatchObject({
    stdout: 'ran',
    error: { message: 'fell', file: box.file('deepest.scm'), line: 3 },
  });
});

test('a region of an included file runs in the module that includes it, loaded or not', async () => {
  write('host/whole.scm', '(define-module (host whole))', '(define n 4)', '(include "parts/one.scm")');
  write('host/parts/one.scm', '(* n 2)');
  expect(await send('host/parts/one.scm', 1)).toMatchObject({ values: ['8'], module: '(host whole)' });
});

test('a region means a built-in name that it defines further down', async () => {
  write('later.scm', '(define-module (later))');
  const text = '(define-module (later))\n(define (gap) (abs -1))\n(define (abs n) 7)\n(gap)\n';
  expect((await call('send-region', { file: 'later.scm', text, lines: [2, 4] })).values).toEqual(['7']);
});

test('a prefix that the program adds to the reader stays with its form', async () => {
  const extend = "(read-hash-extend #\\~ (lambda (c port) (list 'quote (read port))))";
  write('staged.scm', '(define-module (staged))', `(eval-when (expand load eval) ${extend})`, '#~(display "ran")');
  expect(await call('send-region', { file: 'staged.scm', at: { line: 3, column: 6 } })).toMatchObject({
    values: ['(display "ran")'],
    stdout: '',
  });
});

test("a project may bring its own SRFI, but never stands in for Guile's machinery", async () => {
  write('srfi/srfi-42.scm', '(define-module (srfi srfi-42) #:export (mine))', '(define mine 1)');
  write('ice-9/streams.scm', '(define-module (ice-9 streams))', '(display "ran")');
  expect(await run('(use-modules (ice-9 streams) (srfi srfi-42)) (list mine (procedure? make-stream))')).toMatchObject({
    values: ['(1 #t)'],
    stdout: '',
  });
});

test('cached code is not used once an included file, or a macro that was sent, differs', async () => {
  const fresh = async (code = 'n') => {
    await call('restart');
    return valueIn('outer.scm', code);
  };
  write('base.scm', '(define-module (base) #:export (m))', '(include "base-body.scm")');
  write('base-body.scm', '(define-syntax-rule (m) 1)');
  write('outer.scm', '(define-module (outer) #:use-module (base))', '(define n (m))');
  expect(await fresh()).toBe('1');
  write('base-body.scm', '(define-syntax-rule (m) 2)');
  expect(await fresh()).toBe('2');
  await call('restart');
  await run('(define-syntax-rule (m) 3)', { module: 'base.scm' });
  expect(await valueIn('outer.scm', 'n')).toBe('3');
  expect(await fresh()).toBe('2');
});

test('a warning that needs two definitions is given, however far apart they are', async () => {
  const between = Array.from({ length: 12 }, (_, index) => `(define (f${index}) ${index})`);
  write('arity.scm', '(define-module (arity))', '(define (early) (late 1))', ...between, '(define (late) 1)');
  expect((await call('load', { file: 'arity.scm' })).warnings).toMatchObject([
    { message: expect.stringMatching(/wrong number of arguments to `late'/), line: 2 },
  ]);
});
