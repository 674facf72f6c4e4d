// Requests that outlast their daemon. See "When the daemon is replaced" in docs/sessions.md.
import { LispmuxError } from '../../protocol/errors.js';
import { TYPED } from '../drivers/driver.js';
import type { Activity, Standing } from '../sessions/handover.js';
import { Program, type ProgramHost } from './program.js';
import type { Questions } from './questions.js';
import type { Queue } from './queue.js';
import { Relay } from './relay.js';

/** Those that an earlier daemon began. Of all but a program, only the ids are known. */
export class Orphans {
  /** The one that holds the REPL, which counts as typed code. */
  current: number | undefined;
  readonly concurrent = new Set<number>();
  /** The program that was running, also once it has ended. */
  run: { program: Program; relay: Relay } | undefined;

  /** Gives all their ids. */
  adopt({ running, concurrent, program }: Activity): number[] {
    this.current = (!program && running) || undefined;
    for (const id of concurrent) this.concurrent.add(id);
    return this.current ? [this.current, ...concurrent] : concurrent;
  }

  /** Comes after the ledger has been restored. */
  adoptProgram(standing: Standing, host: ProgramHost & { queue: Queue }): void {
    const relay = new Relay(!standing.detached);
    const program = Program.inherit(standing, relay.caller, host);
    host.queue.program = program;
    this.run = { program, relay };
    // There may be no one to tell of a refusal.
    program.outcome.catch(() => {});
    if (standing.reading) program.askForInput();
  }

  /** Those that the next daemon would find, if this one ended now. */
  toBe(queue: Queue, isTyped: boolean): Pick<Activity, 'running' | 'concurrent' | 'program'> {
    const { current, program } = queue;
    const concurrent = [...this.concurrent, ...queue.concurrentIds()];
    if (!program) return { running: this.current ?? (isTyped ? TYPED : current?.id), concurrent };
    if (current) concurrent.push(current.id);
    return { running: program.id, concurrent, program: program.standing() };
  }
}

/** Answers every request, for the daemon is leaving. What has begun goes on. */
export function orphanAll(queue: Queue, questions: Questions): void {
  const unknown = new LispmuxError(
    'unavailable',
    'the daemon was replaced while this request ran. It goes on in the session, but its outcome is unknown.',
  );
  const unrun = new LispmuxError(
    'unavailable',
    'the daemon was replaced before this request began, so it did not run. Send it again.',
  );
  // A program's client finds it again.
  for (const request of queue.running()) if (request !== queue.program) request.refuse(unknown);
  for (const request of queue.queued()) {
    queue.withdraw(request);
    request.refuse(unrun);
  }
  questions.refuseAll(unrun);
}
