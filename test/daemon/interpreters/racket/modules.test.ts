import { describe, expect, test } from 'vitest';
import { follow } from '../../../support/events.js';
import { projectOf } from '../../../support/project.js';

const { box, call, write, run, send } = projectOf('racket');
const BASE = '#lang racket/base';
const valueIn = async (module: string, code: string) => (await run(code, { module })).values.join();

test.for([
  ['named', 'parcel', '', '#lang info\n; (define collection "old")\n(define collection "parcel")'],
  ['several', 'crate', 'crate/', "(module info setup/infotab (define collection 'multi))"],
  ['unnamed', 'unnamed', '', '#lang info'],
  ['marked', 'bale', '', '\ufeff#lang info\r\n(define collection "bale")\r\n'],
  ['wide', 'sack', '', Buffer.from('\ufeff#lang info\n(define collection "sack")', 'utf16le')],
] as const)('a package finds its own modules by an info.rkt that is %s', async ([folder, collection, inner, info]) => {
  box.write({ [`${folder}/info.rkt`]: info });
  write(`${folder}/${inner}weight.rkt`, BASE, '(provide weight)', '(define weight 5)');
  write(`${folder}/${inner}use.rkt`, BASE, `(require ${collection}/weight)`, 'weight');
  expect((await send(`${folder}/${inner}use.rkt`, 3)).values).toEqual(['5']);
});

describe('submodules', () => {
  const file = 'parts.rkt';
  const text = [
    BASE,
    '(define a 1)',
    '(module alone racket/base',
    "  (define a 'own)",
    '  (module* deep #f',
    '    a))',
    '(module+ test',
    '  (display "first"))',
    '(module+ test',
    '  (display "second") a)',
    '(module+ main',
    '  (define b 2)',
    '  (display "main")',
    '  (+ a b))',
  ];

  test('a form runs in the innermost', async () => {
    write(file, ...text);
    expect(await send(file, 6)).toMatchObject({ values: ["'own"], module: `(submod "${box.file(file)}" alone deep)` });
  });

  test('a form in main sees its definitions, and does not run the program', async () => {
    expect(await send(file, 14)).toMatchObject({ values: ['3'], stdout: '' });
    expect((await call('send-region', { file, lines: [11, 14] })).stdout).toBe('main');
    expect((await call('load', { file })).stdout).not.toContain('main');
  });

  test('a replay brings back the definitions of main, and does not run the program', async () => {
    write('runs/runs.rkt', BASE, '(define log (box 0))', '(module+ main', '  (define b 2)', '  (set-box! log 1))');
    const own = (method: string, params = {}) => call(method, { session: 'runs', ...params });
    await own('send-region', { file: 'runs/runs.rkt', lines: [3, 5] });
    expect((await own('restart', { replay: true })).failures).toEqual([]);
    const module = `(submod "${box.file('runs/runs.rkt')}" main)`;
    expect((await own('eval', { module, code: '(list b (unbox log))' })).values).toEqual(["'(2 0)"]);
    await own('stop');
  });

  test('a module+ runs whole once, and then piece by piece', async () => {
    const piece = () => call('send-region', { file, lines: [9, 10] });
    expect(await piece()).toMatchObject({ stdout: 'firstsecond', values: ['1'] });
    expect(await piece()).toMatchObject({ stdout: 'second', values: ['1'] });
  });

  test('one that is not saved sees the running parent', async () => {
    await send(file, 2, '(define a 5)');
    const unsaved = [...text, '(module+ fresh', '  (* a 2))'].join('\n');
    expect((await call('send-region', { file, text: unsaved, lines: [16, 16] })).values).toEqual(['10']);
  });

  test('one can be named, and a missing one is not found', async () => {
    expect(await valueIn(`(submod "${file}" alone)`, 'a')).toBe("'own");
    expect((await run('1', { module: `(submod "${file}" none)` })).error.type).toBe('module-not-found');
  });
});

describe('a whole file', () => {
  test('gives the values of its last form, and prints the others as Racket does', async () => {
    write('whole.rkt', BASE, '(+ 1 2)', '(define x 4)', '(values x 5)');
    expect(await call('send-region', { file: 'whole.rkt' })).toMatchObject({
      stdout: '3\n',
      values: ['4', '5'],
      forms: 3,
    });
    expect((await call('send-region', { file: 'whole.rkt', each: true })).each).toEqual([['3'], [], ['4', '5']]);
  });

  test('that fails names the form, keeps what came before, and is loaded again once it is mended', async () => {
    write('fails.rkt', BASE, '(define a 1)', '  (car a)', '(define b 2)');
    expect((await run('a', { module: 'fails.rkt' })).error).toMatchObject({ line: 3, column: 3 });
    expect(await valueIn('fails.rkt', 'a')).toBe('1');
    write('fails.rkt', BASE, '(define a 1)', '(define b 2)');
    expect(await valueIn('fails.rkt', 'b')).toBe('2');
  });

  test('that is loaded again keeps the REPL in it', async () => {
    write('stay.rkt', BASE, '(define old 1)');
    await call('enter-module', { module: 'stay.rkt' });
    write('stay.rkt', BASE, '(define new 2)');
    await call('load', { file: 'stay.rkt' });
    expect((await run('new')).values).toEqual(['2']);
    await call('enter-module');
  });

  test('is not needed: a region with the #lang line runs once, and gives its value', async () => {
    write('head.rkt', BASE, '(provide later)', '(display "ran") 7', '(define later 1)');
    const head = () => call('send-region', { file: 'head.rkt', lines: [1, 3] });
    expect(await head()).toMatchObject({ stdout: 'ran', values: ['7'] });
    expect(await head()).toMatchObject({ stdout: 'ran', values: ['7'], warnings: [] });
  });
});

test('an error points at the call that raised it, also from the cache', async () => {
  write(
    'raises.rkt',
    BASE,
    '(define (check n)',
    '  (when (odd? n)',
    '    (error "odd")))',
    '(define (outer) (list (check 1)))',
  );
  for (const _ of ['compiled', 'cached']) {
    await call('restart');
    expect((await run('(outer)', { module: 'raises.rkt' })).error).toMatchObject({
      file: box.file('raises.rkt'),
      line: 4,
      column: 5,
      backtrace: [{ name: 'check' }, { name: 'outer', file: box.file('raises.rkt'), line: 5 }],
    });
  }
});

test('cached code is used until a macro or an included file changes', async () => {
  const macro = (n: number) => write('macro.rkt', BASE, '(provide m)', `(define-syntax-rule (m) ${n})`);
  const fresh = async () => {
    await call('restart');
    return run('both', { module: 'cached.rkt' });
  };
  macro(1);
  write('part.rktl', '10');
  write(
    'cached.rkt',
    BASE,
    '(require "macro.rkt" racket/include (for-syntax racket/base))',
    '(define-syntax (noisy form) (display "compiling") (syntax 0))',
    '(define both (+ (noisy) (m) (include "part.rktl")))',
  );
  expect(await fresh()).toMatchObject({ values: ['11'], stdout: 'compiling' });
  expect(await fresh()).toMatchObject({ values: ['11'], stdout: '' });
  macro(2);
  expect((await fresh()).values).toEqual(['12']);
  write('part.rktl', '20');
  expect((await fresh()).values).toEqual(['22']);
});

test('what will not take effect is a warning, or an error with the remedy', async () => {
  write('warns.rkt', BASE, '(define old 1)', '(void)');
  expect((await send('warns.rkt', 3, '(define (f) (misspelt old))')).warnings).toMatchObject([
    { message: 'misspelt: undefined', line: 3, column: 14 },
  ]);
  expect((await run('(define (a) (b)) (define (b) 1)')).warnings).toEqual([]);
  expect((await run('(define first 1)', { module: 'racket/list' })).error.message).toContain('installed library');
});

test('enter! and the meta-commands work, on files that stay redefinable', async () => {
  const client = await box.connect();
  const { session } = await client.call('attach', { interpreter: 'racket' });
  const events = await follow(client, session);
  write('entered.rkt', BASE, '(define n 1)', '(define (get) n)');
  await client.call('type', { session, keys: ',enter entered.rkt\r' });
  await events.until({ type: 'state', module: box.file('entered.rkt') });
  expect((await run('(define n 2) (get)')).values).toEqual(['2']);
  await client.call('type', { session, keys: ',top\r' });
  await events.until({ type: 'state', module: 'top-level', state: 'idle' });
});

describe('a file that another needs while it is expanded', () => {
  const typed = '#lang typed/racket/base';
  test.for([
    ['only-in', [BASE, '(provide n)', '(define n 7)'], [BASE, '(require (only-in "LOW" n))']],
    ['a type', [typed, '(provide n)', '(define n : Integer 7)'], [typed, '(require "LOW")']],
    ['a language', [BASE, '(provide n (all-from-out racket/base))', '(define n 7)'], ['#lang s-exp "LOW"']],
  ])('for %s', async ([name, low, high]) => {
    const [lowFile, highFile] = ['low', 'high'].map((part) => `${name.replace(' ', '-')}-${part}.rkt`);
    write(lowFile, ...low);
    write(highFile, ...high.map((row) => row.replace('LOW', lowFile)), '(display n)');
    expect(await call('load', { file: highFile })).toMatchObject({ status: 'ok', stdout: '7' });
  });
});

test('a module is named after its file, and may be in an .ss file', async () => {
  write('named-sig.rkt', '#lang racket/signature', 'f');
  write('older.ss', BASE, '(provide n)', '(define n 1)');
  write(
    'named.rkt',
    BASE,
    '(require "named-sig.rkt" "older.ss" racket/unit)',
    '(unit? (unit (import named^) (export)))',
  );
  expect((await call('load', { file: 'named.rkt' })).values).toEqual(['#t']);
  expect((await run('(define n 2) n', { module: 'older.ss' })).values).toEqual(['2']);
});

test.for([
  ['a file', ['(display "x")'], 2],
  ['a submodule', ['(module+ test', '  (display "x"))'], 3],
])('the first expression that is sent from %s runs once', async ([name, rows, line]) => {
  const file = `once-${name.slice(2)}.rkt`;
  write(file, BASE, ...rows);
  for (const _ of ['loading', 'running']) expect((await send(file, line)).stdout).toBe('x');
});

test.for([
  [
    'cross-phase persistent',
    "(module it '#%kernel (#%declare #:cross-phase-persistent) (#%provide n) (define-values (n) 7))",
    'n',
  ],
  [
    'in a namespace of its own',
    `${BASE} (provide n) (define n 7)`,
    '(parameterize ([current-namespace (make-base-namespace)]) (dynamic-require "FILE" \'n))',
  ],
  [
    'in a sandbox',
    `${BASE} (provide n) (define n 7)`,
    `(require racket/sandbox) ((make-evaluator 'racket/base #:requires (list (path->complete-path "FILE"))) 'n)`,
  ],
])('a module that is %s loads', async ([name, text, code]) => {
  const file = `${name.replaceAll(' ', '-')}.rkt`;
  write(file, text);
  const { values, error } = await run(`(require "${file}") ${code.replace('FILE', file)}`);
  expect(error?.message ?? values[0]).toBe('7');
});

test('a region requires a submodule by its quoted name', async () => {
  write('quoted.rkt', BASE, '(module sub racket/base (provide x) (define x 1))', '(void)');
  expect((await run("(require (rename-in 'sub [x y])) y", { module: 'quoted.rkt' })).values).toEqual(['1']);
});
