import path from 'node:path';
import { JOURNAL_DAMAGED, LispmuxError } from '../../protocol/errors.js';
import type { SessionInfo } from '../../protocol/shapes.js';
import { stateText } from '../../protocol/text.js';
import { ask, type ConnectionOptions, clientOf, connect, type TargetOptions, targetOf } from '../daemon/connection.js';
import { print, report } from '../display/output.js';
import { paged, showPage } from '../display/page.js';
import { spin, spinWhile } from '../display/spinner.js';
import { isTerminal, oneLine } from '../display/text.js';
import type { LispmuxCommand } from '../frame/command.js';
import { EXIT } from '../frame/ending.js';
import { workingFolder, writtenFolder } from '../frame/folder.js';
import { port, portOrSocket } from '../frame/values.js';

export const SESSION_OPERAND = ['[session]', 'the session, by name; the same as -s'] as const;

/** Lets a command take the session's name as its operand. */
export function naming<O extends TargetOptions>(
  handler: (options: O) => Promise<void>,
): (options: O, name: string | undefined) => Promise<void> {
  return (options, name) => {
    if (name !== undefined && (options.session ?? name) !== name) {
      throw new LispmuxError('usage', `name one session, not both ${name} and ${options.session}`);
    }
    return handler({ ...options, session: name ?? options.session });
  };
}

function stateOf(session: SessionInfo): string {
  const { queued, replaying } = session;
  return `${stateText(session)}${queued > 0 && !replaying ? `, ${queued} queued` : ''}`;
}

/** Names a session that has been ended, and says so if that cut work short. */
export function withFormerState(session: SessionInfo): string {
  return ['idle', 'exited'].includes(session.state) ? session.name : `${session.name} (was ${stateOf(session)})`;
}

function folderOf({ cwd }: { cwd?: string }): string {
  return cwd === undefined ? writtenFolder() : path.resolve(workingFolder(), cwd);
}

async function start(
  options: ConnectionOptions & { name?: string; cwd?: string },
  interpreter: string,
  args: string[],
): Promise<void> {
  const connection = await connect(options);
  const cwd = folderOf(options);
  const params = { interpreter, name: options.name, ...clientOf(options), cwd, args: args.length ? args : undefined };
  const session = await spinWhile(`starting ${interpreter}`, connection.ask('start', params));
  report(session, () => print(oneLine(session.name)));
}

async function join(
  options: ConnectionOptions & {
    swank?: number;
    guile?: number | string;
    name?: string;
    interpreter?: string;
    cwd?: string;
  },
): Promise<void> {
  const { swank, name, interpreter } = options;
  const guile = typeof options.guile === 'string' ? path.resolve(workingFolder(), options.guile) : options.guile;
  const connection = await connect(options);
  const params = { swank, guile, name, interpreter, cwd: folderOf(options) };
  const session = await spinWhile('joining', connection.ask('join', { ...params, ...paged() }));
  report(session, () => showPage(session));
}

async function list(options: ConnectionOptions): Promise<void> {
  const result = await ask(options, 'list', paged());
  report(result, () => showPage(result));
}

async function stop(options: TargetOptions): Promise<void> {
  const connection = await connect(options);
  const before = await connection.ask('session', targetOf(options));
  const session = await spinWhile('stopping', connection.ask('stop', { session: before.name }));
  const host = before.joined && before.state !== 'exited' ? ' Its program goes on running.' : '';
  report(session, () => print(`Stopped ${oneLine(withFormerState(before))}.${host}`));
}

async function restart(options: TargetOptions & { replay?: boolean }): Promise<void> {
  const connection = await connect(options);
  const { replay } = options;
  const params = { ...targetOf(options), replay, stream: (replay && isTerminal('stderr')) || undefined, ...paged() };
  const progress = ({ message }: { message: string }): void => spin(message);
  const session = await spinWhile('restarting', connection.ask('restart', params, { progress }));
  // What could not be read did not fail: it is shown, and all that there was has been replayed.
  if (session.failures.some(({ type }) => type !== JOURNAL_DAMAGED)) process.exitCode = EXIT.error;
  report(session, () => showPage(session));
}

export function defineSessions(program: LispmuxCommand): void {
  program
    .define('start', 'Start a session and print its name', [
      'start racket',
      'start sbcl --name big -- --dynamic-space-size 4096',
    ])
    .argument('<interpreter>', 'an interpreter or a profile; doctor lists them')
    .argument('[args...]', 'more arguments for the interpreter, after --')
    .option('-s, --name <name>', "the session's name (default: after the project and the interpreter)")
    .option('--cwd <folder>', 'start as if in this folder')
    .runs(start);
  program
    .define('join', 'Make a session of a program that is already running', [
      'join --swank 4005',
      'join --guile /tmp/shop.socket --name shop',
    ])
    .option('--swank <port>', "the port of an SBCL's Swank or Slynk", port)
    .option('--guile <socket>', 'the socket or port of guile --listen', portOrSocket)
    .option('-s, --name <name>', "the session's name (default: after the project and the interpreter)")
    .option('-i, --interpreter <interpreter>', "the program's interpreter, which the options above imply")
    .option('--cwd <folder>', "a folder of the program's project (default: this one)")
    .runs(join);
  program.define('list', 'List every session', ['list', 'list --json']).alias('ls').runs(list);
  program
    .define('stop', 'End a session and forget it', ['stop', 'stop shop-guile'])
    .argument(...SESSION_OPERAND)
    .withTarget()
    .runs(naming(stop));
  program
    .define('restart', 'Give a session a fresh process', ['restart -i racket', 'restart shop-sbcl --replay'])
    .argument(...SESSION_OPERAND)
    .option('--replay', 'run again the loads, imports and definitions that had succeeded')
    .withTarget()
    .runs(naming(restart));
}
