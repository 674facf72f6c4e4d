// The edits that `sync` must leave alone while a program runs in their file.
import type { Addition, Difference } from './difference.js';

export const RUNNING =
  'the program is running this form or has yet to reach it, and goes on with the old text. Run it again, or move the code into a function';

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

function isAfter({ from }: Pick<Addition, 'from'>, { from: other }: Pick<Addition, 'from'>): boolean {
  return (from.line - other.line || from.column - other.column) > 0;
}
