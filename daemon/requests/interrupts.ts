// What `interrupt` stops; see "Interrupts" in docs/sessions.md.
import { LispmuxError } from '../../protocol/errors.js';
import { TYPED } from '../drivers/driver.js';
import { afterSeconds } from '../limits.js';
import type { Orphans } from './orphans.js';
import type { Queue } from './queue.js';
import { type Host, stuck } from './request.js';

interface Interruptible extends Host {
  readonly queue: Queue;
  readonly orphans: Orphans;
  readonly typed: string | undefined;
}

export class Interrupts {
  private readonly atPrompt = new Set<() => void>();

  constructor(private readonly repl: Interruptible) {}

  /** Stops what holds the REPL; failing that, or with `all`, everything. Gives false if nothing ran. */
  async stop(all: boolean): Promise<boolean> {
    const { repl } = this;
    const { queue, orphans } = repl;
    if (!all && queue.program && !queue.current) return queue.program.interruptAndWait();
    let requests = all ? [...queue.queued(), ...queue.running()] : queue.running();
    if (!all && repl.typed) requests = [];
    else if (!all && queue.current) requests = [queue.current];
    const stops = requests.map((request) => request.stop('interrupted'));
    if (repl.typed) stops.push(this.stopTyped());
    for (const id of all || stops.length === 0 ? orphans.concurrent : []) {
      repl.control(id, 'interrupt');
      orphans.concurrent.delete(id);
      stops.push(Promise.resolve(true));
    }
    if ((await Promise.all(stops)).includes(false)) throw new LispmuxError('unavailable', stuck(repl));
    return stops.length > 0;
  }

  /** The REPL is at a prompt, or its process has gone. */
  typedEnded(): void {
    for (const waiter of this.atPrompt) waiter();
  }

  private stopTyped(): Promise<boolean> {
    const { repl } = this;
    repl.control(repl.orphans.current ?? TYPED, 'interrupt');
    return new Promise((resolve) => {
      const settle = (stopped: boolean): void => {
        clearTimeout(timer);
        this.atPrompt.delete(waiter);
        resolve(stopped);
      };
      const waiter = (): void => settle(true);
      const timer = afterSeconds(repl.limits['interrupt-seconds'], () => settle(false));
      this.atPrompt.add(waiter);
    });
  }
}
