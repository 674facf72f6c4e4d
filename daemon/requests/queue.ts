import { LispmuxError } from '../../protocol/errors.js';
import { type Limits, toRaise } from '../limits.js';
import type { Peer } from './caller.js';
import { Program } from './program.js';
import type { Request } from './request.js';

/** A session's unfinished evaluations: one on the REPL, others waiting their turn, and concurrent ones. */
export class Queue {
  current: Request | undefined;
  /** While one holds the REPL, the `current` request runs beside it. */
  program: Program | undefined;
  waitingProgram: Program | undefined;
  /** Sets, because they keep their order and a cancelled request leaves in constant time. */
  private readonly waiting = new Set<Request>();
  private readonly concurrent = new Map<number, Request>();

  constructor(
    private readonly session: string,
    private readonly limits: Limits,
  ) {}

  get length(): number {
    return this.waiting.size;
  }

  /** Refuses one more request of this kind if there is no room for it. */
  admit(concurrent: boolean): void {
    const [count, limit] = concurrent
      ? ([this.concurrent.size, 'threads'] as const)
      : ([this.waiting.size, 'queue-length'] as const);
    if (count < this.limits[limit]) return;
    throw new LispmuxError(
      'limit',
      `session ${this.session} already has ${count} ${concurrent ? 'concurrent evaluations' : 'requests queued'}. Wait for some, use interrupt --all, or ${toRaise(limit)}.`,
    );
  }

  add(request: Request): void {
    this.waiting.add(request);
    if (request instanceof Program) this.waitingProgram = request;
  }

  /** Moves the first waiting request to the REPL, if that is free. */
  advance(): Request | undefined {
    if (this.current || this.program?.begun === false) return undefined;
    const next = this.waiting.values().next().value;
    if (next) this.withdraw(next);
    if (next instanceof Program) this.program = next;
    else this.current = next;
    return next;
  }

  /** Takes a waiting request out of turn, to run on a thread of its own. */
  bypass(request: Request): void {
    this.waiting.delete(request);
    this.concurrent.set(request.id, request);
  }

  withdraw(request: Request): boolean {
    if (request === this.waitingProgram) this.waitingProgram = undefined;
    return this.waiting.delete(request);
  }

  remove(request: Request): void {
    if (request === this.current) this.current = undefined;
    if (request === this.program) this.program = undefined;
    this.concurrent.delete(request.id);
    this.withdraw(request);
  }

  find(id: number | undefined): Request | undefined {
    if (id !== undefined && id === this.program?.id) return this.program;
    return id === this.current?.id ? this.current : this.concurrent.get(id ?? 0);
  }

  /** The current request first, and a program last. */
  running(): Request[] {
    return [
      ...(this.current ? [this.current] : []),
      ...this.concurrent.values(),
      ...(this.program ? [this.program] : []),
    ];
  }

  concurrentIds(): Iterable<number> {
    return this.concurrent.keys();
  }

  queued(): Request[] {
    return [...this.waiting];
  }

  hasOthersThan(peer: Peer): boolean {
    return [...this.running(), ...this.waiting].some((request) => request.caller.peer !== peer);
  }
}
