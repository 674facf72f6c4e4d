import { LispmuxError } from '../../protocol/errors.js';
import { renewalOf } from '../../protocol/shell.js';
import type { Answer } from '../drivers/driver.js';
import type { Fields } from '../interpreters/interpreter.js';
import { afterSeconds, toRaise } from '../limits.js';
import type { Caller, Peer } from './caller.js';
import type { Host } from './request.js';

interface Question {
  resolve: (result: never) => void;
  reject: (error: LispmuxError) => void;
  timer: NodeJS.Timeout;
}

/** What a session's agent has been asked and not answered, and the handles it holds for each client. */
export class Questions {
  private readonly open = new Map<number, Question>();
  private readonly handles = new Map<Peer, Set<number>>();

  constructor(private readonly host: Pick<Host, 'name' | 'joined' | 'limits' | 'control' | 'changed'>) {}

  get pending(): boolean {
    return this.open.size > 0;
  }

  ask<R>(id: number, caller: Caller, op: string, fields: Fields): Promise<R> {
    const { name, joined, limits } = this.host;
    if (this.open.size >= limits.threads) {
      throw new LispmuxError(
        'limit',
        `session ${name} has ${this.open.size} open questions. Wait for some, or ${toRaise('threads')}.`,
      );
    }
    return new Promise((resolve, reject) => {
      const seconds = limits['question-seconds'];
      const late = `session ${name} did not answer in ${seconds} s. To wait longer, ${toRaise('question-seconds')}. If it is stuck: ${renewalOf(name, joined)}`;
      const timer = afterSeconds(seconds, () => this.drop(id, new LispmuxError('timeout', late))).unref();
      caller.cancel = caller.abandon = () => this.drop(id, new LispmuxError('interrupted', 'interrupted'));
      this.open.set(id, { resolve, reject, timer });
      this.host.control(id, op, fields);
      this.host.changed();
    });
  }

  answer({ id, result, error }: Answer): void {
    const question = this.take(id);
    if (error) question?.reject(new LispmuxError(error.type, error.message));
    else if (question) question.resolve(result as never);
    else this.forget(handlesIn(result));
  }

  refuseAll(error: LispmuxError): void {
    for (const id of [...this.open.keys()]) this.drop(id, error);
  }

  /** Notes the handles in an `inspect` answer as the peer's. */
  lend(peer: Peer, inspection: unknown): void {
    const held = this.handles.get(peer) ?? new Set();
    for (const handle of handlesIn(inspection)) held.add(handle);
    this.handles.set(peer, held);
    if (peer.gone) this.release(peer);
  }

  holds(peer: Peer, handle: number): boolean {
    return this.handles.get(peer)?.has(handle) ?? false;
  }

  /** By default, all that the peer holds. */
  release(peer: Peer, handles?: readonly number[]): void {
    const held = this.handles.get(peer);
    if (!held) return;
    this.forget((handles ?? [...held]).filter((handle) => held.delete(handle)));
    if (held.size === 0) this.handles.delete(peer);
  }

  private forget(handles: readonly number[]): void {
    if (handles.length > 0) this.host.control(0, 'release', { handle: handles.map(String) });
  }

  private drop(id: number, error: LispmuxError): void {
    const question = this.take(id);
    if (!question) return;
    this.host.control(id, 'interrupt');
    question.reject(error);
  }

  private take(id: number): Question | undefined {
    const question = this.open.get(id);
    clearTimeout(question?.timer);
    if (this.open.delete(id)) this.host.changed();
    return question;
  }
}

function handlesIn(result: unknown): number[] {
  const { handle, parts = [] } = (result ?? {}) as { handle?: number; parts?: { handle: number }[] };
  return handle === undefined ? [] : [handle, ...parts.map((part) => part.handle)];
}
