// Joins what an agent says of the forms that ran with the text that they came from.

import type { Position } from '../../protocol/shapes.js';
import type { Outline } from '../drivers/driver.js';
import { groupBy } from '../group.js';
import { type Span, textOf } from '../source/forms.js';
import { inFile, inText, lineCount, offsetAt, positionAt } from '../source/positions.js';
import type { Source } from '../source/source.js';
import type { Syntax } from '../source/syntax.js';
import { type Unit, unitsOf } from '../source/units.js';
import { Entry, type Home } from './entry.js';

/** The first span that ends after an offset: the one around it, or else the one that a container's header precedes. */
export function indexFrom(spans: readonly Span[], offset: number): number {
  let [low, high] = [0, spans.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((spans[middle] as Span).end > offset) high = middle;
    else low = middle + 1;
  }
  return low;
}

export interface Run {
  file: string | undefined;
  text: Source;
  from: Position;
  syntax: Syntax;
  step: number;
  outlines: readonly Outline[];
  /** Where it stopped: at a position, or `outlined` for after the last form that has an outline. */
  until?: Position | 'outlined';
  scopeOf(unit: Unit): string | undefined;
  /** `module` is the one that its outlines name. */
  homeOf(unit: Unit, module: string | undefined): Home;
}

/** An entry for each form of a text that ran. */
export function entriesOf({ file, text, from, syntax, step, outlines, until, scopeOf, homeOf }: Run): Entry[] {
  const units = unitsOf(text, syntax);
  const lines = lineCount(text);
  const indexOf = (at: Position): number => {
    const here = inText(from, at);
    return here.line < 1 || here.line > lines ? units.length : indexFrom(units, offsetAt(text, here));
  };
  const outlined = groupBy(outlines, indexOf);
  const last =
    until === 'outlined' ? units.findLastIndex((_, index) => outlined.has(index)) + 1 : until && indexOf(until);
  return units.slice(0, last).map((unit, index) => {
    const own = outlined.get(index) ?? [];
    const start = inFile(from, positionAt(text, unit.start));
    const now = { code: textOf(text, unit), from: start, home: homeOf(unit, own.at(-1)?.module) };
    const entry = new Entry(file, scopeOf(unit), now, syntax, step);
    for (const outline of own) entry.learn(outline);
    return entry;
  });
}
