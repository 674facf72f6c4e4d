import fs from 'node:fs';
import { expect, test } from 'vitest';
import { createBox } from '../support/box.js';
import { QUICKEST as lisp } from '../support/dialects.js';

const interpreter = lisp.name;

test('files of one project share a session, and a project of the same name gets its own', async () => {
  const box = createBox({ files: { 'a.lisp': '1', 'src/b.LSP': '2', '~/shop/c.cl': '3' } });
  const client = await box.connect();
  const results = await Promise.all(
    ['a.lisp', 'src/b.LSP', box.file('~/shop/c.cl')].map((file) => client.call('send-region', { file })),
  );
  expect(results.map(({ session }) => session)).toEqual(['shop-sbcl', 'shop-sbcl', 'shop-sbcl-2']);
  expect((await client.call('start', { interpreter })).name).toBe('shop-sbcl');
});

test('the only live session needs no name; among several, the error lists them', async () => {
  const client = await createBox().connect();
  const refusal = (pattern: RegExp) => ({ type: 'no-session', message: expect.stringMatching(pattern) });
  await expect(client.call('eval', { code: '1' })).rejects.toMatchObject(refusal(/-i guile\|racket\|sbcl/));
  await client.call('start', { interpreter, name: 'one' });
  expect((await client.call('eval', { code: '1' })).session).toBe('one');
  expect((await client.call('eval', { code: '1', interpreter })).session).toBe('one');
  await expect(client.call('start', { interpreter, name: 'one' })).rejects.toMatchObject({ type: 'wrong-state' });
  const odd = '../"two" #.(exit)';
  await client.call('start', { interpreter, name: odd });
  await expect(client.call('eval', { code: '1' })).rejects.toMatchObject(refusal(/one \(sbcl\), \.\.\/"two"/));
  await expect(client.call('eval', { code: '1', session: 'three' })).rejects.toMatchObject(refusal(/three.*one/));
  await client.call('stop', { session: 'one' });
  expect((await client.call('eval', { code: '1' })).session).toBe(odd);
});

test('a folder that is no repository, above one with a session, is told how to become one project', async () => {
  const box = createBox({ files: { '~/hello/app/a.lisp': '1' } });
  const client = await box.connect();
  await client.call('send-region', { file: box.file('~/hello/app/a.lisp') });
  const refusal = (cwd: string) => client.call('eval', { code: '1', cwd }).catch(({ message }) => message);
  expect(await refusal(box.file('~/hello'))).toMatch(/app-sbcl.*git init/s);
  expect(await refusal(box.home)).not.toContain('git init');
});

test('a dry run, a bad region and a question from an editor start nothing', async () => {
  const client = await createBox({ files: { 'a.lisp': '(in-package :cl-user)\n(+ 1 2)\n' } }).connect();
  expect(await client.call('send-region', { file: 'a.lisp', lines: '2', dryRun: true })).toMatchObject({
    from: { line: 2, column: 1 },
  });
  await expect(client.call('send-region', { file: 'a.lisp', lines: [9, 9] })).rejects.toMatchObject({
    type: 'bad-region',
  });
  await expect(client.call('complete', { file: 'a.lisp', prefix: 'c' })).rejects.toMatchObject({ type: 'no-session' });
  expect((await client.call('list', {})).sessions).toEqual([]);
});

test('a session goes on, and restarts, after its working directory is deleted', async () => {
  const box = createBox({ files: { 'build/x': '' } });
  const client = await box.connect();
  const { session } = await client.call('start', { interpreter, cwd: box.file('build') });
  fs.rmSync(box.file('build'), { recursive: true });
  expect((await client.call('eval', { session, code: '1' })).values).toEqual(['1']);
  expect((await client.call('restart', { session })).state).toBe('idle');
  await expect(client.call('start', { interpreter, name: 'b', cwd: box.file('~/gone') })).rejects.toMatchObject({
    type: 'bad-file',
  });
});
