// The tests that are written in a file, and which of them a position or a result means.
import { LispmuxError } from '../../protocol/errors.js';
import type { Position } from '../../protocol/shapes.js';
import type { Check } from '../drivers/driver.js';
import type { Case, TestFile, Testing } from '../interpreters/testing.js';
import { type Datum, datumOf, MOST_NESTING } from '../source/datum.js';
import type { Span } from '../source/forms.js';
import { lineCount, offsetAt, positionAt } from '../source/positions.js';
import type { Source } from '../source/source.js';
import type { Syntax } from '../source/syntax.js';
import { unitsOf } from '../source/units.js';

export function casesOf(source: Source, syntax: Syntax, testing: Testing): Case[] {
  return unitsOf(source, syntax).flatMap((unit): Case[] => {
    const top = datumOf(source, syntax, unit.form);
    const found: Case[] = [];
    const visit = (datum: Datum, depth: number): void => {
      const isTest = datum.isList && testing.test.test(datum.head);
      const name = isTest ? testing.nameOf(datum) : undefined;
      if (isTest && (name !== undefined || !testing.defined))
        found.push({ start: datum.start, end: datum.end, key: name ?? datum.text, name, datum, unit });
      // A check in a test is part of it, but a definition in one is a test of its own.
      if (depth < MOST_NESTING && (!isTest || testing.defined)) for (const part of datum.parts) visit(part, depth + 1);
    };
    visit(top, 0);
    return found.length > 0 || testing.defined ? found : [{ start: top.start, end: top.end, key: top.text, unit }];
  });
}

/** The test at a position or on its line; else those in the innermost form around it that has any. */
export function casesAt({ source, cases }: TestFile, syntax: Syntax, at: Position): Case[] {
  const offset = offsetAt(source, at);
  const line = spanOfLine(source, at.line) as Span;
  const one =
    cases.findLast(({ start, end }) => start <= offset && offset < end) ??
    (offset >= line.end ? cases.findLast((span) => overlap(span, line)) : cases.find((span) => overlap(span, line)));
  if (one) return [one];
  const units = unitsOf(source, syntax);
  const unit = units.find((span) => overlap(span, line));
  const around: Span[] = [
    ...(units.findLast(({ within }) => within.some((span) => overlap(span, line)))?.within ?? []),
  ];
  let datum = unit && datumOf(source, syntax, unit.form);
  for (; datum; datum = datum.parts.find((part) => part.touches(offset))) around.push(datum);
  for (const span of around.filter((one) => overlap(one, line)).reverse()) {
    const inside = cases.filter((other) => overlap(other, span));
    if (inside.length > 0) return inside;
  }
  throw new LispmuxError(
    'bad-region',
    `there is no test at line ${at.line} of ${source.file}. Leave out the position.`,
  );
}

function overlap(one: Span, other: Span): boolean {
  return one.start <= other.end && other.start < one.end;
}

function spanOfLine(source: Source, line: number): Span | undefined {
  if (line > lineCount(source) + 1) return undefined;
  const at = (column: number): number => offsetAt(source, { line: Math.min(line, lineCount(source)) || 1, column });
  return { start: at(1), end: at(Number.POSITIVE_INFINITY) };
}

/** Finds the cases of one file by the results that they give. */
export class Index {
  private readonly byLine = new Map<number, Case[]>();
  private readonly byName = new Map<string, Case[]>();

  constructor(readonly file: TestFile) {
    const add = <K>(map: Map<K, Case[]>, key: K, one: Case): void => {
      if (!map.get(key)?.push(one)) map.set(key, [one]);
    };
    for (const one of file.cases) {
      const first = positionAt(file.source, one.start).line;
      const last = positionAt(file.source, one.end).line;
      for (let line = first; line <= last; line++) add(this.byLine, line, one);
      if (one.name !== undefined) add(this.byName, one.name.toLowerCase(), one);
    }
  }

  named(name: string | undefined): Case[] {
    return this.byName.get(name?.toLowerCase() ?? '') ?? [];
  }

  caseOf({ name, file, line, column, form }: Check): Case | undefined {
    const { source } = this.file;
    const here = (file === source.file && line && this.byLine.get(line)) || [];
    const offset = line && column && here.length > 1 ? offsetAt(source, { line, column }) : -1;
    const named = this.named(name);
    const running = form === undefined ? undefined : spanOfLine(source, form);
    const byPlace =
      here.find(({ start, end }) => start <= offset && offset < end) ??
      here.find((one) => named.includes(one)) ??
      here[0];
    const inRunning = named.find(({ unit }) => running && overlap(unit, running));
    const ofForm = form === undefined ? undefined : this.byLine.get(form)?.[0];
    // A check in a function of the file's belongs to the test that called it.
    if (byPlace && (!running || overlap(byPlace.unit, running))) return byPlace;
    return inRunning ?? (byPlace && named.length > 0 ? named[0] : undefined) ?? ofForm ?? byPlace ?? named[0];
  }
}

/** Where, in a test, the check stands that has this code, as a Lisp prints it. */
export function startOfCheck(test: Datum, code: string): number | undefined {
  const bare = (text: string): string => text.toLowerCase().replace(/[\w.*+/-]*:+|\s+/g, '');
  const wanted = bare(code);
  const search = (around: Datum, depth: number): number | undefined => {
    for (const part of depth < MOST_NESTING ? around.parts.slice(1) : []) {
      if (part.isList && bare(part.flat()) === wanted) return part.start;
      const found = search(part, depth + 1);
      if (found !== undefined) return found;
    }
    return undefined;
  };
  return search(test, 0);
}
