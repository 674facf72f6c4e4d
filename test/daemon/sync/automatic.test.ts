// Syncs that no one asks for each time: before an evaluation, and at each save.
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { createBox, lines } from '../../support/box.js';
import { DIALECTS, QUICKEST } from '../../support/dialects.js';

test.for(DIALECTS)(
  '$name: eval syncs first when asked or configured, and a replay gives the synced program',
  async (lisp) => {
    const file = `shop.${lisp.extension}`;
    const textOf = (rate: string, ...more: string[]) =>
      lisp.header('shop') + lines(lisp.defmacro('rate', rate), lisp.defun('price', '', '(rate)'), ...more);
    const box = createBox({ files: { [file]: textOf('1') } });
    const client = await box.connect();
    const price = (more = {}) => client.call('eval', { code: '(price)', module: file, ...more });
    await client.call('load', { file });
    await client.call('send-region', { file, text: textOf('7', lisp.defun('extra', '', '1')), lines: [3, 5] });
    box.write({ [file]: textOf('2') });
    expect((await price()).values).toEqual(['7']);
    expect(await price({ sync: true })).toMatchObject({ values: ['2'], removed: [{ line: 5 }] });

    expect((await client.call('restart', { file, replay: true })).failures).toEqual([]);
    expect([(await price()).values, (await price({ code: '(extra)' })).status]).toEqual([['2'], 'error']);

    fs.writeFileSync(box.places.config, 'auto-sync = true\n');
    box.write({ [file]: textOf('3') });
    expect([(await price({ sync: false })).values, (await price()).values]).toEqual([['2'], ['3']]);
    box.write({ [file]: textOf('(') });
    expect(await price({ code: lisp.print('1') })).toMatchObject({ status: 'error', stdout: '', error: { line: 3 } });
  },
);

test('sync --watch syncs at each save, outlasts a broken file, and ends at Ctrl-C', async () => {
  const textOf = (body: string) => `${QUICKEST.header('shop')}(defun price () ${body})\n`;
  const box = createBox({ files: { 'shop.lisp': textOf('1') } });
  await box.cli(['load', 'shop.lisp']);
  const child = box.spawn(['sync', '--watch', '--json']);
  let printed = '';
  const until = (wanted: RegExp) =>
    new Promise<void>((resolve) => {
      const look = () => wanted.test(printed) && resolve();
      child.stdout.on('data', look);
    });
  child.stdout.on('data', (chunk) => {
    printed += chunk;
  });
  await until(/"ok"/);
  box.write({ 'shop.lisp': textOf('(') });
  await until(/"error"/);
  box.write({ 'shop.lisp': textOf('2') });
  await until(/"changed":\[\{/);
  expect((await box.cli(['eval', '(shop::price)'])).stdout).toBe('2\n');
  child.kill('SIGINT');
  expect(await new Promise((resolve) => child.on('close', resolve))).toBe(130);
  expect(JSON.parse(printed).syncs.at(-1).changed).toMatchObject([{ line: 3 }]);
});

test('a plain profile refuses to sync, and ignores auto-sync', async () => {
  const client = await createBox({ config: 'auto-sync = true\n' }).connect();
  expect((await client.call('eval', { interpreter: 'chez', code: '1' })).values).toEqual(['1']);
  await expect(client.call('sync', {})).rejects.toMatchObject({ type: 'unsupported' });
});
