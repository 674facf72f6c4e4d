// Running dist/daemon.js.
import { type ChildProcess, spawn } from 'node:child_process';
import path from 'node:path';
import { type ErrorType, LispmuxError } from '../../protocol/errors.js';
import { workingFolder } from '../frame/folder.js';

/** Far longer than a start takes on a loaded machine. */
const START_MS = 30_000;

/** Under a stream of requests, V8's young generation would grow by 30 MB and its helper threads by 6, for no speed. */
export const NODE_FLAGS = ['--max-semi-space-size=2', '--v8-pool-size=1'];

interface Launch {
  listen?: string;
  foreground?: boolean;
}

/** This installation's daemon. */
export function daemonCommand(): [string, ...string[]] {
  return [process.execPath, ...NODE_FLAGS, path.join(__dirname, 'daemon.js')];
}

export function spawnDaemon({ listen, foreground }: Launch): ChildProcess {
  const home = process.env.LISPMUX_HOME;
  const words = [...(listen === undefined ? [] : ['--listen', listen]), ...(foreground ? ['--foreground'] : [])];
  const [node, ...args] = daemonCommand();
  return spawn(node, [...args, ...words], {
    cwd: '/',
    env: { ...process.env, LISPMUX_HOME: home ? path.resolve(workingFolder(), home) : undefined },
    // Also in the foreground, so that it gets Ctrl-C once, from us.
    detached: true,
    stdio: ['ignore', 'pipe', foreground ? 'inherit' : 'ignore'],
  });
}

/** Reads the line that the daemon writes once it listens. False if another daemon was there first. */
export function hasStarted(daemon: ChildProcess): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const refuse = (cause: string): void =>
      reject(new LispmuxError('unavailable', `the daemon ${cause}. See why with: lispmux daemon run`));
    const timer = setTimeout(refuse, START_MS, `did not start in ${START_MS / 1000} seconds`).unref();
    daemon.once('error', (error) => refuse(`cannot be run: ${error.message}`));
    daemon.once('close', (code, signal) => refuse(`ended while starting (${signal ?? `status ${code}`})`));
    let text = '';
    daemon.stdout?.setEncoding('utf8').on('data', (chunk: string) => {
      text += chunk;
      // A module that NODE_OPTIONS preloads may print first.
      const line = /^\{"(?:started|error)":.*\n/m.exec(text);
      if (!line) return;
      clearTimeout(timer);
      const { started, error } = JSON.parse(line[0]) as {
        started?: boolean;
        error?: { type: ErrorType; message: string };
      };
      if (error) reject(new LispmuxError(error.type, error.message));
      else resolve(started === true);
    });
  });
}
