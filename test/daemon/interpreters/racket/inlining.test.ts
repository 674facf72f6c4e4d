// Structures and small functions are inlined, and nothing but the time shows it.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { running } from '../../../support/events.js';
import { projectOf } from '../../../support/project.js';

const { box, call, write, run, send } = projectOf('racket', '[interpreters.racket]\nstock = ["../shop/hot.rkt"]\n');
const BASE = '#lang racket/base';
const valueIn = async (module: string, code: string) => {
  const { values, error } = await run(code, { module });
  return error?.message ?? values.join();
};

/** `use` calls `total` many times, and `kept` is a closure that no renewal can reach. */
function shop(name: string) {
  const [lib, user] = ['lib', 'user'].map((part) => `${name.replace(/\W+/g, '-')}-${part}.rkt`);
  const rows = [
    BASE,
    '(provide (struct-out item) total) (define-namespace-anchor here)',
    '(struct item (price))',
    '(define rate 2)',
    '(define (taxed n) (* n rate))',
    '(define (total one) (+ 1 (taxed (item-price one))))',
  ];
  write(lib, ...rows);
  write(
    user,
    BASE,
    `(require "${lib}")`,
    '(define (use) (for/last ([_ (in-range 3)]) (total (item 10))))',
    '(define kept (let ([one (item 10)]) (λ () (for/last ([_ (in-range 3)]) (total one)))))',
  );
  return { lib, user, rows };
}

describe('inlined calls in another module follow', () => {
  const evaluating = (code: string) => (lib: string) => run(code, { module: lib });
  const saving = (method: string, file: string, rows: string[]) => {
    write(file, ...rows);
    return call(method, method === 'sync' ? { files: [file] } : { file });
  };
  test.for([
    ['a function that is sent', (lib) => send(lib, 5, '(define (taxed n) (* n 5))')],
    ['a variable that is sent', (lib) => send(lib, 4, '(define rate 5)')],
    ['an assignment', evaluating('(let () (set! rate 5) 0)')],
    ['an assigned function', evaluating('(set! taxed (λ (n) (* n 5)))')],
    ['an assigned accessor', evaluating('(set! item-price (λ (_) 25))')],
    ["the program's own eval", evaluating("(eval '(define rate 5) (namespace-anchor->namespace here))")],
    ['a namespace', evaluating("(namespace-set-variable-value! 'rate 5)")],
    ['a sync', (lib, rows) => saving('sync', lib, rows.with(3, '(define rate 5)'))],
    ['a load', (lib, rows) => saving('load', lib, rows.with(4, '(define (taxed n) (* n 5))'))],
  ])('%s', async ([name, change]) => {
    const { lib, user, rows } = shop(name);
    expect(await valueIn(user, '(list (use) (kept))')).toBe("'(21 21)");
    expect((await change(lib, rows)).status).toBe('ok');
    expect(await valueIn(user, '(list (use) (kept))')).toBe("'(51 51)");
  });

  test('a trace', async () => {
    const { lib, user } = shop('traced');
    await valueIn(user, '(use)');
    await call('trace', { module: lib, names: ['taxed'] });
    expect((await run('(use)', { module: user })).trace).toHaveLength(3);
    await call('trace', { off: true });
  });

  test('a removal', async () => {
    const { lib, user, rows } = shop('removed');
    await valueIn(user, '(use)');
    write(lib, ...rows.toSpliced(3, 1));
    await call('sync', { files: [lib] });
    expect(await valueIn(user, '(kept)')).toMatch(/^rate: undefined/);
  });
});

test.for([
  ['function', 3, '(define (done? p) (< (point-x p) 2))'],
  ['variable', 2, '(define limit 2)'],
])('a loop that makes no other call sees a new %s', async ([name, line, row]) => {
  const file = `spin-${name}.rkt`;
  write(
    file,
    `${BASE} (struct point (x))`,
    '(define limit 0)',
    '(define (done? p) (< (point-x p) limit))',
    '(define (spin) (let next ([n 0]) (when (= n 9) (display "go")) (or (done? (point 1)) (next (+ n 1)))))',
  );
  const { call: spinning } = await running(await box.connect(), {
    interpreter: 'racket',
    module: file,
    code: '(spin)',
  });
  expect((await send(file, line, row, { concurrent: true })).status).toBe('ok');
  expect((await spinning).values).toEqual(['#t']);
});

test('an error in a small function points into it', async () => {
  write(
    'half.rkt',
    BASE,
    '(define (half n) (+ 1 (/ n 2)))',
    '(define (all ns) (for/list ([n (in-list ns)]) (half n)))',
  );
  const { error } = await run("(all '(1 2 x))", { module: 'half.rkt' });
  expect([error.line, error.backtrace[0].name]).toEqual([2, 'half']);
});

test('values and errors are those of stock', async () => {
  const unary = 'car cdr add1 sqrt abs floor even? zero? - / fx->fl flsqrt string-length vector-length not'.split(' ');
  const binary = '+ * / < min quotient modulo arithmetic-shift fx+ fx* fl+ fl< vector-ref char=? eq? cons'.split(' ');
  const own = 'base-a base? sub-c sub? guarded-g auto-z fab-f'.split(' ');
  const functions = [
    ...[...unary, ...own].map((name) => `(${name} a)`),
    ...binary.map((name) => `(${name} a b)`),
    ...['(sub-c (sub a b 3))', '(guarded-g (guarded a))', '(auto-z (auto a))', '(fab a)', '(if (void? a) a b)'],
    '(let ([c (if a (+ b 1) (void))]) (list c a))',
    '(if (number? a) a (error \'f "no"))',
  ];
  write(
    'table.rkt',
    BASE,
    '(require racket/fixnum racket/flonum) (provide table)',
    '(struct base (a [b #:mutable]) #:transparent) (struct sub base (c)) (struct fab (f) #:prefab)',
    '(struct guarded (g) #:guard (λ (g _) (list g))) (struct auto (y [z #:auto]))',
    ...functions.map((body, index) => `(define (f${index} a b) ${body})`),
    `(define all (list 0 -3 7 (most-positive-fixnum) 1/2 -2.5 +nan.0 1+2i #f (void) #\\a "s" '(1) (vector 4) (base 1 2) (sub 3 4 5)`,
    '  (chaperone-vector (vector 4) (λ (v i x) x) (λ (v i x) x)) #s(fab 1) (impersonate-struct (sub 1 2 3) set-base-b! (λ (s v) 0))))',
    '(define-syntax-rule (tried e) (for*/list ([_ 2]) (with-handlers ([exn:fail? exn-message]) (format "~s" e))))',
    '(define (table) (for*/list ([a all] [b (remv (most-positive-fixnum) all)])',
    `  (list ${functions.map((_, index) => `(tried (f${index} a b))`).join(' ')}`,
    '        (tried (begin (set-base-b! a b) (base-b a))) (tried (object-name (fab-f (fab (λ () a))))))))',
  );
  const code = '(require "table.rkt") (for-each writeln (table))';
  const stock = execFileSync('racket', ['-e', code], { cwd: box.file('.'), encoding: 'utf8', maxBuffer: 1e8 });
  await run(`(require "table.rkt") (with-output-to-file "table.txt" (λ () (for-each writeln (table))))`);
  expect(stock).toContain('expected: pair?');
  expect(fs.readFileSync(box.file('table.txt'), 'utf8').split('\n')).toEqual(stock.split('\n'));
});

test('a procedure that assigns a variable is seen at once', async () => {
  const { lib, user } = shop('setter');
  await valueIn(user, '(use)');
  await run('(define (raise-rate!) (set! rate (+ rate 1)))', { module: lib });
  expect(await valueIn(lib, '(for/list ([_ (in-range 3)]) (raise-rate!) (total (item 10)))')).toBe("'(31 41 51)");
});

test('a function that calls itself for ever goes on as its successor', async () => {
  write('again.rkt', BASE, '(define (again n) (when (= n 9) (display "go")) (again (+ n 1)))');
  const params = { interpreter: 'racket', module: 'again.rkt', code: '(again 0)' };
  const { call: spinning } = await running(await box.connect(), params);
  await send('again.rkt', 2, "(define (again n) 'over)", { concurrent: true });
  expect((await spinning).values).toEqual(["'over"]);
});

test('a file of the setting stock can be tested and loaded twice, and not traced', async () => {
  write(
    'hot.rkt',
    BASE,
    '(struct box (n)) (define (scale b #:by [by 2]) (* by (box-n b))) (define (plain) 1)',
    '(module+ test (require rackunit) (define wanted 6) (check-equal? (scale (box 2) #:by 3) wanted))',
  );
  for (let round = 0; round < 2; round++) {
    expect(await call('test', { file: 'hot.rkt' })).toMatchObject({ passed: 1, failed: 0 });
  }
  const { status, warnings } = await call('load', { file: 'hot.rkt' });
  expect([status, warnings[0].message]).toEqual(['ok', expect.stringMatching(/did not run again.*stock/)]);
  const { error } = await call('trace', { module: 'hot.rkt', names: ['plain'] }).catch((error) => ({ error }));
  expect(error.message).toMatch(/constant.*stock/);
});
