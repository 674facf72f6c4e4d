import { LispmuxError } from '../../protocol/errors.js';
import type { Position } from '../../protocol/shapes.js';
import { count } from '../../protocol/text.js';
import type { Span } from './forms.js';
import type { Source } from './source.js';

interface Line {
  line: number;
  start: number;
}

/** The line last looked at. The next is mostly close by, and an index of them all would be much garbage. */
const bookmarks = new WeakMap<Source, Line>();

/** The last line that is at most `line` and starts at or before `offset`. */
function seek(source: Source, line: number, offset: number): Line {
  const { text } = source;
  const here = bookmarks.get(source) ?? { line: 1, start: 0 };
  bookmarks.set(source, here);
  while (here.line > 1 && (here.line > line || here.start > offset)) {
    here.start = here.start > 1 ? text.lastIndexOf('\n', here.start - 2) + 1 : 0;
    here.line--;
  }
  while (here.line < line) {
    const end = text.indexOf('\n', here.start);
    if (end < 0 || end >= offset) break;
    here.start = end + 1;
    here.line++;
  }
  return here;
}

/** A line without its line end. The empty line after a final newline counts, since a cursor can be there. */
function spanOfLine(source: Source, wanted: number): Span | undefined {
  const { line, start } = seek(source, wanted, source.text.length);
  const end = source.text.indexOf('\n', start);
  return line === wanted ? { start, end: end < 0 ? source.text.length : end } : undefined;
}

export function lineCount(source: Source): number {
  const { text } = source;
  return seek(source, text.length + 1, text.length).line - (text.endsWith('\n') ? 1 : 0);
}

/** For messages: "/a/b.scm has 3 lines". */
export function describeLength(source: Source): string {
  return `${source.file ?? 'the text'} has ${count(lineCount(source), 'line')}`;
}

function widthAt(text: string, offset: number): number {
  return (text.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1;
}

export function countCodePoints(text: string, start: number, end: number): number {
  let points = 0;
  for (let at = start; at < end; at += widthAt(text, at)) points++;
  return points;
}

/** A column past the end of its line means that end. */
export function offsetAt(source: Source, { line, column }: Position): number {
  const span = spanOfLine(source, line);
  if (!span) throw new LispmuxError('bad-region', `there is no line ${line}: ${describeLength(source)}`);
  let at = span.start;
  for (let left = column - 1; left > 0 && at < span.end; left--) at += widthAt(source.text, at);
  return at;
}

export function positionAt(source: Source, offset: number): Position {
  const { line, start } = seek(source, source.text.length + 1, offset);
  return { line, column: countCodePoints(source.text, start, Math.min(offset, source.text.length)) + 1 };
}

export function lineAt(source: Source, line: number): string | undefined {
  const span = spanOfLine(source, line);
  return span && source.text.slice(span.start, span.end);
}

export const START: Position = { line: 1, column: 1 };

/** A position in a text that starts at `from`, as one in its file. */
export function inFile(from: Position, { line, column }: Position): Position {
  return { line: from.line + line - 1, column: line === 1 ? from.column + column - 1 : column };
}

/** The reverse. A position before the text gives a line or a column below 1. */
export function inText(from: Position, { line, column }: Position): Position {
  return { line: line - from.line + 1, column: line === from.line ? column - from.column + 1 : column };
}

/** For `sort`: negative if `a` comes first. */
export function byPosition(a: Position, b: Position): number {
  return a.line - b.line || a.column - b.column;
}
