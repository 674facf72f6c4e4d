import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { expect, test } from 'vitest';
import { createBox, ROOT } from '../../support/box.js';
import { DIALECTS } from '../../support/dialects.js';

/** Settles when a stream has written something that matches, and gives the match. */
function written(stream: NodeJS.ReadableStream, wanted: RegExp) {
  return new Promise<RegExpExecArray>((resolve) => {
    let text = '';
    stream.on('data', (more) => {
      text += more;
      const found = wanted.exec(text);
      if (found) resolve(found);
    });
  });
}

test.for(DIALECTS)("$name: the example's page changes at a save, while its counter goes on", async (lisp) => {
  const file = `server.${lisp.extension}`;
  const text = fs.readFileSync(path.join(ROOT, 'examples/server', file), 'utf8');
  const box = createBox({ files: { [file]: text } });
  const server = box.spawn(['run', file, '--', '0']);
  const [url, port] = await written(server.stdout, /http:.*:(\d+)\//);
  const visit = async () => (await fetch(url)).text();
  expect(await visit()).toBe('Hello, visitor 1\n');

  const watcher = box.spawn(['sync', '--watch']);
  await written(watcher.stderr, /at each save/);
  box.write({ [file]: text.replace('Hello', 'Grüß dich') });
  expect((await written(watcher.stdout, /changed +page.*\n/i)).input).not.toContain('skipped');
  expect(await visit()).toBe('Grüß dich, visitor 2\n');
  watcher.kill('SIGINT');
  await once(watcher, 'close');

  await box.cli(['daemon', 'restart']);
  const stdin = text.replace('Hello', 'Welcome');
  const at = `${stdin.split('\n').findIndex((row) => row.includes('Welcome')) + 1}:1`;
  expect(await box.cli(['send-region', file, '--stdin', '--at', at], { stdin })).toMatchObject({ exit: 0 });
  expect(await visit()).toBe('Welcome, visitor 3\n');

  // Guile's web server takes Ctrl-C as a wish to stop.
  server.kill('SIGINT');
  expect(await once(server, 'close')).toEqual([lisp.name === 'guile' ? 0 : 1, null]);
  const visits = lisp.name === 'sbcl' ? '*visits*' : 'visits';
  expect((await box.cli(['eval', visits])).stdout).toBe('3\n');
  const free = net.createServer().listen(Number(port), '127.0.0.1');
  await once(free, 'listening');
  free.close();
});
