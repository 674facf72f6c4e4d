// Which session a request means; see "Which session" in docs/sessions.md.
import path from 'node:path';
import { LispmuxError } from '../../protocol/errors.js';
import { replayCommand, shellWord } from '../../protocol/shell.js';
import type { Profile } from '../config/profile.js';
import type { Interpreter } from '../interpreters/interpreter.js';
import { headOf } from '../project/head.js';
import { isCommonGround, isMarked, isWithin, locate, projectOf, realPath } from '../project/root.js';
import { bareName, programsOf, SCRIPT_HEAD_BYTES } from '../project/shebang.js';
import { normalize } from '../source/decoding.js';
import { isSameFile } from '../source/files.js';
import { tellOfParted } from './joined.js';
import type { Session } from './session.js';
import { freshProcess, type Sessions } from './sessions.js';

/** A request's parameters, with its connection's defaults filled in. */
export interface Target {
  session?: string;
  interpreter?: string;
  /** Absolute. */
  file?: string;
  /** That file's unsaved text. */
  text?: string;
  cwd?: string;
  env: Record<string, string>;
}

/** What a target points at, before anything is started. */
interface Aim {
  session?: Session;
  /** An exited session of the subfolder at hand, from when that was a project of its own. */
  former?: Session;
  interpreter?: string;
  root: string;
}

/** A session that exists, live or exited. */
export function findSession(sessions: Sessions, target: Target): Session {
  const aim = aimOf(sessions, target);
  return (aim.session?.live ? aim.session : (aim.former ?? aim.session)) ?? fail(sessions, target, aim);
}

/** A session to run code in, started if need be. One chosen by name is never revived unasked. */
export function demandSession(sessions: Sessions, target: Target): Session {
  const session = startIfNeeded(sessions, target);
  if (target.session === undefined) tellOfParted(sessions.all(), session);
  return session;
}

function startIfNeeded(sessions: Sessions, target: Target): Session {
  const aim = aimOf(sessions, target);
  const { session, former, interpreter, root } = aim;
  if (session && (session.live || target.session !== undefined || !interpreter)) return session;
  if (former && !interpreter) return former;
  // A mistyped name must not start a session merely because a file implies an interpreter.
  if (!interpreter || (target.session !== undefined && !target.interpreter)) return fail(sessions, target, aim);
  const fresh = session ?? sessions.start({ name: target.session, interpreter, root, cwd: root, args: [] }, target.env);
  if (session) {
    sessions.launch(session, target.env);
    session.reporter.notice(freshProcess(session.name));
  }
  if (former && !former.journal.blank) {
    fresh.reporter.notice(
      `this session serves all of ${root}. An earlier one has the definitions made in ${former.identity.root}: ${replayCommand(former.name)}`,
    );
  }
  return fresh;
}

/** The language of a target, without starting anything. */
export function interpreterOf(sessions: Sessions, target: Target): Interpreter {
  const aim = aimOf(sessions, target);
  if (aim.session?.live) return aim.session.interpreter;
  const name = (aim.session ?? aim.former)?.identity.interpreter ?? aim.interpreter ?? fail(sessions, target, aim);
  return sessions.profile(name, aim.root).interpreter;
}

export function rootOf({ file, cwd }: Target): string {
  if (file !== undefined) return locate(file, 'file').root;
  if (cwd !== undefined) return projectOf(cwd);
  throw new LispmuxError('usage', 'name a session, or give a file or cwd to find the project by.');
}

/** The profile that claims a file's extension, or that of the file it links to, or whose program its `#!` line names. */
export function profileOfFile(sessions: Sessions, file: string, root: string, text?: string): Profile | undefined {
  const { profiles } = sessions.config.of(root);
  const claiming = (name: string): Profile | undefined =>
    profiles.find(({ extensions }) => extensions.includes(path.extname(name).toLowerCase()));
  return claiming(file) ?? claiming(realPath(file)) ?? profileOfScript(profiles, file, text);
}

function profileOfScript(profiles: readonly Profile[], file: string, text: string | undefined): Profile | undefined {
  const head = text === undefined ? headOf(file, SCRIPT_HEAD_BYTES) : normalize(text.slice(0, SCRIPT_HEAD_BYTES));
  for (const program of programsOf(head)) {
    // A wrapper's name says nothing of the language.
    const runs = ({ command, programs, interpreter }: Profile): boolean =>
      [...(command.length === 1 ? programs : []), ...(interpreter.layout?.runners ?? [])]
        .map(bareName)
        .includes(program);
    const found = profiles.find(({ interpreter }) => interpreter.name === program) ?? profiles.find(runs);
    if (found) return found;
  }
  return undefined;
}

function aimOf(sessions: Sessions, target: Target): Aim {
  const named = target.session === undefined ? undefined : sessions.named(target.session);
  if (named) {
    const { interpreter, root } = named.identity;
    if (target.interpreter === undefined || target.interpreter === interpreter) return { session: named, root };
    throw new LispmuxError(
      'usage',
      `session ${named.name} runs ${interpreter}, not ${target.interpreter}. Drop -i, or the session's name (-s or LISPMUX_SESSION).`,
    );
  }
  const root = target.session !== undefined && !target.file && !target.cwd ? '/' : rootOf(target);
  const interpreter =
    target.interpreter ?? (target.file && profileOfFile(sessions, target.file, root, target.text)?.interpreter.name);
  if (target.session !== undefined) return { interpreter, root };
  const alike = sessions
    .all()
    .filter(
      ({ identity, live }) =>
        (!interpreter || identity.interpreter === interpreter) && (live || !(identity.joined || identity.run)),
    );
  const at = (folder: string): Session[] => alike.filter(({ identity }) => identity.root === folder);
  const subfolder = formerRoot(alike, root, target);
  const former = subfolder === undefined ? undefined : choose(at(subfolder), interpreter);
  const program = programAmong(at(root), target);
  if (program) return { session: program, interpreter, root };
  if (former?.live) return { session: former, interpreter, root };
  return { session: choose(at(root), interpreter), former, interpreter, root };
}

/** Of the sessions with a program running, the one that runs or has loaded the file, else the latest. */
function programAmong(fitting: Session[], { file }: Target): Session | undefined {
  const running = fitting.filter((session) => session.running).sort(latestFirst);
  if (!isOneLanguage(running)) return undefined;
  if (running.length === 1) return running[0];
  return (
    running.find((session) => file && isSameFile(file, session.running)) ??
    running.find(({ repl }) => repl.ledger.find(file)) ??
    running[0]
  );
}

/** A session whose program has ended comes after the project's own. */
function choose(fitting: Session[], interpreter: string | undefined): Session | undefined {
  const own = fitting.filter((session) => !session.spent);
  const spent = fitting.filter((session) => session.spent).sort(latestFirst);
  if (spent.length === 0 || own.some(({ live }) => live)) return chooseOwn(own, interpreter);
  return isOneLanguage(spent) ? spent[0] : undefined;
}

function chooseOwn(fitting: Session[], interpreter: string | undefined): Session | undefined {
  const live = fitting.filter((session) => session.live);
  const usual = (among: Session[]): Session | undefined =>
    interpreter ? among.find(({ identity }) => !identity.named) : undefined;
  const joined = live.filter(({ identity }) => identity.joined && !identity.named);
  if (interpreter && joined.length > 0) return only(joined);
  return usual(live) ?? only(live) ?? usual(fitting) ?? (live.length === 0 ? only(fitting) : undefined);
}

/** The innermost folder around a target that is within its project, and yet has sessions of its own. */
function formerRoot(sessions: Session[], root: string, { file, cwd }: Target): string | undefined {
  const inner = sessions
    .map(({ identity }) => identity.root)
    .filter((other) => other !== root && isWithin(other, root));
  if (inner.length === 0) return undefined;
  const here = realPath(file ?? cwd ?? root);
  return inner
    .filter((folder) => isWithin(here, folder))
    .sort()
    .at(-1);
}

function latestFirst(a: Session, b: Session): number {
  return b.launchedAt - a.launchedAt;
}

function isOneLanguage(sessions: Session[]): boolean {
  return new Set(sessions.map(({ identity }) => identity.interpreter)).size === 1;
}

function only(sessions: Session[]): Session | undefined {
  return sessions.length === 1 ? sessions[0] : undefined;
}

function fail(sessions: Sessions, target: Target, { interpreter, root }: Aim): never {
  const list = (among: Session[]): string =>
    among.map(({ name, identity, live }) => `${name} (${identity.interpreter}${live ? '' : ', exited'})`).join(', ');
  const all = sessions.all();
  const here = all.filter(
    ({ identity }) => identity.root === root && (!interpreter || identity.interpreter === interpreter),
  );
  const others = all.length > 0 ? `The sessions are: ${list(all)}.` : 'No session is running.';
  let message: string;
  if (target.session !== undefined) {
    message = `there is no session named ${target.session}. ${others} Start it with: lispmux start INTERPRETER --name NAME`;
  } else if (here.length > 0) {
    message = `${root} has several sessions: ${list(here)}. Choose one with -s NAME or -i INTERPRETER.`;
  } else if (interpreter) {
    sessions.profile(interpreter, root);
    message = `${root} has no ${interpreter} session. Evaluate something, or start one with: lispmux start ${shellWord(interpreter)} --cwd ${shellWord(root)}`;
  } else {
    const names = sessions.config.of(root).profiles.map((profile) => profile.interpreter.name);
    const unknown = target.file ? `${path.basename(target.file)} implies no interpreter, and ` : '';
    message = `${unknown}${root} has no session. Choose an interpreter with -i ${names.join('|')}, or a session with -s NAME. ${others}`;
  }
  const below = all.some(({ identity }) => identity.root !== root && isWithin(identity.root, root));
  if (below && target.session === undefined && !isMarked(root) && !isCommonGround(root)) {
    message += `\nOutside a repository, each folder is a project. To make ${root} one, run "git init" there, or add a .lispmux.toml.`;
  }
  throw new LispmuxError('no-session', message);
}
