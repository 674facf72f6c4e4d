import { type Form, indexAt, topForms } from './forms.js';
import { type Piece, Reader } from './reader.js';
import { isForm } from './scan.js';
import type { Source } from './source.js';
import type { Syntax } from './syntax.js';

export interface Level {
  piece: Piece;
  children: readonly Form[];
}

/** Far deeper than code goes. What lies deeper counts as one piece, which bounds the memory needed. */
const MOST_DEPTH = 10_000;
const NONE: readonly Form[] = [];

/** The pieces that hold or touch an offset, innermost first, found in one pass. */
export function nestingAt(source: Source, syntax: Syntax, offset: number): Level[] {
  const forms = topForms(source, syntax);
  const index = indexAt(forms, offset);
  const from = (forms[index - 1]?.end === offset ? forms[index - 1] : forms[index])?.start ?? 0;
  const next = forms[index + 1]?.start;
  return readNesting(source.text.slice(0, next), syntax, from, offset);
}

/** The same for the text of a comment, taken as code. */
export function nestingIn(source: Source, syntax: Syntax, comment: Piece, offset: number): Level[] {
  const text = source.text.slice(0, comment.end);
  const opener = /^(?:;+|#[|!])/.exec(text.slice(comment.start))?.[0];
  return opener ? readNesting(text, syntax, comment.start + opener.length, offset) : [];
}

function readNesting(text: string, syntax: Syntax, from: number, offset: number): Level[] {
  const levels: Level[] = [];
  const siblings: (Form[] | undefined)[] = [];
  const visit = (piece: Piece, depth: number): void => {
    if (depth > MOST_DEPTH) return;
    const children = siblings[depth + 1] ?? NONE;
    siblings[depth + 1] = undefined;
    if (piece.start <= offset && (offset <= piece.end || !piece.closed)) levels.push({ piece, children });
    if (!isForm(piece)) return;
    siblings[depth] ??= [];
    siblings[depth].push(piece);
  };
  const reader = new Reader(text, syntax, from, visit, MOST_DEPTH);
  while (syntax.prose ? reader.nextInProse() : reader.next());
  return levels;
}

/** Whether an offset is within a piece, and not merely at its edge. */
export function holds(piece: Piece, offset: number): boolean {
  return piece.start < offset && (offset < piece.end || !piece.closed);
}
