import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import { describe, expect, test } from 'vitest';
import { sharedBox } from '../../support/box.js';
import { DIALECTS } from '../../support/dialects.js';
import { CASES, type Case, STOCK } from './programs.js';

const FAILING_INIT = Object.fromEntries(DIALECTS.map(({ init }) => [init, '(error "an init file was read")']));
const box = sharedBox({ files: { ...FAILING_INIT, 'deep/.keep': '' }, env: { MARK: 'ours', LC_ALL: 'C.UTF-8' } });
const cwd = box.file('deep');

/** What a shell would see. `cut` closes the pipe after the first output. */
async function outcomeOf(child: ChildProcess, { stdin, signal, stderr: part }: Partial<Case>, cut = false) {
  const streams = { stdout: '', stderr: '' };
  child.stdin.on('error', () => {}).end(stdin);
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('latin1').on('data', (text) => (streams[name] += text));
  child.stdout.once('data', () => (cut ? child.stdout.destroy() : signal && child.kill(signal)));
  const [code, killer] = await once(child, 'close');
  // Guile says when it compiles.
  const stderr = streams.stderr.replace(/^;;;.*\n/gm, '');
  const status = code ?? 128 + os.constants.signals[killer];
  return { status, stdout: cut ? '' : streams.stdout, stderr: part ? [...(stderr.match(part) ?? [stderr])] : stderr };
}

describe.each(DIALECTS)('$name', (lisp) => {
  const file = `./program.${lisp.extension}`;

  async function compare(one: Omit<Case, 'name'>, cut = false) {
    const guile = () => execFileSync('sh', ['-c', 'command -v guile']).toString().trim();
    // A wrapper that is a script cannot be named by a #! line.
    const wrapped = one.text.includes('#!GUILE') ? guile() : undefined;
    box.write({ [`deep/${file}`]: one.text.replace('#!GUILE', `#!${wrapped}`) });
    fs.chmodSync(box.file(`deep/${file}`), 0o755);
    const args = one.args ?? [];
    const direct = wrapped ? [wrapped, '\\', file] : [file];
    const [command, ...words] = [...(one.executable ? direct : [...STOCK[lisp.name], file]), ...args];
    const env = { ...box.env, XDG_CACHE_HOME: fs.mkdtempSync(`${box.base}/cache`) };
    // Node's own pipes are sockets, which cannot be opened by name.
    const piped = one.text.includes('/dev/std') ? ['sh', '-c', '{ cat | "$0" "$@" 2>&1 >&3 | cat >&2; } 3>&1'] : [];
    const [program, ...all] = [...piped, command, ...words];
    const stock = await outcomeOf(spawn(program, all, { cwd, env }), one, cut);
    expect(await outcomeOf(box.spawn(['run', file, '--', ...args], { cwd }), one, cut)).toEqual(stock);
    const { sessions } = await (await box.connect()).call('list', {});
    expect(sessions.filter(({ interpreter }) => interpreter === lisp.name)).toMatchObject([
      { name: `shop-${lisp.name}-run`, state: 'idle' },
    ]);
    return stock;
  }

  test.for(CASES[lisp.name] as Case[])('$name is as under the stock command', async (one) => {
    const { status, stdout, stderr } = await compare(one);
    expect(status + stdout.length + stderr.length).toBeGreaterThan(0);
  });

  test('a closed pipe is as under the stock command', async () => {
    const text = (lisp.name === 'racket' ? lisp.header('') : '') + lisp.forever(lisp.print('"more\n"'));
    await compare({ text, stderr: /^error writing to stream port\n.*/ }, true);
  });
});
