import { messageOf } from '../../protocol/errors.js';
import type { Stream } from '../../protocol/shapes.js';
import type { Hello, Message, Ran, Typed, Values } from '../drivers/driver.js';
import { Step, Unasked } from '../image/step.js';
import type { Interpreter } from '../interpreters/interpreter.js';
import { type CallMessage, Calls, callText } from '../observing/calls.js';
import { keepPictures } from './pictures.js';
import type { Questions } from './questions.js';
import type { Queue } from './queue.js';
import type { Reporter } from './reporter.js';
import type { Host } from './request.js';

interface Recipient extends Host {
  readonly queue: Queue;
  readonly questions: Questions;
  hello: Hello | undefined;
  output(id: number | undefined, stream: Stream, text: string): void;
}

export interface InboxSetup {
  interpreter: Interpreter;
  cache: string;
  reporter: Reporter;
  /** There is something new that the next daemon would need. */
  keep(): void;
}

/** Takes each message that leaves the REPL's state as it is to the request, ledger or audience that it is for. */
export class Inbox {
  private readonly unasked: Unasked;

  constructor(
    private readonly repl: Recipient,
    private readonly setup: InboxSetup,
  ) {
    this.unasked = new Unasked(repl.ledger);
  }

  take(message: Message): void {
    const { queue, questions } = this.repl;
    if (queue.program?.hear(message)) return;
    if (message.type === 'answer') questions.answer(message);
    else if (message.type === 'typed') this.typed(message);
    else if (message.type === 'ran') this.ran(message);
    else if (message.type === 'failure') this.setup.reporter.backgroundFailure(message.error);
    else if (message.type === 'values') this.values(message);
    else if (message.type === 'progress') queue.find(message.id)?.progress(message.message);
    else if (message.type === 'source') this.source(message.id, message.file);
    else if (message.type === 'samples') queue.find(message.id)?.course?.step.work.sampled?.(message);
    else if (message.type === 'call' || message.type === 'return') this.called(message);
    else if (message.type === 'notice') this.setup.reporter.notice(message.message);
    else if (message.type === 'hello') this.hello(message);
  }

  private typed(typed: Typed): void {
    this.unasked.typed(typed);
    this.setup.reporter.typed(typed, this.setup.interpreter);
  }

  private ran(message: Ran): void {
    (this.repl.queue.find(message.id)?.course?.step ?? this.unasked).hear(message);
    if (message.whole) this.setup.keep();
  }

  private values(message: Values): void {
    const request = this.repl.queue.find(message.id);
    const pictures = request?.options.stream ? keepPictures(message, this.setup.cache).pictures : undefined;
    request?.collector.values(message.values, message.names, pictures);
  }

  private source(id: number, file: string): void {
    const { repl } = this;
    const step = repl.queue.find(id)?.course?.step ?? new Step(repl.ledger, { method: 'typed', op: 'eval' });
    try {
      repl.control(id, 'source', { text: step.supply(file) });
    } catch (error) {
      repl.control(id, 'source', { error: messageOf(error) });
    }
  }

  /** A thread's call belongs to whichever evaluation is running. */
  private called(message: CallMessage): void {
    const { repl } = this;
    const request = repl.queue.find(message.id) ?? repl.queue.running()[0];
    if (!request || request === repl.queue.program) {
      if (message.type === 'call') repl.output(undefined, 'stdout', callText(message));
      return;
    }
    request.calls ??= new Calls(request.id);
    request.calls.hear(message);
    repl.questions.lend(request.caller.peer, { handle: message.handle });
  }

  private hello(hello: Hello): void {
    const { reporter, interpreter } = this.setup;
    for (const { probe, cost } of hello.missing) {
      if (this.repl.hello?.missing.some((known) => known.probe === probe)) continue;
      reporter.notice(`${interpreter.name} ${hello.version} lacks ${probe}. ${cost}`);
    }
    this.repl.hello = hello;
  }
}
