import { LispmuxError, messageOf } from '../../protocol/errors.js';
import type { Exit } from '../../protocol/shapes.js';
import { renewalOf, replayCommand } from '../../protocol/shell.js';
import { VERSION } from '../../protocol/version.js';
import type { Profile } from '../config/profile.js';
import type { Driver, DriverListener, Memento, Message, Prompt } from '../drivers/driver.js';
import { adoptGuest, joinAgent } from '../drivers/guest.js';
import { afterSeconds, toRaise } from '../limits.js';
import { Briefing } from '../project/briefing.js';
import { Libraries } from '../project/libraries.js';
import { Repl } from '../requests/repl.js';
import type { Reporter } from '../requests/reporter.js';
import type { Identity, Journal } from '../storage/journal.js';
import { type Held, holder } from '../terminal/holder.js';
import { birthOf } from '../terminal/processes.js';
import type { Screen } from '../terminal/screen.js';
import type { Ending } from '../terminal/terminal.js';
import { Tail } from '../text.js';
import type { Audience } from './audience.js';
import { describeExit, exitMessage, failedStart } from './endings.js';
import type { Activity, Handed } from './handover.js';
import { Keeper } from './keeper.js';
import { programOf } from './launch.js';
import type { Surroundings } from './surroundings.js';
import { dependsOnFolder, waitingFolder, withWaitingHint } from './waiting.js';

/** What a life needs of its session. */
export interface Owner {
  readonly identity: Identity;
  readonly admitted: boolean;
  readonly launchedAt: number;
  readonly audience: Audience;
  readonly journal: Journal;
  readonly reporter: Reporter;
  readonly screen: Screen;
  admit(): void;
  /** The state, module or depth may have changed. */
  announce(): void;
}

const LAST_OUTPUT_CHARACTERS = 2000;

/** A session's REPL, from its start to its end. Until the project is admitted, the process behind it may be replaced. */
export class Life {
  readonly repl: Repl;
  phase: 'starting' | 'ready' | 'exited' = 'starting';
  /** Settles when the present process has shown its first prompt, or cannot. */
  ready!: Promise<void>;
  program: string | undefined;
  driver: Driver | undefined;
  exit: Exit | undefined;
  /** That of the present process. Any other has nothing more to say. */
  private listener: DriverListener | undefined;
  /** While the process is in the waiting folder: whether it can move into the project, or has to be replaced. */
  private waiting: { movable: boolean; cwd: string } | undefined;
  private readonly libraries: Libraries;
  private briefing: Briefing | undefined;
  private readonly keeper: Keeper;
  private spawned = Promise.resolve();
  private lastOutput = new Tail(LAST_OUTPUT_CHARACTERS);
  /** Ends the start, well or badly. */
  private started: (error?: LispmuxError) => void = () => {};

  constructor(
    private readonly owner: Owner,
    readonly profile: Profile,
    readonly env: Record<string, string>,
    private readonly around: Surroundings,
  ) {
    const { identity, reporter, screen } = owner;
    this.libraries = new Libraries(identity.root, profile);
    this.repl = new Repl({
      name: identity.name,
      joined: identity.joined !== undefined,
      interpreter: profile.interpreter,
      limits: around.limits,
      cache: around.places.cache,
      reporter,
      screen,
      project: { admit: () => owner.admit(), briefing: () => this.briefing },
      changed: () => this.changed(),
      keep: () => this.keeper.keep(),
    });
    this.keeper = new Keeper(this.repl.ledger, () => ({ ...this.repl.activity(), told: this.briefing?.told }), around);
  }

  /** Throws if the program cannot run. Else ends the last process, and then starts. Requests may be queued at once. */
  begin(endLast: () => Promise<void>): void {
    const { identity } = this.owner;
    if (!identity.joined) [this.program] = programOf(this.profile, identity, this.env).command;
    const gone = endLast();
    this.awaitPrompt();
    this.spawned = gone.then(() => this.spawn());
  }

  /** Goes on with a process that an earlier daemon started. */
  adopt(held: Held, handed: Handed & { driver: Memento; activity: Activity }): void {
    const { activity, driver: memento } = handed;
    const { module, depth, running, told } = activity;
    const spareId = activity.lastId + 1;
    this.listener = this.listen();
    const adoption = { memento, prompt: { module, depth }, running, spareId, limits: this.around.limits };
    const adopt = this.owner.identity.joined ? adoptGuest : this.profile.adopt;
    const driver = adopt({ ...adoption, held: { ...held, pid: handed.pid } }, this.listener);
    Object.assign(this, {
      driver,
      phase: 'ready',
      ready: Promise.resolve(),
      program: handed.program,
      waiting: handed.waiting,
    });
    this.repl.hello = handed.hello;
    this.repl.inherit(driver, activity, spareId);
    if (told !== undefined) this.briefingFrom(told);
    const { name } = this.owner.identity;
    // Its agent loads late parts from the package, and not from a copy of its own.
    if (!handed.version && 'nonce' in memento) {
      this.owner.reporter.notice(
        `session ${name} was started by lispmux 0.1.0, whose files are gone. Sync, questions, trace and test may fail for that. To renew it, use: ${replayCommand(name)}`,
      );
    }
    if (!this.keeper.open(driver.folder).restore()) {
      this.owner.reporter.notice(
        `what session ${name} had loaded is not known to this daemon, so sync will miss it. Use: ${renewalOf(name, this.repl.joined)}`,
      );
    }
    if (activity.program) this.repl.orphans.adoptProgram(activity.program, this.repl);
    this.keeper.keep();
  }

  /** After a takeover they are looked for only when they are wanted, which keeps that quick. */
  get libraryFolders(): string[] {
    if (!this.libraries.searched && this.phase === 'ready') (this.briefing ?? this.libraries).review();
    return this.libraries.folders;
  }

  /** The daemon's last act for it. */
  handOver(): void {
    this.keeper.keep();
    this.keeper.leaveScreen(this.owner.screen.text());
  }

  /** The project has been admitted. */
  leaveWaitingFolder(): void {
    const { waiting } = this;
    if (!waiting || this.phase === 'exited') return;
    this.waiting = undefined;
    if (!waiting.movable) this.replaceProcess();
    else if (this.driver) this.brief(waiting.cwd);
    else void this.spawned.then(() => this.brief(waiting.cwd));
    this.describe();
  }

  /** Answers every request at once, and settles when the process has gone. `how` completes "session NAME …". */
  async end(how: string): Promise<void> {
    this.close({ output: this.lastOutput.text() }, `session ${this.owner.identity.name} ${how}`);
    await this.spawned;
    await this.driver?.end();
  }

  private awaitPrompt(): void {
    const seconds = this.around.limits['start-seconds'];
    this.ready = new Promise((resolve, reject) => {
      const late = `showed no prompt in ${seconds} s (to wait longer, ${toRaise('start-seconds')})`;
      const timer = afterSeconds(seconds, () => this.abortStart(this.startFailure(late)));
      this.started = (error) => {
        clearTimeout(timer);
        if (error) reject(error);
        else resolve();
      };
    });
    // Queued requests are told of a failure; there may be no one else to tell.
    this.ready.catch(() => {});
  }

  private async spawn(): Promise<void> {
    if (this.phase === 'exited') return;
    const { interpreter } = this.profile;
    const { log } = this.around;
    const { identity, admitted } = this.owner;
    try {
      this.listener = this.listen();
      this.driver = await this.startDriver(this.listener);
      this.keeper.open(this.driver.folder);
      this.describe();
      holder.renew();
      log.write(
        `session ${identity.name}: ${interpreter.name} ${identity.joined ? 'joined' : 'started'} as process ${this.driver.pid}`,
      );
      // Only now, so that the search runs while the interpreter starts.
      this.libraries.review();
      if (admitted) this.brief();
    } catch (error) {
      const unknown = new LispmuxError('unavailable', `cannot start ${interpreter.name}: ${messageOf(error)}`);
      this.abortStart(error instanceof LispmuxError ? error : unknown);
    }
  }

  private startDriver(listener: DriverListener): Promise<Driver> {
    const { profile, env } = this;
    const { interpreter, start } = profile;
    const { limits, places } = this.around;
    const { identity, admitted, screen } = this.owner;
    const project = admitted
      ? { root: identity.root, loadPath: profile.loadPath, stock: profile.stock }
      : { loadPath: [] };
    const setup = { interpreter, ...project, limits, runtime: places.runtime, cache: places.cache };
    if (identity.joined) return joinAgent(identity.joined.door, setup, listener);
    let program = programOf(profile, identity, env);
    if (!admitted) {
      const cwd = waitingFolder(places.runtime);
      const movable = interpreter.capabilities.agent && !dependsOnFolder(profile, program, cwd);
      this.waiting = { movable, cwd: program.cwd };
      program = programOf(profile, { cwd, root: cwd }, env);
    }
    [this.program] = program.command;
    return start({ ...setup, program, args: [...profile.args, ...identity.args], size: screen.size }, listener);
  }

  private brief(cwd?: string): void {
    this.briefingFrom(0).tell(cwd);
    this.keeper.keep();
  }

  private briefingFrom(told: number): Briefing {
    const { driver, profile, libraries, owner } = this;
    this.briefing = new Briefing(owner.identity.root, profile, libraries, (fields) =>
      driver?.control(0, 'project', fields),
    );
    this.briefing.told = told;
    return this.briefing;
  }

  private describe(): void {
    const { driver, program, env, waiting, repl, owner } = this;
    if (!driver) return;
    const { identity, admitted, launchedAt } = owner;
    const birth = identity.joined ? undefined : birthOf(driver.pid);
    const process = { version: VERSION, name: identity.name, pid: driver.pid, birth, launchedAt, program, env };
    const memento = this.phase === 'ready' ? driver.memento() : undefined;
    this.keeper.describe({ ...process, admitted, waiting, hello: repl.hello, driver: memento });
  }

  /** An agent tells the next daemon itself that a request has ended, so no answer waits for that to be written. */
  private changed(): void {
    if (this.profile.interpreter.capabilities.agent) this.keeper.keepSoon();
    else this.keeper.keep();
    this.owner.announce();
  }

  /** Nothing has been evaluated in the process, so nothing is lost with it. Requests wait for the next. */
  private replaceProcess(): void {
    if (this.phase === 'ready') this.awaitPrompt();
    this.phase = 'starting';
    this.listener = undefined;
    this.describe();
    this.keeper.close();
    this.repl.suspend();
    this.spawned = this.spawned.then(async () => {
      await this.driver?.end();
      this.driver = undefined;
      const message = `session ${this.owner.identity.name} has moved into its project. Ask again.`;
      this.repl.questions.refuseAll(new LispmuxError('unavailable', message));
      await this.spawn();
    });
    this.owner.announce();
  }

  private listen(): DriverListener {
    const { repl } = this;
    const whileLive =
      <A extends unknown[]>(action: (...args: A) => void) =>
      (...args: A): void => {
        if (this.phase !== 'exited' && this.listener === listener) action(...args);
      };
    const hear = whileLive((message: Message) => {
      repl.message(message);
      if (message.type === 'hello') this.describe();
    });
    const listener: DriverListener = {
      started: whileLive((id) => repl.started(id)),
      echo: whileLive((text) => this.owner.screen.write(text)),
      // An answer is good even from a process that is being replaced.
      message: (message) => (message.type === 'answer' ? repl.message(message) : hear(message)),
      output: whileLive((id, stream, text, bytes) => {
        this.lastOutput.add(text);
        repl.output(id, stream, text, bytes);
      }),
      prompt: whileLive((prompt, reply) => {
        if (this.phase === 'starting' && this.driver) this.open(this.driver, prompt);
        if (reply) holder.steady();
        repl.prompt(prompt, reply);
      }),
      exit: whileLive((ending) => this.exited(ending)),
    };
    return listener;
  }

  private open(driver: Driver, { module }: Prompt): void {
    const { journal } = this.owner;
    this.phase = 'ready';
    this.lastOutput = new Tail(LAST_OUTPUT_CHARACTERS);
    this.repl.module = module;
    // After an exit, a replay still has to know the module that the user was in.
    if (journal.module === undefined) journal.add({ module });
    this.repl.open(driver);
    this.keeper.keep();
    this.describe();
    this.started();
  }

  private exited(ending: Ending): void {
    const { identity, screen, audience } = this.owner;
    const exit = { ...ending, output: this.lastOutput.text() };
    const how = describeExit(exit);
    if (this.phase === 'starting') this.failStart(this.startFailure(`${how} while starting`));
    this.close(exit, exitMessage(identity, how));
    screen.say(`;; ${this.profile.interpreter.name} ${how}`);
    audience.tell({ type: 'exit', session: identity.name, exit });
  }

  private startFailure(what: string): LispmuxError {
    return failedStart(this.owner.identity, this.profile, what, this.lastOutput.text());
  }

  private failStart(cause: LispmuxError): void {
    const error = this.waiting?.movable === false ? withWaitingHint(cause, this.owner.identity.root) : cause;
    this.started(error);
    this.repl.refuseAll(error);
  }

  private abortStart(error: LispmuxError): void {
    if (this.phase === 'exited') return;
    this.failStart(error);
    void this.end('could not start');
  }

  private close(exit: Exit, message: string): void {
    if (this.phase === 'exited') return;
    this.phase = 'exited';
    // A daemon that took over now would end it, and not adopt it.
    this.describe();
    this.keeper.close();
    this.started(new LispmuxError('unavailable', message));
    this.exit = exit;
    this.around.log.write(message);
    this.repl.close(exit, message);
    this.owner.announce();
  }
}
