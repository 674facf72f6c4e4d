import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { createBox, lines, sharedBox } from '../support/box.js';
import { DIALECTS, QUICKEST } from '../support/dialects.js';
import { blocksOf } from '../support/manual.js';

const PROJECT_FILE = '.lispmux.toml';
const sets = (value: string) => lines('[interpreters.sbcl]', `env = { SHOP = "${value}" }`);
const shop = { interpreter: 'sbcl', code: QUICKEST.getenv('SHOP') };

const LIBRARIES = {
  guile: ['far.scm', '(define-module (far)) (define-public n 7)', '(@ (far) n)'],
  racket: ['far/main.rkt', '#lang racket/base (provide n) (define n 7)', '(require far) n'],
  sbcl: [
    'far.asd',
    '(defsystem "far" :version "7")',
    '(require :asdf) (values (parse-integer (asdf:component-version (asdf:find-system "far"))))',
  ],
};

test.for(DIALECTS)('$name: a wrapper command, an environment and a load path are used', async (lisp) => {
  const [file, text, use] = LIBRARIES[lisp.name];
  const config = lines(
    `[interpreters.${lisp.name}]`,
    `command = ["env", "WRAPPED=yes", "${lisp.name}"]`,
    'env = { SHOP = "é $HOME" }',
    'load-path = ["~/lib"]',
  );
  const client = await createBox({ config, files: { [`~/lib/${file}`]: text } }).connect();
  const run = async (code: string) => (await client.call('eval', { interpreter: lisp.name, code })).values;
  expect(await run(`(values ${lisp.getenv('WRAPPED')} ${lisp.getenv('SHOP')})`)).toEqual(['"yes"', '"é $HOME"']);
  expect(await run(use)).toEqual(['7']);
});

test('the example in the manual is taken, arguments included', async () => {
  const client = await createBox({ config: blocksOf('docs/configuration.md', 'toml')[0] }).connect();
  const code = '(/ (sb-ext:dynamic-space-size) 1024 1024)';
  expect((await client.call('eval', { interpreter: 'sbcl', code })).values).toEqual(['4096']);
});

test("a project's file counts only after trust, and again after each change", async () => {
  const box = createBox({ config: sets('user'), files: { [PROJECT_FILE]: sets('project') } });
  const client = await box.connect();
  const fresh = async () => {
    await client.call('stop', {}).catch(() => {});
    const { values, warnings } = await client.call('eval', shop);
    return [values[0], warnings.some(({ message }) => message.includes('lispmux trust'))];
  };
  expect(await fresh()).toEqual(['"user"', true]);
  expect((await box.cli(['trust'])).exit).toBe(0);
  expect(await fresh()).toEqual(['"project"', false]);
  box.write({ [PROJECT_FILE]: sets('changed') });
  expect(await fresh()).toEqual(['"user"', true]);
  await box.cli(['trust']);
  expect(await fresh()).toEqual(['"changed"', false]);
  await box.cli(['trust', '--revoke']);
  expect(await fresh()).toEqual(['"user"', true]);
});

test('trust that was saved in format 1 holds', async () => {
  const box = createBox({ files: { [PROJECT_FILE]: sets('project') } });
  const files = { [box.file(PROJECT_FILE)]: createHash('sha256').update(sets('project')).digest('hex') };
  box.write({ [path.join(box.places.state, 'trust.json')]: JSON.stringify({ version: 1, files }) });
  expect((await (await box.connect()).call('eval', shop)).values).toEqual(['"project"']);
});

const box = sharedBox();
async function configured(content: string | Buffer) {
  fs.writeFileSync(box.places.config, content);
  const client = await box.connect();
  await client.call('stop', {}).catch(() => {});
  return client.call('eval', shop);
}

test.for([
  ['a BOM', `\ufeff${sets('é')}`],
  ['CRLF', sets('é').replaceAll('\n', '\r\n')],
  ['CR', sets('é').replaceAll('\n', '\r')],
  ['UTF-16', Buffer.from(`\ufeff${sets('é')}`, 'utf16le')],
  ['a coding line', Buffer.from(`# -*- coding: latin-1 -*-\n${sets('é')}`, 'latin1')],
  ['tabs and no final newline', sets('é').replaceAll(' ', '\t').trimEnd()],
])('a file saved with %s reads as the clean one does', async ([, content]) => {
  expect((await configured(content)).values).toEqual(['"é"']);
});

test.for([
  ['bad syntax', '\n[interpreters.sbcl\n', /config\.toml, line 2/],
  ['a misspelt key', '[interpreters.sbcl]\n\ncomand = "sbcl"', /config\.toml, line 3.*comand/s],
  ['a value of the wrong type', '[interpreters.sbcl]\nargs = 3', /config\.toml, line 2.*args/s],
  [
    'a bad pattern',
    '[interpreters.mine]\ncommand = "cat"\nprompt = "("',
    /config\.toml, line 3.*prompt.*regular expression/s,
  ],
  ['a profile with no prompt', '\n[interpreters.mine]\ncommand = "cat"', /config\.toml, line 2.*prompt/s],
  ['stock, where it would do nothing', '[interpreters.sbcl]\nstock = ["src"]', /config\.toml, line 2.*stock.*no use/s],
  ['a later format', 'version = 2', /config\.toml, line 1.*version/s],
  ['bytes of no known encoding', Buffer.from(`\n${sets('é')}`, 'latin1'), /line 3/],
])('%s is reported with its place', async ([, content, message]) => {
  await expect(configured(content)).rejects.toThrow(message);
});
