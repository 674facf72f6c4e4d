import { execFile, execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ROOT } from '../support/box.js';
import { lispmux, playStory, STORIES, useCodingAgent, useLanguageServer } from './uses.js';

const base = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'lmx-install-')));
const at = (...names: string[]) => path.join(base, ...names);
/** Root may write to a read-only folder, so it hands over to `nobody`. */
const ordinaryUser = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
const outside = Object.entries(process.env).filter(([name]) => !/^(npm_|XDG_|LISPMUX_)/.test(name));
const env = { ...Object.fromEntries(outside), PATH: `${at('bin')}:${process.env.PATH}` };
/** With LISPMUX_SET, the folder of that set's interpreters and Node. */
const set =
  process.env.LISPMUX_SET &&
  execFileSync(process.execPath, ['scripts/sets/main.mjs', process.env.LISPMUX_SET], {
    cwd: ROOT,
    encoding: 'utf8',
  }).trim();

async function run(command: string, args: string[], options = {}) {
  return (await promisify(execFile)(command, args, { cwd: base, env, ...options })).stdout;
}

beforeAll(async () => {
  fs.chmodSync(base, 0o755);
  fs.mkdirSync(at('bin'));
  for (const tool of ['cc', 'c++', 'gcc', 'g++', 'clang', 'clang++', 'make']) {
    fs.writeFileSync(at('bin', tool), '#!/bin/sh\necho "there is no compiler here" >&2\nexit 1\n', { mode: 0o755 });
  }
  // A copy of the work tree, so that what is not committed yet is tested too.
  const files = await run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: ROOT });
  for (const file of files.split('\0').filter((name) => name && fs.existsSync(path.join(ROOT, name)))) {
    fs.cpSync(path.join(ROOT, file), at('clone', file));
  }
  const git = (...args) => run('git', ['-C', at('clone'), '-c', 'user.name=test', '-c', 'user.email=', ...args]);
  await git('init');
  await git('add', '.');
  await git('commit', '--no-gpg-sign', '-m', 'Copy');
  // Node itself may be in a home that no other user can enter.
  fs.copyFileSync(process.execPath, at('node'));
});

afterAll(async () => {
  await run('chmod', ['-R', 'u+w', base]);
  fs.rmSync(base, { recursive: true });
});

/** Each gives the last arguments of `npm install`. */
const SOURCES = {
  async tarball() {
    const name = await run('npm', ['pack', '--silent', '--pack-destination', base], { cwd: at('clone') });
    return ['--ignore-scripts', at(name.trim())];
  },
  git: async () => [`git+file://${at('clone')}`],
};

async function useAll(prefix: string, installed: string, programs: string, who: object) {
  const home = fs.mkdtempSync(`${prefix}-home-`);
  fs.cpSync(path.join(installed, 'examples'), home, { recursive: true });
  await run('chmod', ['-R', 'u+w', home]);
  if ('uid' in who) await run('chown', ['-R', `${who.uid}`, home]);
  const own = { HOME: home, PATH: `${prefix}/bin:${programs}:${env.PATH}` };
  const within = (folder: string) => ({ cwd: path.join(home, folder), env: own, ...who });
  try {
    for (const story of STORIES) {
      const user = within(story.interpreter);
      fs.mkdirSync(path.join(user.cwd, '.git'));
      await playStory(user, story);
      await useLanguageServer(user, story);
      await useCodingAgent(user, story);
    }
    await lispmux(within('.'), 'doctor');
    await withoutAgents(installed, async () => {
      await lispmux(within('.'), 'daemon', 'restart');
      for (const { interpreter } of STORIES) {
        await lispmux(within(interpreter), 'trace', 'greet');
        expect(await lispmux(within(interpreter), 'eval', '--json', '(page)')).toMatch(/"trace".*friend 5/s);
      }
    });
  } finally {
    await lispmux(within('.'), 'daemon', 'stop');
  }
}

/** An upgrade takes away the files from which the running agents came, before they have loaded all their parts. */
async function withoutAgents(installed: string, use: () => Promise<void>) {
  const [there, away] = ['interpreters', 'away'].map((name) => path.join(installed, 'daemon', name));
  await run('chmod', ['u+w', path.dirname(there)]);
  fs.renameSync(there, away);
  await use();
  fs.renameSync(away, there);
}

async function checkTypedClient(prefix: string) {
  const user = `${prefix}-user`;
  fs.mkdirSync(path.join(user, 'node_modules'), { recursive: true });
  fs.symlinkSync(path.join(prefix, 'lib/node_modules/lispmux'), path.join(user, 'node_modules/lispmux'));
  fs.writeFileSync(
    path.join(user, 'use.mts'),
    `import { connect } from 'lispmux';
     const client = await connect();
     export const values: string[] = (await client.call('eval', { code: '1' })).values;
     // @ts-expect-error: code is required
     await client.call('eval', {});`,
  );
  const flags = ['--noEmit', '--strict', '--module', 'node16', '--target', 'es2022', '--types', 'node'];
  const types = ['--typeRoots', path.join(ROOT, 'node_modules/@types')];
  await run(path.join(ROOT, 'node_modules/.bin/tsc'), [...flags, ...types, 'use.mts'], { cwd: user });
  const load = `import { connect } from 'lispmux'; console.log(typeof connect)`;
  expect(await run(process.execPath, ['--input-type=module', '-e', load], { cwd: user })).toBe('function\n');
}

test.for(Object.keys(SOURCES))('a global install from %s needs no compiler, and works read-only', async (way) => {
  const prefix = at(way);
  const installed = path.join(prefix, 'lib/node_modules/lispmux');
  await run('npm', ['install', '--global', '--prefix', prefix, ...(await SOURCES[way]())], {
    env: { ...env, PATH: set ? `${set}:${env.PATH}` : env.PATH },
  });
  expect(fs.lstatSync(installed).isDirectory()).toBe(true);
  const files = fs.readdirSync(installed, { recursive: true }).filter((name) => !name.startsWith('node_modules'));
  expect(files).toEqual(
    expect.arrayContaining([
      'dist/schema.json',
      'dist/lispmux.vsix',
      'editors/emacs/lispmux.el',
      'editors/nvim/plugin/lispmux.lua',
      'editors/vim/plugin/lispmux.vim',
      'daemon/plain/profiles/chez.toml',
    ]),
  );
  expect(files.filter((name) => /^(test|bench|scripts)\b/.test(name))).toEqual([]);
  await run('chmod', ['-R', 'a+rX,a-w', prefix]);
  // A set lies in the home of whoever unpacked it, where `nobody` cannot go.
  if (set) await useAll(prefix, installed, set, {});
  if (!set || way === 'tarball') await useAll(prefix, installed, base, ordinaryUser);
  await checkTypedClient(prefix);
});
