// Requests that outlast their daemon. See "When the daemon is replaced" in docs/sessions.md.
import { LispmuxError } from '../../protocol/errors.js';
import type { Activity } from '../sessions/handover.js';
import type { Questions } from './questions.js';
import type { Queue } from './queue.js';

/** Those that an earlier daemon began. Only their ids are known. */
export class Orphans {
  /** The one that holds the REPL, which counts as typed code. */
  current: number | undefined;
  readonly concurrent = new Set<number>();

  /** Gives all their ids. */
  adopt({ running, concurrent, program }: Activity): number[] {
    this.current = (!program && running) || undefined;
    for (const id of concurrent) this.concurrent.add(id);
    return this.current ? [this.current, ...concurrent] : concurrent;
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
