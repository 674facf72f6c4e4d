import path from 'node:path';
import { LispmuxError } from '../../protocol/errors.js';
import type { Method, Params, Result } from '../../protocol/methods.js';
import type { RequestId, SessionInfo } from '../../protocol/shapes.js';
import type { Interpreter, Place } from '../interpreters/interpreter.js';
import type { Reader } from '../pages/reader.js';
import type { Step } from '../pages/view.js';
import { locate, realPath } from '../project/root.js';
import type { Caller } from '../requests/caller.js';
import { profileOfFile, rootOf, type Target } from '../sessions/choice.js';
import type { Session } from '../sessions/session.js';
import type { Sessions } from '../sessions/sessions.js';
import type { Surroundings } from '../sessions/surroundings.js';
import { isFile } from '../source/files.js';
import { readSource, type Source } from '../source/source.js';

/** The daemon, as handlers see it. */
export interface Daemon extends Surroundings {
  sessions: Sessions;
  /** With TCP on. */
  url: string | undefined;
  /** Settles when every interpreter has gone; connections close just after. */
  shutdown(remember: boolean): Promise<void>;
  /** Settles when the next daemon is sure to follow; this one exits just after. */
  replace(command: readonly string[] | undefined): Promise<void>;
}

/** What a connection remembers. */
export interface Client {
  defaults: Params<'hello'>;
  readonly reader: Reader<Step>;
  readonly open: ReadonlyMap<RequestId, Caller>;
}

export interface Context {
  daemon: Daemon;
  client: Client;
  caller: Caller;
  /** For a method that is served by way of another. */
  handlers: Handlers<Method>;
}

/** A handler queues its work before it first awaits, so that pipelined requests keep their order. */
export type Handler<M extends Method> = (params: Params<M>, context: Context) => Result<M> | Promise<Result<M>>;
export type Handlers<M extends Method> = { [K in M]: Handler<K> };

const DAEMON_ENV = { ...process.env } as Record<string, string>;

export function targetOf(params: Params<'stop'> & { text?: string }, { client: { defaults } }: Context): Target {
  const cwd = params.cwd ?? defaults.cwd;
  if (cwd !== undefined && !path.isAbsolute(cwd))
    throw new LispmuxError('usage', `cwd must be an absolute path, not "${cwd}".`);
  return {
    session: params.session ?? defaults.session,
    interpreter: params.interpreter,
    file: params.file === undefined ? undefined : absolute(params.file, cwd),
    text: params.text,
    cwd,
    env: params.env ?? defaults.env ?? DAEMON_ENV,
  };
}

export function absolute(file: string, cwd: string | undefined): string {
  if (cwd === undefined && !path.isAbsolute(file)) {
    throw new LispmuxError('usage', `"${file}" is a relative path. Give an absolute one, or cwd.`);
  }
  const written = path.resolve(cwd ?? '/', file);
  if (cwd === undefined || !file.startsWith('../')) return written;
  // To the system, the parent of a linked folder is that of its target.
  const physical = path.resolve(realPath(cwd), file);
  return realPath(physical) !== realPath(written) && isFile(physical) ? physical : written;
}

/** A request's `module`, which may be a file's name. */
interface Named {
  /** With the file, if it is one, to imply the project and the interpreter. */
  target: Target;
  source?: Source;
  /** Undefined if the request names no module. */
  placeIn(session: Session): Place | undefined;
}

export function moduleNamed(
  { module: name, encoding }: { module?: string; encoding?: string },
  target: Target,
  { daemon }: Context,
): Named {
  if (name === undefined) return { target, placeIn: () => undefined };
  const placeIn = (session: Session): Place =>
    session.interpreter.placeNamed(name, locate(target.cwd ?? session.identity.cwd, 'folder').path);
  const session = target.session === undefined ? undefined : daemon.sessions.named(target.session);
  const cwd = target.cwd ?? session?.identity.cwd;
  if (!/[./]/.test(name) || name.includes('\0') || (cwd === undefined && !path.isAbsolute(name)))
    return { target, placeIn };
  const file = absolute(name, cwd);
  const implying = { ...target, file, text: undefined };
  const claimed = profileOfFile(daemon.sessions, file, rootOf(implying)) !== undefined;
  if (!isFile(file)) return { target: claimed ? { ...target, file: target.file ?? file } : target, placeIn };
  // A package such as `shop.core` may share its name with a file that is no source.
  if (!claimed && !name.includes('/')) return { target, placeIn };
  const source = readSource({ file, encoding }, daemon.limits);
  return { target: implying, source, placeIn: ({ interpreter }) => interpreter.placeOf(source) };
}

export function unsupported({ name }: Interpreter, what: string): LispmuxError {
  return new LispmuxError(
    'unsupported',
    `${name} sessions cannot ${what}. The manual's page on sessions, and the protocol's hello, say which can.`,
  );
}

export function describeSession(session: Session): SessionInfo & { session: string } {
  return { ...session.info(), session: session.name };
}
