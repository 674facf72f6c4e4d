import path from 'node:path';
import { LispmuxError, messageOf } from '../../protocol/errors.js';
import { replayCommand, trustCommand } from '../../protocol/shell.js';
import type { Config } from '../config/config.js';
import { profilesOf } from '../config/layers.js';
import type { Profile } from '../config/profile.js';
import { toRaise } from '../limits.js';
import { locate, projectOf } from '../project/root.js';
import type { Peer } from '../requests/caller.js';
import { type Identity, Journal, type JournalSettings } from '../storage/journal.js';
import type { Held } from '../terminal/holder.js';
import { Handover } from './handover.js';
import { cannotRestart } from './joined.js';
import { Session } from './session.js';
import type { Surroundings } from './surroundings.js';
import { removeWaitingFolder } from './waiting.js';

const LONGEST_NAME = 200;

/** Every session, by name. */
export class Sessions {
  private readonly byName = new Map<string, Session>();
  private readonly ending = new Set<Promise<void>>();
  private readonly journals: JournalSettings;
  private closed = false;

  constructor(
    private readonly around: Surroundings,
    readonly config: Config,
  ) {
    const { places, history, limits, log } = around;
    this.journals = { state: places.state, history, maxBytes: limits['journal-bytes'], log };
    history.onLoss = () => this.mendJournals();
  }

  /** Lists, as exited, the sessions that an earlier daemon left. */
  recall(): void {
    try {
      for (const journal of Journal.remembered(this.journals)) this.keepExited(journal);
    } catch (error) {
      this.around.log.problem('recall', `earlier sessions cannot be read: ${messageOf(error)}`);
    }
  }

  /** Makes a recalled session live again. Gives false if the process belongs to none. */
  adopt(held: Held): boolean {
    const handed = new Handover(held.folder).read();
    const session = handed && this.byName.get(handed.name);
    if (!handed || !session || session.live) return false;
    const { interpreter, root } = session.identity;
    let profile: Profile | undefined;
    try {
      profile = this.profile(interpreter, root);
    } catch (error) {
      // A mistake in the configuration is no reason to end a program.
      profile = profilesOf([]).find((one) => one.interpreter.name === interpreter);
      if (!profile) throw error;
    }
    return session.adopt(profile, held, handed);
  }

  /** Answers every request, and leaves the processes to the next daemon. */
  leaveAll(): void {
    this.closed = true;
    for (const session of this.all()) if (session.live) session.repl.leave();
    this.mendJournals();
    this.around.history.mend();
  }

  all(): Session[] {
    return [...this.byName.values()];
  }

  named(name: string): Session | undefined {
    return this.byName.get(name);
  }

  /**
   * The project of a file whose text must not run in a session: the user has not trusted that project, nor evaluated
   * in a session of it that is still listed, nor sent that file to this one.
   */
  strangerAmong(files: readonly (string | undefined)[], session: Session): string | undefined {
    return files
      .flatMap((file) => (file === undefined || session.repl.ledger.find(file) ? [] : locate(file, 'file').root))
      .find(
        (root) =>
          !this.config.trusts(root) && !this.all().some((one) => one.admitted && projectOf(one.identity.root) === root),
      );
  }

  /** Withdrawing trust takes nothing from the sessions that are running. */
  trust(root: string, trusted: boolean): ReturnType<Config['trust']> {
    const result = this.config.trust(root, trusted);
    for (const session of this.all()) if (trusted && session.live && session.identity.root === root) session.admit();
    return result;
  }

  /** Throws with the choices if there is no such interpreter. */
  profile(interpreter: string, root: string): Profile {
    const { profiles, files } = this.config.of(root);
    const found = profiles.find((profile) => profile.interpreter.name === interpreter);
    if (found) return found;
    const names = profiles.map((profile) => profile.interpreter.name).join(', ');
    const hint = untrusted(files).join(' ') || 'Others can be defined in config.toml.';
    throw new LispmuxError('usage', `there is no interpreter named "${interpreter}". Choose one of ${names}. ${hint}`);
  }

  /** Starts a session, in place of an exited one of that name, whose steps are kept. By default it is named after its project. */
  start(wanted: Omit<Identity, 'name' | 'named'> & { name?: string }, env: Record<string, string>): Session {
    const name = wanted.name ?? this.freeName(wanted);
    if (!/^\P{Cc}+$/u.test(name) || name.length > LONGEST_NAME) {
      throw new LispmuxError(
        'usage',
        `a session's name is 1 to ${LONGEST_NAME} characters, with no control characters.`,
      );
    }
    const old = this.byName.get(name);
    if (old?.live) {
      throw new LispmuxError(
        'wrong-state',
        `a session named ${name} is running. Choose another name, or stop or restart that one.`,
      );
    }
    if (wanted.joined && old && !old.journal.blank) {
      throw new LispmuxError(
        'wrong-state',
        `session ${name} has exited, and still has definitions to replay. Choose another name, or stop that one.`,
      );
    }
    if (!old) this.makeRoom();
    const identity = { ...wanted, name, named: wanted.name !== undefined };
    const earlier = old && !old.journal.blank ? old : undefined;
    const inherited = earlier && isSameProgram(earlier.identity, identity) ? earlier : undefined;
    const session = new Session(identity, inherited?.journal ?? new Journal(identity, this.journals), this.around);
    this.launch(session, env);
    if (earlier) this.keepSteps(earlier, session);
    if (old) this.drop(old);
    if (!inherited) {
      old?.journal.remove();
      session.journal.reset();
    }
    this.byName.set(name, session);
    session.ready.catch(() => {
      if (session.live || this.byName.get(name) !== session) return;
      this.drop(session);
      if (!inherited) return session.journal.remove();
      session.journal.passTo(inherited.identity);
      this.keepExited(session.journal);
    });
    return session;
  }

  /** Gives a session a fresh process, with the configuration as it now reads. */
  launch(session: Session, env: Record<string, string>): void {
    if (this.closed) throw new LispmuxError('unavailable', 'the daemon is stopping. Try again: that starts a new one.');
    const { interpreter, root, joined } = session.identity;
    // What listens at its door by now may be another program.
    if (joined && this.byName.get(session.name) === session) throw cannotRestart(session.identity, joined);
    session.launch(this.profile(interpreter, root), env);
    if (this.config.trusts(root)) session.admit();
    for (const message of untrusted(this.config.of(root).files)) session.reporter.notice(message);
    const project = projectOf(root);
    if (project === root) return;
    session.reporter.notice(
      `session ${session.name} serves ${root} alone, which is part of the project ${project}. Once it is stopped, that project's session serves this folder too.`,
    );
  }

  async stop(session: Session): Promise<void> {
    const gone = session.end('was stopped');
    this.forget(session);
    await gone;
  }

  /** With `remember`, the next daemon lists them as exited. `how` completes "session NAME …". */
  async stopAll(remember: boolean, how: string): Promise<void> {
    this.closed = true;
    const gone = this.all().map((session) => session.end(how));
    if (remember) this.mendJournals();
    else for (const session of this.all()) this.forget(session);
    this.around.history.mend();
    // Now, since the next daemon may start before these processes have gone.
    removeWaitingFolder(this.around.places.runtime);
    await Promise.all([...gone, ...this.ending]);
  }

  forgetPeer(peer: Peer): void {
    for (const session of this.byName.values()) session.forgetPeer(peer);
  }

  private keepExited(journal: Journal): void {
    this.byName.set(journal.identity.name, new Session(journal.identity, journal, this.around));
  }

  /** What an exited session can replay goes to the one that takes its name, or else stays under another name. */
  private keepSteps(earlier: Session, next: Session): void {
    let { name } = next;
    if (next.journal === earlier.journal) {
      next.journal.passTo(next.identity);
    } else {
      name = unusedName(`${name}-old`, (other) => this.byName.has(other));
      this.keepExited(earlier.journal.copyAs(name));
    }
    next.reporter.notice(freshProcess(earlier.name, name));
  }

  private mendJournals(): void {
    for (const session of this.byName.values()) session.journal.mend();
  }

  private forget(session: Session): void {
    if (this.byName.get(session.name) !== session) return;
    session.journal.remove();
    this.drop(session);
  }

  private drop(session: Session): void {
    this.byName.delete(session.name);
    session.audience.tell({ type: 'stopped', session: session.name });
    const gone = session.end('was stopped').finally(() => this.ending.delete(gone));
    this.ending.add(gone);
  }

  private makeRoom(): void {
    if (this.byName.size < this.around.limits.sessions) return;
    const all = this.all().filter((session) => !session.live);
    const exited = all.find(({ journal }) => journal.blank) ?? all[0];
    if (!exited) {
      throw new LispmuxError('limit', `${this.byName.size} sessions are running. Stop one, or ${toRaise('sessions')}.`);
    }
    this.forget(exited);
  }

  /** Made of characters that need no quoting, since messages show it in commands. */
  private freeName({ root, interpreter, joined, run }: Omit<Identity, 'name' | 'named'>): string {
    const project = path
      .basename(root)
      .replace(/[^\p{L}\p{N}\p{M}._]+/gu, '-')
      .replace(/^-|-$/g, '')
      .slice(0, 60);
    return unusedName(`${project || 'root'}-${interpreter}${joined ? '-joined' : run ? '-run' : ''}`, (name) => {
      const other = this.byName.get(name);
      if (!other) return false;
      const { identity, live } = other;
      return live || identity.named || identity.root !== root || identity.interpreter !== interpreter;
    });
  }
}

/** `keeper` is the session that has the steps of the one that exited. */
export function freshProcess(exited: string, keeper = exited): string {
  return `session ${exited} had exited, so this is a fresh process. To get its definitions back: ${replayCommand(keeper)}`;
}

function unusedName(base: string, taken: (name: string) => boolean): string {
  let name = base;
  for (let count = 2; taken(name); count++) name = `${base}-${count}`;
  return name;
}

function isSameProgram(earlier: Identity, next: Identity): boolean {
  return earlier.interpreter === next.interpreter && projectOf(earlier.root) === next.root;
}

function untrusted(files: { file: string; trusted: boolean }[]): string[] {
  return files
    .filter(({ trusted }) => !trusted)
    .map(
      ({ file }) =>
        `${file} is ignored, since it is not trusted as it now reads. Read it, then run: ${trustCommand(path.dirname(file))}`,
    );
}
