import { LostError, NotRunningError } from '../../protocol/client.js';
import { LispmuxError } from '../../protocol/errors.js';
import type { Result } from '../../protocol/methods.js';
import { findPlaces } from '../../protocol/places.js';
import { isHeld } from '../../protocol/succession.js';
import { VERSION } from '../../protocol/version.js';
import {
  addressOf,
  Connection,
  type ConnectionOptions,
  open,
  openRunning,
  RENEW_DAEMON,
  successor,
} from '../daemon/connection.js';
import { note, print, report } from '../display/output.js';
import { spinWhile } from '../display/spinner.js';
import { harmless, oneLine, printTable } from '../display/text.js';
import type { LispmuxCommand } from '../frame/command.js';
import { EXIT, showFailure, statusOf } from '../frame/ending.js';
import { index, loopback } from '../frame/values.js';
import { withFormerState } from './sessions.js';

type ListenOptions = ConnectionOptions & { listen?: string };

const LISTEN = ['--listen <address>', 'also listen on this loopback HOST:PORT, with a token'] as const;

const CANNOT_HAND_OVER =
  'the running daemon is too old to hand its sessions over. To replace it and keep your definitions, run "lispmux daemon stop --remember", then "lispmux restart --replay" for each session.';

function showStatus({ pid, version, socket, url, tokenFile, log, sessions, problems }: Result<'status'>): void {
  const rows = Object.entries({ pid, version, socket, url, 'token file': tokenFile, log, sessions });
  printTable(rows.filter(([, value]) => value !== undefined).map(([name, value]) => [name, `${value}`]));
  for (const problem of problems) note(`problem: ${harmless(problem)}`);
  if (version !== VERSION) note(`This command is version ${VERSION}, and the daemon is not. ${RENEW_DAEMON}`);
}

/** Port 0 stands for any port, and `localhost` for any loopback host. */
function listensAt(url: string | undefined, address: string): boolean {
  const wanted = /^(.+):(\d+)$/.exec(address);
  const actual = /^ws:\/\/(.*):(\d+)/.exec(url ?? '');
  if (!wanted || !actual) return false;
  const [, host, port] = wanted;
  return (host === 'localhost' || host === actual[1]) && [0, Number(actual[2])].includes(Number(port));
}

async function start(options: ListenOptions): Promise<void> {
  const { listen } = options;
  const status = await new Connection(await open(options, listen)).ask('status', {});
  if (listen !== undefined && !listensAt(status.url, listen)) {
    throw new LispmuxError(
      'wrong-state',
      `a daemon is already running (pid ${status.pid}), and listens ${status.url ? `at ${status.url}` : 'on no TCP port'}, ` +
        `not at ${listen}. Stop it first with: lispmux daemon stop --remember`,
    );
  }
  report(status, () => showStatus(status));
}

async function status(options: ConnectionOptions): Promise<void> {
  const result = await new Connection(await openRunning(options)).ask('status', {});
  report(result, () => showStatus(result));
}

async function stop(options: ConnectionOptions & { remember?: boolean }): Promise<void> {
  let connection: Connection;
  try {
    connection = new Connection(await openRunning(options));
  } catch (error) {
    if (!(error instanceof NotRunningError)) throw error;
    return report({ sessions: [] }, () => print('No daemon is running.'));
  }
  const ending = Promise.all([connection.ask('shutdown', { remember: options.remember }), connection.client.closed]);
  const [result] = await spinWhile('stopping the daemon', ending);
  report(result, () => {
    for (const session of result.sessions) {
      const what = withFormerState(session);
      print(oneLine(session.joined ? `Left ${what}, whose program goes on running.` : `Ended ${what}.`));
    }
    print('Stopped the daemon.');
    if (options.remember && result.sessions.some(({ joined }) => !joined))
      print('Bring a session back with: lispmux restart NAME --replay');
  });
}

async function restart(options: ConnectionOptions): Promise<void> {
  const { client } = new Connection(await open(options));
  // A daemon that was named may be another machine's, and starts again from its own files.
  const command = addressOf(options) === undefined ? (await import('../daemon/launch.js')).daemonCommand() : undefined;
  const replacing = client.call('replace', { command }).catch(async (error: LispmuxError) => {
    if (error.type !== 'unknown-method') throw error;
    if (!command || (await client.call('status', {})).sessions > 0)
      throw new LispmuxError('wrong-state', CANNOT_HAND_OVER);
    return client.call('shutdown', { remember: true });
  });
  const [, ending] = await spinWhile('replacing the daemon', Promise.all([replacing, client.closed]));
  const next = new Connection((await successor(options, ending)) ?? (await open(options)));
  const result = await next.ask('status', {});
  report(result, () => showStatus(result));
}

async function run(options: ListenOptions): Promise<void> {
  const { hasStarted, spawnDaemon } = await import('../daemon/launch.js');
  const daemon = spawnDaemon({ listen: options.listen, foreground: true });
  let { pid } = daemon;
  let told: NodeJS.Signals | undefined;
  const tell = (signal: NodeJS.Signals): void => {
    told = signal;
    try {
      if (pid) process.kill(pid, signal);
    } catch {
      // The next daemon is told.
    }
  };
  process.removeAllListeners('SIGINT');
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGQUIT'] as const) process.on(signal, () => tell(signal));
  // A daemon outlives its terminal, but one in the foreground should not.
  process.on('SIGHUP', () => tell('SIGTERM'));
  const ended = new Promise<number>((resolve) =>
    daemon.once('exit', (code, signal) => resolve(signal ? statusOf(signal) : (code ?? 0))),
  );
  if (!(await hasStarted(daemon))) {
    throw new LispmuxError('wrong-state', 'a daemon is already running. Stop it first with: lispmux daemon stop');
  }
  report({ started: true, pid: daemon.pid }, () => {});
  process.exitCode = await ended;
  // A service manager takes this process for the daemon, so it stays for those that follow.
  while (isHeld(findPlaces().socket)) {
    const { client } = new Connection(await openRunning({}));
    ({ pid } = await client.call('status', {}).catch(() => ({ pid: undefined })));
    if (told) tell(told);
    process.exitCode = (await client.closed) instanceof LostError ? EXIT.exited : 0;
  }
}

/** launchd starts a job again after any status but 0, and would do so every ten seconds for ever. */
async function runSupervised(options: ListenOptions): Promise<void> {
  try {
    await run(options);
  } catch (error) {
    if (!(error instanceof LispmuxError) || !['wrong-state', 'bad-config'].includes(error.type)) throw error;
    report({ started: false }, () => showFailure(error));
  }
}

/** For the commands that act on this machine's files and processes. */
function locally<O extends ConnectionOptions>(handler: (options: O) => Promise<void>): (options: O) => Promise<void> {
  return (options) => {
    const address = addressOf(options);
    if (address === undefined) return handler(options);
    throw new LispmuxError(
      'usage',
      `this command cannot reach the daemon at ${address}. Run it on that machine, without --connect or LISPMUX_CONNECT`,
    );
  };
}

export function defineDaemon(program: LispmuxCommand): void {
  const daemon = program
    .define('daemon', 'Start, stop or look at the daemon, which other commands start on demand', [
      'daemon status',
      'daemon stop --remember',
    ])
    .helpCommand(false)
    .withCommonOptions();
  daemon
    .define('start', 'Start the daemon, unless it is running', ['daemon start', 'daemon start --listen 127.0.0.1:7888'])
    .option(...LISTEN)
    .runs(start);
  daemon
    .define('stop', 'End every session, then the daemon', ['daemon stop', 'daemon stop --remember'])
    .option('--remember', 'keep the sessions as exited, ready for restart --replay')
    .runs(stop);
  daemon
    .define('restart', 'Replace the daemon with this version, and keep every session running', ['daemon restart'])
    .runs(restart);
  daemon.define('status', 'Describe the daemon; exit with 3 if there is none', ['daemon status']).runs(status);
  daemon
    .define('run', 'Run the daemon in the foreground, with its log on stderr', ['daemon run'])
    .option(...LISTEN)
    .option('--supervised', 'exit with 0 where trying again would not help: a running daemon, a bad configuration')
    .runs(
      locally((options: ListenOptions & { supervised?: boolean }) =>
        (options.supervised ? runSupervised : run)(options),
      ),
    );
  daemon
    .define('logs', "Show the end of the daemon's log", ['daemon logs -n 100', 'daemon logs -f'])
    .option('-n, --lines <number>', 'how many lines (default: 50)', index)
    .option('-f, --follow', 'go on as it grows')
    .runs(locally(async (options) => (await import('../daemon/logs.js')).logs(options)));
  daemon
    .define('install', 'Write a systemd user unit or launchd agent for the daemon', [
      'daemon install',
      'daemon install --print',
    ])
    .option('--print', 'show the file, and write nothing')
    .option(...LISTEN, loopback)
    .runs(locally(async (options) => (await import('../daemon/service.js')).install(options)));
  daemon
    .define('uninstall', 'Remove that unit or agent', ['daemon uninstall'])
    .option('--print', 'name the files, and remove nothing')
    .runs(locally(async (options) => (await import('../daemon/service.js')).uninstall(options)));
}
