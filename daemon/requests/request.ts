import type { LispmuxError } from '../../protocol/errors.js';
import type { Evaluation, Exit, Failure, Stream } from '../../protocol/shapes.js';
import { renewalOf } from '../../protocol/shell.js';
import type { Reply } from '../drivers/driver.js';
import { type Conclusion, Course } from '../image/course.js';
import type { Ledger } from '../image/ledger.js';
import type { Fields } from '../interpreters/interpreter.js';
import { afterSeconds, type Limits } from '../limits.js';
import { type Calls, MOST_CALLS } from '../observing/calls.js';
import type { Caller } from './caller.js';
import { Collector } from './collector.js';
import { fieldsOf, type Options, quoteLines, type Work } from './work.js';

/** What a request needs of its session. */
export interface Host {
  readonly name: string;
  readonly joined: boolean;
  readonly module: string;
  readonly depth: number;
  readonly limits: Limits;
  readonly ledger: Ledger;
  control(id: number, op: string, fields?: Fields): void;
  /** Gives false if the code has begun, and must be interrupted. */
  withdraw(request: Request): boolean;
  /** A request has begun or stopped reading or being interrupted. */
  changed(): void;
}

/** With what `debug` shows, if that was the work. */
export type Outcome = Evaluation & Pick<Reply, 'condition' | 'restarts' | 'frames'>;
type Reason = 'interrupted' | 'timeout';

/** One evaluation that a client asked for. It is answered exactly once, which may be before its code has ended. */
export class Request {
  readonly outcome: Promise<Outcome>;
  readonly collector: Collector;
  /** The session's module when it began. */
  startedIn: string | undefined;
  /** Once it has begun. */
  course: Course | undefined;
  calls: Calls | undefined;
  reading = false;
  answered = false;
  private settle!: { resolve: (outcome: Outcome) => void; reject: (error: LispmuxError) => void };
  private deadline: NodeJS.Timeout | undefined;
  private reason: Reason | undefined;
  private stopping: { ended: (stopped: boolean) => void; done: Promise<boolean>; timer: NodeJS.Timeout } | undefined;
  protected input: string | undefined;
  private waitingFor = '';

  constructor(
    readonly id: number,
    readonly caller: Caller,
    readonly work: Work,
    readonly options: Options,
    protected readonly host: Host,
  ) {
    this.input = options.input;
    this.collector = new Collector(caller, host.name, options, host.limits['output-characters']);
    this.outcome = new Promise((resolve, reject) => {
      this.settle = { resolve, reject };
    });
    caller.cancel = () => this.interrupt();
    caller.input = (text, eof) => {
      if (!this.reading) return undefined;
      this.give(text, eof);
      return host.name;
    };
    caller.abandon = () => this.abandon();
  }

  get beingStopped(): boolean {
    return this.stopping !== undefined;
  }

  /** Whether keys go to it even while it does not wait for any. */
  get takesInputAhead(): boolean {
    return false;
  }

  /** Starts the timeout. An interpreter's start-up is not the code's fault, so that does not count. */
  startClock(): void {
    const { timeout } = this.options;
    if (timeout !== undefined) this.deadline ??= afterSeconds(timeout, () => void this.stop('timeout'));
  }

  begin(): void {
    const { module, ledger, depth } = this.host;
    this.startedIn = module;
    this.course = new Course(ledger, this.work, this.id, depth);
    this.progress('');
  }

  /** What the agent is to do now. A request may take it several steps, all under one id. */
  orders(): [op: string, fields: Fields] {
    const work = this.course?.step.work ?? this.work;
    return [work.op, fieldsOf(work, work === this.work ? this.options : {})];
  }

  /** Gives nothing if there are further orders. */
  conclude(reply: Reply): Conclusion | undefined {
    return this.course ? this.course.advance(reply, this.reason !== undefined) : reply;
  }

  progress(message: string): void {
    if (!this.options.stream || this.answered || message === this.waitingFor) return;
    this.waitingFor = message;
    this.caller.peer.notify('progress', { request: this.caller.id, session: this.host.name, message });
  }

  write(stream: Stream, text: string, _bytes?: Buffer): void {
    if (text && !this.answered) this.collector.write(stream, text);
  }

  /** The code has run out of input. Gives true if someone has to supply more. */
  askForInput(): boolean {
    if (this.input !== undefined) {
      this.give(this.input, true);
      return false;
    }
    this.reading = true;
    this.host.changed();
    if (!this.options.detach) this.caller.peer.notify('input', { request: this.caller.id, session: this.host.name });
    return true;
  }

  give(text: string | Buffer, eof: boolean): void {
    if (eof) this.input = '';
    else if (!text) return;
    this.reading = false;
    this.host.control(
      this.id,
      'input',
      typeof text === 'string' ? { text, eof } : { octets: text.toString('latin1'), eof },
    );
    this.host.changed();
  }

  /** What Ctrl-C does. */
  interrupt(): void {
    void this.stop('interrupted');
  }

  /** Gives false if the code goes on regardless; the request is answered either way. */
  stop(reason: Reason): Promise<boolean> {
    this.reason ??= reason;
    if (this.host.withdraw(this)) {
      this.answer(this.stopped(' before it began; none of it ran'));
      return Promise.resolve(true);
    }
    this.halt();
    if (!this.stopping) {
      let ended!: (stopped: boolean) => void;
      const done = new Promise<boolean>((resolve) => {
        ended = resolve;
      });
      const timer = afterSeconds(this.host.limits['interrupt-seconds'], () => {
        this.answer(this.stopped(`, but ${stuck(this.host)}`));
        this.endStopping(false);
        this.host.changed();
      });
      this.stopping = { ended, done, timer };
      this.host.changed();
    }
    return this.stopping.done;
  }

  /** The code has ended. Gives the result, which its client gets by `answer`. */
  end(reply: Conclusion): Outcome {
    const { status, values = [], forms = 0, warnings = [], module, error, condition, restarts, frames } = reply;
    const outcome = status === 'interrupted' ? this.stopped('') : this.blank(status);
    const { changed, removed, recompiled, skipped, others } = reply;
    Object.assign(outcome, { values, forms, warnings, condition, restarts, frames });
    if (skipped) Object.assign(outcome, { changed, removed, recompiled, skipped, others });
    if (this.calls) outcome.trace = this.calls.all;
    if (this.calls?.cut) warnings.push({ message: `only the first ${MOST_CALLS} traced calls are shown.` });
    if (module) outcome.module = module;
    if (reply.truncated) outcome.truncated = true;
    if (error && status !== 'interrupted') outcome.error = { ...error, backtrace: error.backtrace ?? [] };
    if (outcome.error || warnings.length > 0)
      quoteLines(this.work, warnings.concat(outcome.error ?? []), this.host.limits);
    this.endStopping(true);
    return outcome;
  }

  /** The interpreter has ended. */
  lose(exit: Exit, message: string): Outcome {
    this.endStopping(true);
    const unstarted = this.startedIn === undefined ? 'this request did not run: ' : '';
    return { ...this.blank('exited'), exit, error: failure('exited', unstarted + message) };
  }

  answer(outcome: Outcome): void {
    this.settleOnce()?.resolve(outcome);
  }

  refuse(error: LispmuxError): void {
    if (this.reason) this.answer(this.stopped(`: ${error.message}`));
    else this.settleOnce()?.reject(error);
  }

  protected halt(): void {
    this.host.control(this.id, 'interrupt');
  }

  private settleOnce(): Request['settle'] | undefined {
    if (this.answered) return undefined;
    this.answered = true;
    this.input = '';
    clearTimeout(this.deadline);
    return this.settle;
  }

  private abandon(): void {
    if (this.host.withdraw(this)) {
      this.answer(this.stopped(' before it began'));
    } else {
      // No one is left to answer it, and it must not wait for ever.
      this.input ??= '';
      if (this.reading) this.give('', true);
    }
  }

  private endStopping(stopped: boolean): void {
    clearTimeout(this.stopping?.timer);
    this.stopping?.ended(stopped);
    this.stopping = undefined;
  }

  private stopped(detail: string): Outcome {
    const reason = this.reason ?? 'interrupted';
    const message = reason === 'timeout' ? `timed out after ${this.options.timeout} s` : 'interrupted';
    return { ...this.blank(reason), error: failure(reason, message + detail) };
  }

  protected blank(status: Evaluation['status']): Outcome {
    const { place, from, to } = this.work;
    const module = place?.module ?? this.host.module;
    const session = this.host.name;
    return { status, values: [], ...this.collector.collected(), forms: 0, module, session, warnings: [], from, to };
  }
}

export function stuck({ name, joined }: Pick<Host, 'name' | 'joined'>): string {
  const aim = joined ? 'To leave it running and go on' : 'To end it and get your definitions back';
  return `the code has not stopped: it is in a foreign call, or it blocks interrupts. ${aim}: ${renewalOf(name, joined)}`;
}

export function failure(type: string, message: string): Failure {
  return { type, message, backtrace: [] };
}
