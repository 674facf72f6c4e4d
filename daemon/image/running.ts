// What `sync` must leave alone, and what it says, while a program runs in a file.
import { byPosition } from '../source/positions.js';
import type { Addition, Difference } from './difference.js';
import type { Entry, Outdated } from './entry.js';
import type { Ledger } from './ledger.js';
import { reasonFor } from './report.js';

export const RUNNING =
  'the program is running this form or has yet to reach it, and goes on with the old text. Run it again, or move the code into a function';

const REPEATING = /^(?:lambda|λ|let|loop|while|do.*|for.*)$/;
const DECLARING = /^[([]\s*(?:\S*:)?(?:require|provide|import|export|re-export|use-|in-package|decla)/i;

/** The edited form that the program is in, and the expressions after it. To run one would start a second program. */
export function reservedIn({ holding: { running }, kept, added }: Difference): Addition[] {
  if (!running) return [];
  const still = kept.find(({ entry }) => entry === running) ?? kept.findLast(({ entry }) => entry.sameAs(running));
  const before = still ?? kept.findLast(({ entry }) => isAfter(running.now, entry.now));
  return added.filter((addition) => {
    if (addition.isContainer || addition.scopeAt(0) !== running.scope) return false;
    if (addition.defines) return !still && addition.name.toLowerCase() === running.name.toLowerCase();
    return !DECLARING.test(addition.code) && (!before || isAfter(addition, before.now));
  });
}

/** What to say of a form with effects that is out of date. Nothing, if the program will call the new code from it. */
export function reasonIn(ledger: Ledger, entry: Entry, outdated: Outdated): string | undefined {
  const running = ledger.find(entry.file)?.running;
  if (!running || running.scope !== entry.scope || isAfter(running.now, entry.now)) return reasonFor(outdated);
  const { cause, how } = outdated;
  const remedy = 'Run the program again';
  if (how === 'compiled') return `the program has yet to finish this form, which holds the old ${cause}. ${remedy}`;
  if (entry !== running || !holds(entry.now.code, cause)) return undefined;
  return `the program is in this form, and so in a call of the old ${cause}, or has passed that on as a value. ${remedy}`;
}

/** By its looks, whether a form uses a function other than by calling it from a loop or a lambda. */
function holds(code: string, name: string): boolean {
  let repeats = false;
  for (const [, before, word = ''] of code.toLowerCase().matchAll(/([([]?)([^\s()[\]'#`,]+)/g)) {
    if (word.replace(/^.*:(?=.)/, '') === name.toLowerCase() && !(before && repeats)) return true;
    repeats ||= Boolean(before) && REPEATING.test(word);
  }
  return false;
}

function isAfter({ from }: Pick<Addition, 'from'>, { from: other }: Pick<Addition, 'from'>): boolean {
  return byPosition(from, other) > 0;
}
