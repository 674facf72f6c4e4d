// What is at a cursor, for completion, help and macro expansion.
import { type Form, type Span, textOf } from './forms.js';
import { holds, nestingAt } from './nesting.js';
import type { Source } from './source.js';
import type { Syntax } from './syntax.js';

/** Where the cursor is among the arguments of a call, or the elements of a list. */
export interface Argument {
  /** The one being typed, from 0; -1 is a call's operator. */
  argument: number;
  /** As written, when that argument is a keyword or the value of one. */
  keyword?: string;
  /** Every keyword so far, by its place. Only a signature can tell for sure which are values. */
  keywords?: Map<number, string>;
  /** Where the cursor is within that argument, if that is a list. */
  inner?: Argument;
}

export interface Call extends Argument {
  operator: string;
  /** The operator's offset. */
  start: number;
}

/** No one reads help for a call further out. */
const MOST_LISTS = 64;
const NUMBER = /^[-+]?\.?\d[\d./]*$/;

function atomAt(source: Source, syntax: Syntax, offset: number): Span | undefined {
  const touched = nestingAt(source, syntax, offset).map(({ piece }) => piece);
  const atom = touched.find(
    ({ kind, start }) => kind === 'atom' && !syntax.brackets.includes(source.text[start] ?? ''),
  );
  if (atom) return atom;
  // Names are mentioned in comments and documentation strings too, and `package::` may be read as a prefix.
  const prose = touched.find(({ kind }) => kind === 'comment' || kind === 'string');
  if (!prose && syntax.qualifier && source.text.endsWith(syntax.qualifier, offset)) {
    return touched[0] && wordAt(source.text, touched[0], offset);
  }
  return prose && wordAt(source.text, prose, offset);
}

function wordAt(text: string, within: Span, offset: number): Span | undefined {
  const isWord = (at: number): boolean => /[^\s()[\]{}"'`,;|]/.test(text[at] ?? '');
  let start = offset;
  let end = offset;
  while (start > within.start && isWord(start - 1)) start--;
  while (end < within.end && isWord(end)) end++;
  return start < end ? { start, end } : undefined;
}

/** The part of a symbol before an offset. */
export function prefixAt(source: Source, syntax: Syntax, offset: number): string {
  return source.text.slice(atomAt(source, syntax, offset)?.start ?? offset, offset);
}

export function symbolAt(source: Source, syntax: Syntax, offset: number): string | undefined {
  const atom = atomAt(source, syntax, offset);
  return atom && textOf(source, atom);
}

/** The list that starts at an offset, else the innermost that holds it, else the one that ends there. */
export function listAt(source: Source, syntax: Syntax, offset: number): Span | undefined {
  const lists = nestingAt(source, syntax, offset)
    .map(({ piece }) => piece)
    .filter(({ kind }) => kind === 'list');
  const list = lists.find(({ start }) => start === offset) ?? lists.find((piece) => holds(piece, offset)) ?? lists[0];
  return list && { start: list.start, end: list.end };
}

/** The calls around an offset, innermost first. */
export function callsAt(source: Source, syntax: Syntax, offset: number): Call[] {
  const lists = nestingAt(source, syntax, offset).filter(({ piece }) => piece.kind === 'list' && holds(piece, offset));
  const calls: Call[] = [];
  let inner: Argument | undefined;
  for (const { children } of lists.slice(0, MOST_LISTS)) {
    const argumentIn = (forms: readonly Form[]): Argument => ({ ...argumentAt(source, syntax, forms, offset), inner });
    const [head] = children;
    const operator = head?.kind === 'atom' ? textOf(source, head) : undefined;
    const element = argumentIn(children);
    if (head && operator && !NUMBER.test(operator)) {
      const place = element.argument === 0 ? { argument: -1 } : argumentIn(children.slice(1));
      calls.push({ operator, start: head.start, ...place });
    }
    inner = element;
  }
  return calls;
}

function argumentAt(source: Source, syntax: Syntax, forms: readonly Form[], offset: number): Argument {
  const argument = forms.findLastIndex((form) => form.closed && form.end < offset) + 1;
  const keywords = new Map<number, string>();
  for (const [index, form] of forms.entries()) {
    if (form.start > offset || index > argument) break;
    if (form.kind === 'atom' && syntax.keyword.test(textOf(source, form))) keywords.set(index, textOf(source, form));
  }
  // In a run of keywords, every other one is a value.
  let run = 0;
  while (keywords.has(argument - run - 1)) run++;
  return { argument, keyword: keywords.get(argument - (run % 2)), keywords };
}
