import { LispmuxError } from '../../protocol/errors.js';
import type { Exit, Stream } from '../../protocol/shapes.js';
import { renewalOf } from '../../protocol/shell.js';
import { type Driver, type Hello, type Message, type Prompt, type Reply, TYPED } from '../drivers/driver.js';
import { Ledger } from '../image/ledger.js';
import type { Fields } from '../interpreters/interpreter.js';
import type { Limits } from '../limits.js';
import type { Briefing } from '../project/briefing.js';
import type { Activity } from '../sessions/handover.js';
import { Keyboard } from '../terminal/keyboard.js';
import type { Screen } from '../terminal/screen.js';
import { Backpressure } from './backpressure.js';
import type { Caller } from './caller.js';
import { Inbox, type InboxSetup } from './inbox.js';
import { Interrupts } from './interrupts.js';
import { Orphans, orphanAll } from './orphans.js';
import { keepPictures } from './pictures.js';
import { Program, type ProgramHost } from './program.js';
import { Questions } from './questions.js';
import { Queue } from './queue.js';
import { Request } from './request.js';
import { onlyFunction } from './superseding.js';
import type { Options, Work } from './work.js';

export interface ReplSetup extends InboxSetup {
  name: string;
  joined: boolean;
  limits: Limits;
  screen: Screen;
  project: {
    /** The user is about to run code, and so lets the project's run. */
    admit(): void;
    briefing(): Briefing | undefined;
  };
  /** The state, module or depth may have changed. */
  changed(): void;
}

/** The REPL of one process: what it has been given to do, and what it is doing. */
export class Repl implements ProgramHost {
  readonly name: string;
  readonly joined: boolean;
  readonly limits: Limits;
  readonly queue: Queue;
  readonly questions: Questions;
  readonly ledger: Ledger;
  readonly orphans = new Orphans();
  readonly interrupts: Interrupts = new Interrupts(this);
  module: string;
  depth = 0;
  hello: Hello | undefined;
  /** What the code typed at the terminal is doing. */
  typed: 'running' | 'reading' | undefined;
  private driver: Driver | undefined;
  private keyboard: Keyboard | undefined;
  private readonly inbox: Inbox;
  private readonly backpressure: Backpressure;
  private lastId = TYPED;

  constructor(private readonly setup: ReplSetup) {
    this.name = setup.name;
    this.joined = setup.joined;
    this.limits = setup.limits;
    this.module = setup.interpreter.topLevel;
    this.queue = new Queue(this.name, this.limits);
    this.questions = new Questions(this);
    this.ledger = new Ledger(setup.interpreter, this.limits);
    this.inbox = new Inbox(this, setup);
    this.backpressure = new Backpressure({
      hold: (held) => this.driver?.hold(held),
      urgent: () => this.questions.pending || this.queue.running().some((request) => request.beingStopped),
      othersWait: (peer) => this.queue.hasOthersThan(peer),
    });
  }

  /** The first prompt has come. */
  open(driver: Driver): void {
    this.driver = driver;
    this.keyboard = new Keyboard(driver, this.setup.screen);
    for (const request of this.queue.queued()) this.schedule(request);
  }

  activity(): Activity {
    const { lastId, module, depth } = this;
    return { lastId, module, depth, ...this.orphans.toBe(this.queue, this.typed !== undefined) };
  }

  /** Goes on from where an earlier daemon was, with ids from `lastId` on. */
  inherit(driver: Driver, activity: Activity, lastId: number): void {
    const { module, depth, running, program } = activity;
    Object.assign(this, { module, depth, lastId, typed: running === undefined || program ? undefined : 'running' });
    const ids = this.orphans.adopt(activity);
    this.open(driver);
    // Whoever was to give them input has gone.
    for (const id of ids) this.control(id, 'input', { eof: true });
  }

  /** The daemon is leaving. */
  leave(): void {
    orphanAll(this.queue, this.questions);
    this.driver?.hold(false);
  }

  /** The process is being replaced. Requests wait for the next one's first prompt. */
  suspend(): void {
    this.driver = undefined;
    this.keyboard = undefined;
  }

  submit(caller: Caller, work: Work, options: Options): Request {
    this.admit(work, options);
    return this.enqueue(new Request(++this.lastId, caller, this.program?.spare(work) ?? work, options, this));
  }

  start(caller: Caller, work: Work, options: Options): Program {
    this.admit(work, options);
    return this.enqueue(new Program(++this.lastId, caller, work, options, this));
  }

  /** The one that runs, or waits to. */
  get program(): Program | undefined {
    return this.queue.program ?? this.queue.waitingProgram;
  }

  /** The agent of an earlier release may know no programs. */
  get canRun(): boolean {
    return !this.driver || 'runs' in this.driver.memento();
  }

  programBegan(program: Program): void {
    this.setup.reporter.keepProgram(program, this.setup.interpreter);
    this.advance();
  }

  get notices(): ProgramHost['notices'] {
    return this.setup.reporter;
  }

  ask<R>(caller: Caller, op: string, fields: Fields): Promise<R> {
    this.checkUsable();
    return this.questions.ask(++this.lastId, caller, op, fields);
  }

  /** Gives input to whatever waits for it. */
  input(text: string, eof: boolean): void {
    const reader = this.queue.running().find((request) => request.reading);
    if (reader) {
      reader.give(text, eof);
    } else if (this.typed === 'reading') {
      this.control(TYPED, 'input', { text, eof });
      this.typedIs('running');
    } else {
      throw new LispmuxError('wrong-state', `no code in session ${this.name} waits for input. To run code, use eval.`);
    }
  }

  type(keys: string): void {
    if (!this.typed && /[\r\n]/.test(keys)) this.setup.project.briefing()?.review();
    this.keyboard?.press(keys, this.typed ? undefined : (this.queue.program ?? this.queue.current));
    if (this.typed === 'reading' && /[\r\n]/.test(keys)) this.typedIs('running');
  }

  control(id: number, op: string, fields?: Fields): void {
    this.driver?.control(id, op, fields);
  }

  withdraw(request: Request): boolean {
    if (this.queue.withdraw(request)) return true;
    // Typed code won the race to the REPL. The agent will read this request later, and drop it.
    if (!this.typed || request !== this.queue.current) return false;
    this.control(request.id, 'interrupt');
    return true;
  }

  changed(): void {
    this.backpressure.review();
    this.setup.changed();
  }

  started(id: number): void {
    if (id === TYPED) this.typedIs('running');
  }

  output(id: number | undefined, stream: Stream, text: string, bytes?: Buffer): void {
    const { program } = this.queue;
    // A daemon that takes over may begin to read in the middle of a program's output, and has seen no mark.
    const request = id === undefined && program?.inherited ? program : this.queue.find(id);
    if (request === program && program?.silenced) return;
    if (text) this.setup.reporter.output(request?.id ?? (id === TYPED ? id : undefined), stream, text, request);
    if (!request) return;
    request.write(stream, text, bytes);
    if (request.options.stream) this.backpressure.sent(request.caller.peer);
  }

  message(message: Message): void {
    if (message.type === 'input') this.wantsInput(message.id);
    else if (message.type === 'reply') this.replied(message);
    else this.inbox.take(message);
  }

  prompt(prompt: Prompt, reply?: Reply): void {
    if (reply && this.queue.find(reply.id) && !this.finish(reply)) return;
    this.module = prompt.module;
    this.depth = prompt.depth;
    this.typed = undefined;
    this.orphans.current = undefined;
    this.setup.reporter.prompt(prompt);
    if (reply) this.keyboard?.release();
    this.interrupts.typedEnded();
    this.advance();
  }

  /** Answers everything, for the process has gone. */
  close(exit: Exit, message: string): void {
    this.driver = undefined;
    this.keyboard = undefined;
    for (const request of [...this.queue.running(), ...this.queue.queued()]) {
      const outcome = request.lose(exit, message);
      this.queue.remove(request);
      if (request.startedIn !== undefined) this.setup.reporter.ended(request, outcome);
      request.answer(outcome);
    }
    this.questions.refuseAll(new LispmuxError('unavailable', message));
    this.interrupts.typedEnded();
  }

  /** Refuses everything, for the process cannot serve it. What it has been sent is dropped if it recovers. */
  refuseAll(error: LispmuxError): void {
    for (const request of [...this.queue.running(), ...this.queue.queued()]) {
      if (!this.queue.withdraw(request)) this.control(request.id, 'interrupt');
      request.refuse(error);
    }
    this.questions.refuseAll(error);
  }

  private admit(work: Work, options: Options): void {
    this.checkUsable();
    if (work.method !== 'replay') this.queue.admit(options.concurrent ?? false);
    // These act on what has run already.
    if (work.op !== 'sync' && work.op !== 'debug') this.setup.project.admit();
  }

  private enqueue<R extends Request>(request: R): R {
    this.queue.add(request);
    if (this.driver) this.schedule(request);
    else request.progress(`starting ${this.setup.interpreter.name}`);
    this.advance();
    return request;
  }

  private checkUsable(): void {
    const why = this.driver?.unusable;
    if (!why) return;
    const remedy = `${this.joined ? '' : 'Its terminal still works, with attach. '}To use it again: ${renewalOf(this.name, this.joined)}`;
    throw new LispmuxError('unavailable', `session ${this.name} ${why}. ${remedy}`);
  }

  /** A reply that no prompt follows. */
  private replied(reply: Reply): void {
    this.orphans.concurrent.delete(reply.id);
    const { current } = this.queue;
    if (!this.finish(reply)) return;
    // No prompt tells where a request beside a program has left the session.
    const moves = current?.id === reply.id && (current.work.op === 'enter' || current.work.fields?.move);
    if (moves && reply.status === 'ok') this.module = reply.module ?? this.module;
    if (!this.queue.current && !this.queue.program && !this.typed) this.setup.reporter.prompt('again');
    this.advance();
  }

  private schedule(request: Request): void {
    request.startClock();
    if (request.options.concurrent) {
      this.queue.bypass(request);
      this.begin(request);
    } else if (this.queue.current || this.typed || this.queue.program?.begun === false) {
      request.progress(`waiting for ${this.name}, which is busy`);
    }
  }

  private advance(): void {
    const request = this.driver && !this.typed ? this.queue.advance() : undefined;
    if (request) this.begin(request);
    this.changed();
  }

  private begin(request: Request): void {
    request.begin();
    this.setup.reporter.began(request);
    this.send(request);
  }

  private send(request: Request): void {
    const [op, fields] = request.orders();
    fields.project = this.setup.project.briefing()?.before(request.work);
    this.setup.keep();
    const isBeside = this.queue.program !== undefined && request !== this.queue.program;
    // The debugger belongs to the REPL's thread.
    if (isBeside) this.driver?.control(request.id, op, { ...fields, debug: false, breaks: false });
    else if (request.options.concurrent) this.driver?.control(request.id, op, fields);
    else this.driver?.run(request.id, op, fields);
  }

  /** Gives false if no request has ended with this reply. */
  private finish(last: Reply): boolean {
    const request = this.queue.find(last.id);
    const reply = request?.conclude(last);
    if (request && !reply) this.send(request);
    if (!request || !reply) return false;
    const { reporter, interpreter } = this.setup;
    const outcome = request.end(reply);
    const { pictures, warnings } = keepPictures(reply, this.setup.cache);
    outcome.pictures = pictures;
    outcome.warnings.push(...warnings);
    this.queue.remove(request);
    if (request instanceof Program && this.ledger.find(request.file)) reporter.keepProgram(request, interpreter);
    // Stored before it is answered, so that a crash loses nothing that a client has seen.
    if (reply.lasting) reporter.keepRunning(this.queue.current, interpreter);
    const only = reply.lasting ? onlyFunction(request, reply, this.ledger.graph) : undefined;
    reporter.keep(request, reply, this.depth, interpreter, only);
    if (reply.error) this.setup.project.briefing()?.failed();
    reporter.ended(request, outcome);
    request.answer(outcome);
    return true;
  }

  private wantsInput(id: number): void {
    const request = this.queue.find(id);
    if (id === TYPED && this.typed) {
      this.typedIs('reading');
      this.setup.reporter.waitsForInput(undefined);
    } else if (!request) {
      // A thread that outlived its request.
      if (id !== TYPED) this.control(id, 'input', { eof: true });
    } else if (request.askForInput()) {
      this.setup.reporter.waitsForInput(request);
    }
  }

  private typedIs(doing: 'running' | 'reading'): void {
    this.typed = doing;
    this.changed();
  }
}
