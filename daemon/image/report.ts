// What a request has changed in the image, gathered from all its steps.
import path from 'node:path';
import type { Changes, Spot } from '../../protocol/shapes.js';
import type { Reply } from '../drivers/driver.js';
import type { Entry, Outdated } from './entry.js';

export const INDIVISIBLE = 'this file cannot be changed form by form. Load it';
export const UNDONE = 'it is gone from the file, but what it did when it ran stays done';

export const ENDING = 'it could end the process, so it has not been run. Send it, if you want that';
export const INEFFECTIVE =
  'it sets only a variable that has no value, and this one keeps its own. Set the variable yourself, or restart';
export const STOCK =
  'the setting stock has its file compiled as constant, so a change is not in effect. Save it and use restart --replay';

export function reasonFor({ cause, how }: Outdated): string {
  const held = how === 'compiled' ? `it was compiled with the old ${cause}` : `it ran with the old ${cause}`;
  return `${held}, and to run it again could have effects. Send it, if you want that`;
}

export class Report implements Changes {
  readonly changed: Spot[] = [];
  readonly removed: Spot[] = [];
  readonly recompiled: Spot[] = [];
  readonly skipped: Changes['skipped'] = [];
  readonly others: Spot[] = [];
  readonly warnings: NonNullable<Reply['warnings']> = [];
  /** The first. */
  error: Reply['error'];
  forms = 0;
  interrupted = false;

  /** Without a reason, they are not old after all. */
  skip(spots: readonly Spot[], reason: string | undefined): void {
    if (reason) for (const spot of spots) this.skipped.push({ ...spot, reason });
  }

  fail(spots: readonly Spot[], what: string, error: Reply['error']): void {
    this.error ??= error;
    this.skip(spots, `${what}: ${error?.message.trim().split('\n', 1)[0] ?? 'no reason was given'}`);
  }

  /** A file that does not read is left as it was. */
  unreadable(file: string, error: NonNullable<Reply['error']>): void {
    const { line = 1, column = 1 } = error;
    this.fail([{ ...spotOfFile(file), line, column }], 'the file does not read', { ...error, file });
  }

  /** A form that is compiled twice, or was edited as well, is listed once. */
  addRecompiled(entry: Entry): void {
    const listed = [...this.changed, ...this.recompiled].filter(({ line }) => line === entry.now.from.line);
    const isNew = (spot: Spot): boolean => !listed.some(({ name, file }) => name === spot.name && file === spot.file);
    this.recompiled.push(...entry.spots().filter(isNew));
  }

  changes(): Changes {
    const { changed, removed, recompiled, skipped, others } = this;
    return { changed, removed, recompiled, skipped, others };
  }
}

export function spotOfFile(file: string): Spot {
  return { name: path.basename(file), file, line: 1, column: 1 };
}
