// A request that runs a program; see docs/run.md. It holds the REPL, and other requests are served beside it.
import os from 'node:os';
import path from 'node:path';
import { LispmuxError } from '../../protocol/errors.js';
import type { Signal } from '../../protocol/methods/programs.js';
import type { Stream } from '../../protocol/shapes.js';
import { shellWord } from '../../protocol/shell.js';
import type { Message } from '../drivers/driver.js';
import type { Conclusion } from '../image/course.js';
import type { Entry } from '../image/entry.js';
import { ScriptFile } from '../image/script.js';
import type { Fields } from '../interpreters/interpreter.js';
import { afterSeconds } from '../limits.js';
import type { Standing } from '../sessions/handover.js';
import { isSameFile } from '../source/files.js';
import type { Caller } from './caller.js';
import type { Reporter } from './reporter.js';
import { failure, type Host, type Outcome, Request } from './request.js';
import type { Options, Work } from './work.js';

/**
 * A program has begun once it has stayed in one form of its file for so many seconds. Until then a definition that was
 * sent would be undone by the file's own, or its module loaded twice.
 */
const PATIENCE = { last: 0.1, definitionsToCome: 2, compiling: 10 };

export interface ProgramHost extends Host {
  module: string;
  /** Requests may be served beside it from now on. */
  programBegan(program: Program): void;
  readonly notices: Pick<Reporter, 'notice' | 'takeNotices'>;
}

/** With what a shell would see as the program's status. */
export type ProgramOutcome = Outcome & { code?: number };

export class Program extends Request {
  readonly file: string;
  /** Settles when it has begun, which one that ends at once never does. */
  readonly beginning: Promise<void>;
  begun = false;
  private readonly script: ScriptFile | undefined;
  private tellBegun!: () => void;
  private timer: NodeJS.Timeout | undefined;
  private overdue: NodeJS.Timeout | undefined;
  private ended: { code: number; abrupt?: boolean } | undefined;
  private signalled = false;
  private ahead: { text: string; eof: boolean } | undefined;

  /** Without a `source` in its work, it is one that an earlier daemon began. */
  constructor(
    id: number,
    caller: Caller,
    work: Work,
    options: Options,
    protected override readonly host: ProgramHost,
  ) {
    super(id, caller, work, options, host);
    this.file = work.file as string;
    this.script = work.source && new ScriptFile(host.ledger, work.source);
    this.beginning = new Promise((resolve) => {
      this.tellBegun = resolve;
    });
    caller.cancel = (signal) => this.signal(signal ?? 'SIGINT');
    // As when a program's terminal closes.
    caller.abandon = () => options.detach || this.signal('SIGHUP');
  }

  /** Whether it takes the place of an earlier daemon's request. */
  get inherited(): boolean {
    return this.script === undefined;
  }

  /** What it writes as it is taken down, where a process would have been gone at once, is not its output. */
  get silenced(): boolean {
    return this.ended?.abrupt === true;
  }

  override get takesInputAhead(): boolean {
    return true;
  }

  override orders(): [op: string, fields: Fields] {
    const orders = super.orders();
    if (orders[0] !== 'run') return orders;
    this.wait(PATIENCE.compiling);
    // Its client must know the session, to find it again under another daemon.
    const { caller, host } = this;
    if (this.options.stream) caller.peer.notify('progress', { request: caller.id, session: host.name, message: '' });
    return orders;
  }

  /** Gives true if the message needs no more. */
  hear(message: Message): boolean {
    if (!('id' in message) || message.id !== this.id) return false;
    if (message.type === 'ended') {
      this.ended = message;
      if (message.abrupt) this.expectEnd();
    } else if (message.type === 'reached') {
      this.script?.learn(message.forms);
      this.script?.reach(message);
      if (message.module) this.host.module = message.module;
      this.wait(this.script?.definesMore ? PATIENCE.definitionsToCome : PATIENCE.last);
    } else if (message.type === 'ran' && message.whole && this.course?.step.work === this.work) {
      const own = isSameFile(this.file, message.file);
      if (!this.script?.heard) this.wait(own ? PATIENCE.last : PATIENCE.compiling);
      if (!own || message.stock || (this.inherited && !this.host.ledger.find(this.file))) return false;
      this.script?.learn(message.forms);
      if (message.until) return true;
      this.script?.reach(undefined);
      this.wait(PATIENCE.last);
    } else return false;
    return true;
  }

  signal(signal: Signal): void {
    this.signalled = true;
    if (signal === 'SIGQUIT') this.expectEnd();
    if (this.startedIn === undefined) void this.stop('interrupted');
    else this.host.control(this.id, 'signal', { signal, number: os.constants.signals[signal] });
  }

  override interrupt(): void {
    this.signal('SIGINT');
  }

  interruptAndWait(): Promise<true> {
    const message = `the program has been given SIGINT, and goes on. To end it: lispmux interrupt --all -s ${shellWord(this.host.name)}`;
    this.interrupt();
    return new Promise((resolve, reject) => {
      const timer = afterSeconds(this.host.limits['interrupt-seconds'], () =>
        reject(new LispmuxError('unavailable', message)),
      );
      const stopped = (): void => {
        clearTimeout(timer);
        resolve(true);
      };
      this.outcome.then(stopped, stopped);
    });
  }

  override write(stream: Stream, text: string, bytes?: Buffer): void {
    if (!this.answered) this.collector.write(stream, text, bytes);
  }

  override askForInput(): boolean {
    // It will be there for a while.
    if (!this.begun || this.timer) this.settleIn();
    const { ahead } = this;
    if (!ahead) return super.askForInput();
    this.ahead = undefined;
    super.give(ahead.text, ahead.eof);
    return false;
  }

  override give(text: string | Buffer, eof: boolean): void {
    if (this.reading || this.input !== undefined) super.give(text, eof);
    else this.ahead = { text: `${this.ahead?.text ?? ''}${text}`, eof };
  }

  /** To load its file whole would start it a second time, so only the definitions run. */
  spare(work: Work): Work {
    if (!(work.op === 'load' || work.whole) || !isSameFile(this.file, work.file)) return work;
    this.host.notices.notice(
      `${path.basename(this.file)} is running, so its definitions were made again and nothing else ran. To keep its variables, use sync.`,
    );
    return { ...work, fields: { ...work.fields, replay: work.source?.text.length, unfinished: true } };
  }

  override end(reply: Conclusion): ProgramOutcome {
    const ran = this.ended !== undefined;
    this.finishFile();
    // The interpreter's own warnings have been printed, where it prints any.
    const warnings = reply.warnings?.filter(({ line }) => line !== undefined);
    const outcome = super.end({ ...reply, warnings, values: [], ...(this.beingStopped && { status: 'interrupted' }) });
    if (outcome.status === 'timeout' || (!ran && outcome.status !== 'ok')) return outcome;
    const code = this.ended?.code ?? 0;
    const status = code === 0 ? 'ok' : this.signalled ? 'interrupted' : 'error';
    return { ...outcome, status, code, error: code === 0 ? undefined : failure('exit', `exited with status ${code}`) };
  }

  override lose(...how: Parameters<Request['lose']>): ProgramOutcome {
    this.clearTimers();
    const [{ code, signal }] = how;
    const number = os.constants.signals[signal as NodeJS.Signals];
    return { ...super.lose(...how), code: signal ? 128 + number : code };
  }

  /** The answer for a client that does not wait for its end. */
  interim(): Outcome & { running: true } {
    return { ...this.blank('ok'), stdout: '', stderr: '', warnings: this.host.notices.takeNotices(), running: true };
  }

  /** What the next daemon needs, to go on with it. */
  standing(): Standing {
    const { id, file, reading, options } = this;
    const at = this.host.ledger.find(file)?.running?.now.from;
    return { id, file, at, reading, detached: options.detach, starved: this.input === '' };
  }

  /** Takes the place of an earlier daemon's request. */
  static inherit({ id, file, at, detached, starved }: Standing, caller: Caller, host: ProgramHost): Program {
    const options = { stream: !detached, detach: detached, input: starved ? '' : undefined };
    const program = new Program(id, caller, { method: 'run', op: 'run', file }, options, host);
    const holding = host.ledger.find(file);
    const isThere = ({ now: { from } }: Entry): boolean => from.line === at?.line && from.column === at.column;
    if (holding) holding.running = [...holding.entries].find(isThere);
    program.begin();
    program.begun = true;
    return program;
  }

  /** Brings the ledger up to date, and lets requests be served. */
  private settleIn(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.recordFile();
    this.begun = true;
    this.host.programBegan(this);
    this.tellBegun();
  }

  protected override halt(): void {
    this.signal('SIGKILL');
  }

  /** A foreign call can keep it from ending, and its client must not wait for ever. */
  private expectEnd(): void {
    this.overdue ??= afterSeconds(this.host.limits['interrupt-seconds'], () => void this.stop('interrupted'));
  }

  private wait(seconds: number): void {
    clearTimeout(this.timer);
    this.timer = afterSeconds(seconds, () => this.settleIn());
  }

  private recordFile(): void {
    const step = this.course?.step;
    if (step) this.script?.record((outlines) => step.recordProgram(outlines));
  }

  private clearTimers(): void {
    clearTimeout(this.timer);
    clearTimeout(this.overdue);
  }

  private finishFile(): void {
    this.clearTimers();
    this.recordFile();
    this.script?.end();
    Object.assign(this.host.ledger.find(this.file) ?? {}, { running: undefined });
  }
}
