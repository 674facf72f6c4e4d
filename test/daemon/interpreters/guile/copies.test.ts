// Small functions are copied into their callers. No program may be able to tell.
import { expect, test } from 'vitest';
import { projectOf } from '../../../support/project.js';

const { box, call, write, run, send } = projectOf('guile');
const valueIn = (module: string, code: string) =>
  run(code, { module }).then(({ values, error }) => error?.message ?? values.join());

/** `total` has a copy of `price` from the other module, and in that one of `rate`. */
function shop(name: string, rate = '(define (rate) (+ base 1))', base = '(define base 1)') {
  write(
    `${name}/price.scm`,
    `(define-module (${name} price) #:export (price))`,
    rate,
    base,
    '(define (price n) (* n (rate)))',
  );
  write(
    `${name}/cart.scm`,
    `(define-module (${name} cart) #:use-module (${name} price))`,
    '(define (total n) (let next ((i 0) (sum 0)) (if (< i 2) (next (+ i 1) (+ sum (price n))) sum)))',
    '(define (await n) (let next () (if (= (price 1) n) n (next))))',
  );
  return { prices: `${name}/price.scm`, cart: `${name}/cart.scm` };
}

test('a loaded or sent caller makes no call of a small function', async () => {
  const { prices, cart } = shop('quick');
  const calls = `(let ((count 0) (vm (resolve-interface '(system vm vm))))
    (define (note frame) (when (memq (frame-procedure-name frame) '(price rate)) (set! count (1+ count))))
    ((module-ref vm 'vm-add-apply-hook!) note)
    ((module-ref vm 'set-vm-trace-level!) 1)
    ((module-ref vm 'call-with-vm) total 5)
    ((module-ref vm 'set-vm-trace-level!) 0)
    ((module-ref vm 'vm-remove-apply-hook!) note)
    count)`;
  expect(await valueIn(cart, calls)).toBe('0');
  await send(prices, 2, '(define (rate) 7)');
  expect(await valueIn(cart, calls)).toBe('4');
  await send(cart, 2);
  expect([await valueIn(cart, calls), await valueIn(cart, '(total 5)')]).toEqual(['0', '70']);
});

test.for([
  ['define', '(define (rate) 3)'],
  ['set', '(set! rate (const 3))'],
  ['eval', "(primitive-eval '(define (rate) 3))"],
  ['variable', '(set! base 2)'],
  ['outer', "(module-set! (current-module) 'price (lambda (n) (* 3 n)))"],
  ['primitive', '(define (+ a b) 3)'],
])('a running loop sees a change by %s', async ([name, change]) => {
  const { prices, cart } = shop(name);
  expect(await valueIn(cart, '(total 5)')).toBe('20');
  const client = await box.connect();
  let waiting: Promise<{ values: string[] }>;
  await new Promise((output) => {
    const code = '(begin (display "go") (await 3))';
    waiting = client.call('eval', { interpreter: 'guile', module: cart, code, stream: true }, { output });
  });
  await run(change, { module: prices, concurrent: true });
  expect((await waiting).values).toEqual(['3']);
  expect(await valueIn(cart, '(total 5)')).toBe('30');
});

test('a function calls itself only while its name has it', async () => {
  write(
    'own.scm',
    '(define-module (own))',
    '(define (depth n) (if (= n 0) 0 (+ 1 (depth (- n 1)))))',
    '(define (spin n) (when (= n 3) (set! spin list)) (spin (+ n 1)))',
    '(define kept depth)',
  );
  expect([await valueIn('own.scm', '(kept 5)'), await valueIn('own.scm', '(spin 0)')]).toEqual(['5', '(4)']);
  await send('own.scm', 2, '(define (depth n) 100)');
  expect(await valueIn('own.scm', '(kept 5)')).toBe('101');
});

test('a variable that is deleted and defined again is the new one in a copy', async () => {
  const { cart } = shop('again');
  expect(await valueIn(cart, '(total 5)')).toBe('20');
  shop('again', undefined, '');
  await call('sync', { files: ['again/price.scm'] });
  expect(await valueIn(cart, '(total 5)')).toMatch(/Unbound variable: base/);
  shop('again', undefined, '(define base 4)');
  await call('sync', { files: ['again/price.scm'] });
  expect(await valueIn(cart, '(total 5)')).toBe('50');
});

test('an error has the frame of the small function, and a trace has its calls', async () => {
  const { prices, cart } = shop('seen', '(define (rate) 2)');
  const { error } = await run('(total "five")', { module: cart });
  expect(error.backtrace.map(({ name }) => name)).toEqual(expect.arrayContaining(['(price "five")', '(total "five")']));
  await call('trace', { module: prices, names: ['rate'] });
  expect((await run('(total 5)', { module: cart })).trace.map(({ name }) => name)).toEqual(['rate', 'rate']);
  await call('trace', { off: true });
});

test('a copy gives the value or the error that a call gives, whatever its operands', async () => {
  const unary = 'abs 1+ 1- - zero? positive? negative? even? odd? lognot not car cdr cadr caddr char->integer boolean?';
  const more = 'vector-length string-length struct-vtable eof-object? null? pair? symbol? list vector point-x';
  const binary =
    '+ - * / = < >= quotient remainder modulo logand logior logxor eq? eqv? cons char<? vector-ref string-ref';
  const bodies = [
    ...`${unary} ${more}`.split(' ').map((name) => `(${name} a)`),
    ...binary.split(' ').map((name) => `(${name} a b)`),
    '(ash a -3)',
    '(modulo a 7)',
    '(point-x (make-point b))',
    '(list (if (pair? a) (car a) b) (or a b))',
    "(case a ((0 #\\a) b) ((x) 'y))",
    '(match a ((x . y) (+ x b)) (0 b))',
    '(let ((a b) (b a)) (if (< a b) (- b a) (error "no" a)))',
  ];
  write(
    'all.scm',
    '(define-module (all) #:use-module (srfi srfi-1) #:use-module (srfi srfi-9) #:use-module (ice-9 match))',
    '(define-record-type <point> (make-point x) point? (x point-x))',
    ...bodies.map((body, n) => `(define (f${n} a b) ${body}) (define (g${n} a b) (let next () (list (f${n} a b))))`),
    `(define pairs (list ${bodies.map((_, n) => `(cons f${n} g${n})`).join(' ')}))`,
    `(define operands (list 0 1 -7 2.5 +nan.0 1/3 (expt 2 70) most-positive-fixnum 1+2i #f #nil '() 'x #\\a "ab" '(1 2 3) #(1 2)
       the-eof-object (make-point 1)))`,
    '(define (outcome thunk) (catch #t thunk list))',
    `(define (differences pair)
       (append-map (lambda (a)
                     (filter-map (lambda (b)
                                   (and (not (equal? (outcome (lambda () (list ((car pair) a b)))) (outcome (lambda () ((cdr pair) a b)))))
                                        (list (car pair) a b)))
                                 operands))
                   operands))`,
  );
  expect(await valueIn('all.scm', '(append-map differences pairs)')).toBe('()');
});
