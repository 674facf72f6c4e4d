import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../daemon/limits.js';
import { VERSION } from '../../protocol/index.js';
import { protocolReference } from '../../scripts/protocol-reference.js';
import { ROOT } from '../support/box.js';

const read = (file: string) => fs.readFileSync(path.join(ROOT, file), 'utf8');

test('the protocol reference is current (npm run docs renews it)', async () => {
  await expect(protocolReference()).toMatchFileSnapshot(path.join(ROOT, 'docs/protocol-reference.md'));
});

test('the table of limits has every limit, with its default', () => {
  const rows = [...read('docs/security.md').matchAll(/^\| `([a-z-]+)` \| ([\d,]+)( Mi)?/gm)];
  const tabled = rows.map(([, name, number, mebi]) => [
    name,
    Number(number.replaceAll(',', '')) * (mebi ? 2 ** 20 : 1),
  ]);
  expect(Object.fromEntries(tabled)).toEqual(DEFAULT_LIMITS);
});

test.for([
  'package.json',
  'package-lock.json',
  'editors/vscode/package.json',
  'editors/emacs/lispmux.el',
  'lispmux.el',
])('%s has the version that the daemon reports', (file) => {
  expect(/version\W+([\d.]+)/i.exec(read(file))[1]).toBe(VERSION);
});

test('every link in the manual leads to a file, and to a heading in it', () => {
  const pages = [
    'README.md',
    ...fs.readdirSync(path.join(ROOT, 'docs'), { recursive: true }).map((name) => `docs/${name}`),
  ];
  const anchors = (page: string) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const links = pages
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) =>
      [
        ...read(page)
          .replace(/```.*?```|`.*?`/gs, '')
          .matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g),
      ].map(([, file, anchor]) => ({ page, file, anchor })),
    );
  const broken = links.filter(({ page, file, anchor }) => {
    const target = file ? path.join(path.dirname(page), file) : page;
    return !fs.existsSync(path.join(ROOT, target)) || (anchor && !anchors(target).includes(anchor));
  });
  expect(links.length).toBeGreaterThan(20);
  expect(broken).toEqual([]);
});
