import fs from 'node:fs';
import { expect, test } from 'vitest';
import { projectOf } from '../../../support/project.js';

const { call, write, run } = projectOf('racket');
const BASE = '#lang racket/base';

test('a library name has the signature of its manual, its source, and its true kind', async () => {
  expect(await call('describe', { name: 'string-split' })).toMatchObject({
    kind: 'function',
    signature: '(string-split str [sep #:trim? trim? #:repeat? repeat?])',
    doc: expect.stringContaining('str : string?'),
  });
  expect((await call('describe', { name: 'for/list' })).signature).toMatch(/^\(for\/list \(for-clause \.\.\.\)/);
  expect((await call('describe', { name: 'car' })).signature).toBe('(car p)');
  const [{ file, line }] = (await call('definition', { name: 'string-split' })).locations;
  expect(fs.readFileSync(file, 'utf8').split('\n')[line - 1]).toContain('(define (string-split');
  await expect(call('definition', { name: 'car' })).rejects.toMatchObject({ type: 'not-found' });
});

test("the user's names have their comments, also behind a contract or a structure", async () => {
  write(
    'shape.rkt',
    BASE,
    '(require racket/contract)',
    '(provide (struct-out box2) (contract-out [area (-> box2? number?)]))',
    '(struct box2 (width height))',
    ';; The area of a box.',
    '(define (area box) (* (box2-width box) (box2-height box)))',
  );
  await run('(require "shape.rkt")');
  expect(await call('describe', { name: 'area' })).toMatchObject({
    kind: 'function',
    signature: '(area box)',
    doc: 'The area of a box.',
  });
  expect((await call('definition', { name: 'box2-height' })).locations).toMatchObject([{ line: 4, column: 21 }]);
  expect(await call('inspect', { code: '(box2 3 4)' })).toMatchObject({
    type: 'box2',
    parts: [
      { name: 'width', value: '3' },
      { name: 'height', value: '4' },
    ],
  });
});

test('a procedure with no source or manual has its arity, and an object its fields', async () => {
  await run('(define made (let () (λ (a [b 1] #:key k) a)))');
  expect((await call('describe', { name: 'made' })).signature).toBe('(made arg1 (arg2) #:key value)');
  const { parts } = await call('inspect', { code: '(new (class object% (super-new) (field [size 9])))' });
  expect(parts).toMatchObject([{ name: 'size', value: '9' }]);
});

test('module names are completed', async () => {
  const { candidates } = await call('complete', { prefix: 'racket/stri', modules: true });
  expect(candidates).toEqual([{ name: 'racket/string', kind: 'module' }]);
});
