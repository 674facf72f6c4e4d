// An interpreter knows where a form was when it ran. This tells where that form is now.

import type { Position } from '../../protocol/shapes.js';
import { inFile, inText, lineCount, offsetAt, positionAt } from '../source/positions.js';
import { sourceOf } from '../source/source.js';
import { startsOf } from '../source/units.js';
import type { Entry, Text } from './entry.js';

export function hasMoved({ ran, now }: Entry): boolean {
  return ran.code !== now.code || ran.from.line !== now.from.line || ran.from.column !== now.from.column;
}

/** Where a position falls in a text, if it does. */
export function offsetIn({ code, from }: Text, at: Position): number | undefined {
  const here = inText(from, at);
  if (here.line < 1 || here.column < 1 || here.line > code.length) return undefined;
  const text = sourceOf(code);
  const offset = here.line > lineCount(text) ? code.length : offsetAt(text, here);
  return offset < code.length ? offset : undefined;
}

/**
 * The form that ran at a position. Several may have, from different versions of the file. Then the one counts that
 * defines a word of `name`, that has a form starting just there, or that ran last.
 */
export function entryAt(
  entries: Iterable<Entry>,
  at: Position,
  name = '',
): { entry: Entry; offset: number } | undefined {
  const words = new Set(name.toLowerCase().split(/[\s():]+/));
  const candidates = [...entries].flatMap((entry) => {
    const offset = entry.remnant ? undefined : offsetIn(entry.ran, at);
    if (offset === undefined) return [];
    const named = entry.defines.some((defined) => words.has(defined.name.toLowerCase()));
    const exact = startsOf(entry.ran.code, entry.syntax).includes(offset);
    return { entry, offset, score: 2 * Number(named) + Number(exact) };
  });
  return candidates.sort((a, b) => b.score - a.score || b.entry.step - a.entry.step)[0];
}

/** The same spot in a form that has been moved, or laid out anew. */
export function positionNow({ ran, now, syntax }: Pick<Entry, 'ran' | 'now' | 'syntax'>, offset: number): Position {
  const index = startsOf(ran.code, syntax).findLastIndex((start) => start <= offset);
  const moved = ran.code === now.code ? offset : (startsOf(now.code, syntax)[index] ?? 0);
  return inFile(now.from, positionAt(sourceOf(now.code), moved));
}

export interface Whereabouts extends Partial<Position> {
  file?: string;
  name?: string;
}

/** Corrects, in place, a position that an agent gave. One that is in the `running` text needs a name to be moved. */
export function correct(entries: ReadonlySet<Entry>, place: Whereabouts, name = place.name, running?: Text): void {
  const { line, column = 1 } = place;
  if (line === undefined || ![...entries].some(hasMoved)) return;
  const found = entryAt(entries, { line, column }, name);
  if (!found) return;
  const named = found.entry.defines.some((defined) => name?.toLowerCase().includes(defined.name.toLowerCase()));
  if (!named && running && offsetIn(running, { line, column }) !== undefined) return;
  Object.assign(place, positionNow(found.entry, found.offset));
}
