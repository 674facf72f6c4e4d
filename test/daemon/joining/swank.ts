// Programs in SBCL that listen for an editor. SWANK_LOADER names another swank-loader.lisp, or a slynk-loader.lisp.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import readline from 'node:readline';
import type { Duplex } from 'node:stream';
import { expect, onTestFinished } from 'vitest';
import { type Box, ROOT } from '../../support/box.js';

const LOADER = process.env.SWANK_LOADER ?? '/usr/share/common-lisp/source/slime/swank-loader.lisp';
const LIBRARIES = '/usr/share/common-lisp/source/';
export const SERVER = path.basename(LOADER).startsWith('slynk') ? 'slynk' : 'swank';
export const SECRET_FILE = SERVER === 'slynk' ? '~/.sly-secret' : '~/.slime-secret';

function surroundings(box: Box, fasls: string, library: string | undefined) {
  const prelude = `(load ${JSON.stringify(path.join(import.meta.dirname, 'witness.lisp'))})
    (witness:load-server ${JSON.stringify(LOADER)} ${JSON.stringify(`${fasls}/`)})
    ${library ? `(push :hunchentoot-no-ssl *features*) (require :asdf) (asdf:load-system "${library}")` : ''}`;
  return { prelude, env: { ...box.env, ASDF_OUTPUT_TRANSLATIONS: `${LIBRARIES}:${fasls}/:` } };
}

/** Lisp that loads the server and a library, which are compiled once, apart from any other test that does the same. */
function prepare(box: Box, library?: string) {
  const version = execFileSync('sbcl', ['--version'], { encoding: 'utf8' });
  const name = [version, LOADER, library].join('-').replace(/\W+/g, '-');
  const fasls = path.join(ROOT, 'node_modules/.cache/swank', name);
  if (!fs.existsSync(fasls)) {
    fs.mkdirSync(path.dirname(fasls), { recursive: true });
    const draft = fs.mkdtempSync(`${fasls}-`);
    const { prelude, env } = surroundings(box, draft, library);
    try {
      execFileSync('sbcl', ['--script'], { input: prelude, env, stdio: 'pipe', maxBuffer: 2 ** 26 });
      if (!fs.existsSync(fasls)) fs.renameSync(draft, fasls);
    } finally {
      fs.rmSync(draft, { recursive: true, force: true });
    }
  }
  return surroundings(box, fasls, library);
}

export function swankCommand(box: Box, code: string) {
  const { prelude, env } = prepare(box);
  const script = path.join(box.base, 'host.lisp');
  fs.writeFileSync(script, `${prelude}\n${code}`);
  return ['env', `ASDF_OUTPUT_TRANSLATIONS=${env.ASDF_OUTPUT_TRANSLATIONS}`, 'sbcl', '--script', script];
}

export function saveExecutable(box: Box, code: string) {
  const { prelude, env } = prepare(box);
  const program = path.join(box.base, 'app');
  const main = '(lambda () (witness:watch) (witness:serve) (loop (sleep 1)))';
  const input = `${prelude} ${code} (sb-ext:save-lisp-and-die "${program}" :executable t :toplevel ${main})`;
  execFileSync('sbcl', ['--script'], { input, env, cwd: box.project, stdio: 'pipe' });
  return program;
}

export interface HostOptions {
  /** A system of Debian's that it loads. */
  library?: string;
  /** Runs before it listens. */
  code?: string;
  /** The arguments of `witness:serve`. */
  serve?: string;
  /** What comes before the script's name. */
  options?: string[];
  /** In place of SBCL and a script. */
  command?: string[];
  env?: Record<string, string | undefined>;
}

export async function startSwankHost(box: Box, host: HostOptions = {}) {
  const { library, code = '', serve = '', options, command } = host;
  const { prelude, env } = prepare(box, library);
  const script = path.join(box.base, `host-${Math.random().toString(36).slice(2)}.lisp`);
  const last = `(witness:watch) (witness:serve ${serve})`;
  // A program that waits in `create-server` ends when that returns.
  const idle = serve.includes(':style nil') ? '' : '(loop (sb-sys:serve-event 1))';
  fs.writeFileSync(script, [prelude, code, last, idle].join('\n'));
  const [program = '', ...args] = command ?? ['sbcl', ...(options ?? ['--script']), script];
  const child = spawn(program, args, {
    cwd: box.project,
    env: { ...env, ...host.env },
    stdio: ['pipe', 'pipe', 'pipe', 'pipe'],
  });
  const closed = once(child, 'exit');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream?.on('data', (chunk) => (output += chunk));
  const witness = (child.stdio[3] as Duplex).on('error', () => {});
  const answers = readline.createInterface({ input: witness })[Symbol.asyncIterator]();
  const next = async () => {
    const { value } = await answers.next();
    if (value === undefined) throw new Error(`the host has ended:\n${output}`);
    return value as string;
  };
  const stop = async () => {
    child.kill('SIGKILL');
    await closed;
  };
  /** The value of a form in the host, as PRINC gives it. */
  const ask = (form: string) => {
    witness.write(`${form}\n`);
    return next();
  };
  try {
    const port = Number(await next());
    await ask('(witness:remember)');
    const unharmed = () => expect.poll(() => ask('(witness:differences)')).toBe('NIL');
    return { port, pid: child.pid as number, child, closed, output: () => output, ask, stop, unharmed };
  } catch (error) {
    await stop();
    throw error;
  }
}

export async function createSwankHost(box: Box, options?: HostOptions) {
  const host = await startSwankHost(box, options);
  onTestFinished(host.stop);
  return host;
}

/** Speaks to the server as an editor does. */
export async function connectEditor(port: number) {
  const socket = net.connect({ host: '127.0.0.1', port }).setEncoding('latin1');
  onTestFinished(() => void socket.destroy());
  let heard = '';
  socket.on('data', (text) => (heard += text));
  await once(socket, 'connect');
  let id = 0;
  return {
    heard: () => heard,
    async evaluate(form: string) {
      const message = `(:emacs-rex ${form} "COMMON-LISP-USER" t ${++id})`;
      socket.write(message.length.toString(16).padStart(6, '0') + message);
      const answer = new RegExp(`\\(:return \\(:ok ([^)]*)\\) ${id}\\)`);
      while (!answer.test(heard)) await once(socket, 'data');
      return answer.exec(heard)?.[1];
    },
  };
}
