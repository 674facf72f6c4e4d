import { LispmuxError } from '../../protocol/errors.js';
import type { SessionInfo } from '../../protocol/shapes.js';
import { replayCommand } from '../../protocol/shell.js';
import type { Profile } from '../config/profile.js';
import type { Interpreter } from '../interpreters/interpreter.js';
import { afterSeconds } from '../limits.js';
import type { Peer } from '../requests/caller.js';
import type { Repl } from '../requests/repl.js';
import { Reporter } from '../requests/reporter.js';
import type { Identity, Journal } from '../storage/journal.js';
import type { Held } from '../terminal/holder.js';
import { isStopped } from '../terminal/processes.js';
import { Screen } from '../terminal/screen.js';
import { Audience } from './audience.js';
import { describeExit, exitMessage } from './endings.js';
import type { Handed } from './handover.js';
import { Life, type Owner } from './life.js';
import { stateOf } from './state.js';
import type { Surroundings } from './surroundings.js';

/** A name, and the interpreter processes that bear it one after another. */
export class Session implements Owner {
  readonly name: string;
  readonly audience: Audience;
  readonly screen: Screen;
  readonly reporter: Reporter;
  /** When the present process was started, as `Date.now` gives it. */
  launchedAt = 0;
  /** Whether the user has let the project's code run in it, by evaluating or by trust. */
  admitted: boolean;
  replaying: SessionInfo['replaying'];
  private life: Life | undefined;
  private module: string;
  private announced: SessionInfo | undefined;
  private maybeStopped = false;

  constructor(
    readonly identity: Identity,
    readonly journal: Journal,
    private readonly around: Surroundings,
  ) {
    this.name = identity.name;
    // Arguments may name the project's files, and whoever gave them means those. A joined program runs them already.
    this.admitted = identity.args.length > 0 || identity.joined !== undefined;
    this.audience = new Audience(this.name);
    this.screen = new Screen(this.name, (size) => this.life?.driver?.resize(size));
    this.reporter = new Reporter(identity, {
      screen: this.screen,
      audience: this.audience,
      history: around.history,
      journal,
    });
    this.module = journal.module ?? '';
  }

  get live(): boolean {
    return this.life !== undefined && this.life.phase !== 'exited';
  }

  get starting(): boolean {
    return this.life?.phase === 'starting';
  }

  /** The file of the program that runs in it, or is about to. */
  get running(): string | undefined {
    return this.live ? this.life?.repl.program?.file : undefined;
  }

  /** Whether it was started for a program, and that has ended. */
  get spent(): boolean {
    return this.identity.run === true && !this.running;
  }

  /** Settles when the present process has shown its first prompt, or cannot. */
  get ready(): Promise<void> {
    return this.life?.ready ?? Promise.resolve();
  }

  /** That of the client that started it; unknown for a session that an earlier daemon left. */
  get env(): Record<string, string> | undefined {
    return this.life?.env;
  }

  get repl(): Repl {
    const { repl } = this.living();
    if (this.maybeStopped) this.checkStopped();
    return repl;
  }

  get interpreter(): Interpreter {
    return this.living().profile.interpreter;
  }

  info(): SessionInfo {
    const { name, interpreter, root } = this.identity;
    const life = this.live ? this.life : undefined;
    const repl = life?.repl;
    const depth = repl?.depth ?? 0;
    const state = stateOf({
      phase: life?.phase ?? 'exited',
      running: Boolean(repl?.queue.current ?? repl?.queue.program ?? repl?.typed),
      reading: repl?.typed === 'reading' || Boolean(repl?.queue.running().some((request) => request.reading)),
      depth,
    });
    const pid = life?.driver?.pid ?? null;
    return {
      name,
      interpreter,
      state,
      module: this.module,
      root,
      pid,
      depth,
      queued: repl?.queue.length ?? 0,
      exit: this.life?.exit,
      program: life?.program,
      version: repl?.hello?.version,
      probes: repl?.hello?.probes,
      missing: repl?.hello?.missing,
      admitted: this.admitted,
      running: this.running,
      joined: this.identity.joined && true,
      libraries: this.life?.libraryFolders ?? [],
      replaying: this.replaying && { ...this.replaying },
    };
  }

  /** Gives the session a fresh process, once the last has gone. Requests may be queued at once. */
  launch(profile: Profile, env: Record<string, string>): void {
    const life = new Life(this, profile, env, this.around);
    life.begin(() => this.end('was restarted'));
    this.life = life;
    this.launchedAt = Date.now();
    this.module = profile.interpreter.topLevel;
    this.reporter.forgetNotices();
    this.announce();
  }

  /** Gives false if the process had not come to its first prompt, or was being ended. */
  adopt(profile: Profile, held: Held, handed: Handed): boolean {
    const { driver, activity } = handed;
    if (!driver || !activity) return false;
    const life = new Life(this, profile, handed.env, this.around);
    life.adopt(held, { ...handed, driver, activity });
    Object.assign(this, { life, admitted: handed.admitted, launchedAt: handed.launchedAt, module: activity.module });
    this.screen.write(handed.screen ?? '');
    this.audience.awaitReturn();
    return true;
  }

  /** What keeps the daemon from leaving it now, if anything does. It completes "session NAME …". */
  get hindrance(): string | undefined {
    const life = this.live ? this.life : undefined;
    const program = life?.repl.program;
    if (this.starting || program?.begun === false) return 'is still starting';
    if (this.replaying) return 'is still replaying';
    if (life?.driver?.writing) return 'is still reading a request';
    // It would be lost, and unlike an answer cannot be asked for again.
    return program?.caller.peer.backlog() ? 'has output that the reader of its program has yet to take' : undefined;
  }

  handOver(): void {
    this.life?.handOver();
  }

  /** Lets the project's code run. The session may be `starting` afterwards. */
  admit(): void {
    this.admitted = true;
    this.life?.leaveWaitingFolder();
  }

  /** Answers every request at once, and settles when the process has gone. `how` completes "session NAME …". */
  async end(how: string): Promise<void> {
    await this.life?.end(how);
  }

  forgetPeer(peer: Peer): void {
    this.audience.remove(peer);
    this.screen.detach(peer);
    this.life?.repl.questions.release(peer);
  }

  /** Some child of the daemon has ended, or has been stopped or continued. */
  childChanged(): void {
    this.maybeStopped = true;
    const repl = this.life?.repl;
    if (repl && (repl.queue.running().length + repl.queue.length > 0 || repl.questions.pending)) this.checkStopped();
  }

  /** Tells subscribers if the state, module or depth has changed. */
  announce(): void {
    const { life } = this;
    if (life?.phase === 'ready' && life.repl.module !== this.module) {
      this.module = life.repl.module;
      this.journal.add({ module: this.module });
    }
    if (this.audience.empty) {
      this.announced = undefined;
      return;
    }
    const [last, info] = [this.announced, this.info()];
    if (last?.state === info.state && last.module === info.module && last.depth === info.depth) return;
    this.announced = info;
    this.audience.tell({ type: 'state', session: this.name, ...info, libraries: undefined });
  }

  private checkStopped(): void {
    const { life } = this;
    const pid = life?.driver?.pid;
    this.maybeStopped = pid !== undefined && this.live && isStopped(pid);
    if (!life || !pid || !this.maybeStopped) return;
    afterSeconds(this.around.limits['interrupt-seconds'], () => {
      if (life.phase === 'exited' || !isStopped(pid)) return;
      const otherwise = this.identity.joined ? '' : `\nOr replace it with: ${replayCommand(this.name)}`;
      const remedy = `Continue it with: kill -CONT ${pid}${otherwise}`;
      life.repl.refuseAll(
        new LispmuxError('unavailable', `the interpreter of session ${this.name} is stopped by a signal. ${remedy}`),
      );
    }).unref();
  }

  private living(): Life {
    if (this.life && this.live) return this.life;
    const how = this.life?.exit ? describeExit(this.life.exit) : 'ended with an earlier daemon';
    throw new LispmuxError('unavailable', exitMessage(this.identity, how));
  }
}
