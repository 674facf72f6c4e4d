// The form that someone means by a cursor position.
import { childrenOf, type Form, headOf, indexAt, type Span, topForms } from './forms.js';
import { holds, type Level, nestingAt, nestingIn } from './nesting.js';
import type { Piece } from './reader.js';
import type { Source } from './source.js';
import { type Container, entryOf, type Syntax } from './syntax.js';

/** Each container is read anew, so only a bound on their nesting keeps the search linear. */
const MOST_CONTAINERS = 16;

/** The top-level form at an offset, or the form of a container's body. */
export function formAt(source: Source, syntax: Syntax, offset: number): Span | undefined {
  let forms = topForms(source, syntax);
  let containers = syntax.containers;
  for (let depth = 0; ; depth++) {
    const within = forms[indexAt(forms, offset)];
    const commented = within && offset <= within.end ? undefined : commentedAt(source, syntax, offset);
    if (commented) return commented;
    const form = nearest(source.text, forms, offset);
    if (!form || !holds(form, offset) || depth === MOST_CONTAINERS) return form;
    const container = entryOf(containers, headOf(source, syntax, form));
    if (!container) return form;
    const { headerEnd, body } = split(source, syntax, form, container);
    const onHeader = offset <= headerEnd || !source.text.slice(headerEnd, offset).includes('\n');
    if (!body[0] || (onHeader && offset < body[0].start)) return form;
    forms = body;
    containers = container.containers ?? containers;
  }
}

function split(source: Source, syntax: Syntax, form: Form, container: Container): { headerEnd: number; body: Form[] } {
  const children = childrenOf(source, syntax, form);
  const isClause = (child: Form | undefined): boolean =>
    child !== undefined && (container.clauses ?? []).includes(headOf(source, syntax, child) ?? '');
  let count = container.header;
  while (isClause(children[count])) count++;
  return { headerEnd: children[count - 1]?.end ?? form.end, body: children.slice(count) };
}

/** The form at an offset; else one on its line; else the one that its comment introduces; else the one above. */
function nearest(text: string, forms: readonly Form[], offset: number): Form | undefined {
  const index = indexAt(forms, offset);
  const above = forms[index];
  const below = forms[index + 1];
  if (!above || !below) return above ?? below;
  if (!text.slice(above.end, offset).includes('\n')) return above;
  const fromLineStart = text.slice(text.lastIndexOf('\n', offset - 1), below.start);
  return /\n[ \t\f]*\n/.test(fromLineStart) ? above : below;
}

/** The list at an offset in a block or datum comment: people keep calls there, to try by hand. */
function commentedAt(source: Source, syntax: Syntax, offset: number): Span | undefined {
  const comment = nestingAt(source, syntax, offset).findLast(({ piece }) => piece.kind === 'comment');
  if (!comment || source.text[comment.piece.start] === ';') return undefined;
  const levels = nestingIn(source, syntax, comment.piece, offset);
  return comment.children[0] ?? levels.findLast(({ piece }) => piece.kind === 'list' && piece.closed)?.piece;
}

/** The innermost list that has the character at an offset, with its prefixes; never more than `formAt`. */
export function formAround(source: Source, syntax: Syntax, offset: number): Span | undefined {
  const outermost = formAt(source, syntax, offset);
  const pieces = nestingAt(source, syntax, offset)
    .map(({ piece }) => piece)
    .filter((piece) => piece.start === offset || holds(piece, offset));
  const isList = ({ kind, end }: Piece): boolean =>
    kind === 'list' || (kind === 'prefixed' && /[)\]}]/.test(source.text[end - 1] ?? ''));
  let index = pieces.findIndex(isList);
  while (index >= 0 && pieces[index + 1]?.kind === 'prefixed') index++;
  const list = pieces[index];
  return list && outermost && list.start >= outermost.start && list.end <= outermost.end ? list : outermost;
}

/** The expression that ends at an offset, or the last before it in the same list. */
export function formBefore(source: Source, syntax: Syntax, offset: number): Span | undefined {
  const levels = nestingAt(source, syntax, offset);
  let siblings = topForms(source, syntax);
  for (const [index, { piece, children }] of levels.entries()) {
    if (piece.kind === 'comment' && children.length === 0) {
      const inner = nestingIn(source, syntax, piece, offset);
      const list = inner.findIndex((level) => level.piece.kind === 'list' && level.piece.end === offset);
      if (inner[list]?.piece.closed) return withPrefixes(inner.slice(list));
    } else if (piece.kind === 'comment' ? piece.start < offset : holds(piece, offset)) {
      if (piece.kind === 'atom' || piece.kind === 'string') return withPrefixes(levels.slice(index));
      siblings = children;
      break;
    }
  }
  const form = siblings.findLast(({ end }) => end <= offset);
  return form?.kind === 'conditional' ? unconditional(source, syntax, form) : form;
}

/** The first of some levels, with the prefixes directly around it. */
function withPrefixes(levels: readonly Level[]): Span | undefined {
  const outside = levels.findIndex(({ piece }, index) => index > 0 && piece.kind !== 'prefixed');
  return levels.at(outside < 0 ? -1 : outside - 1)?.piece;
}

/** `#+nil (try-this)` is there to be evaluated by hand, so the test is left out. */
function unconditional(source: Source, syntax: Syntax, form: Form): Span {
  const around = nestingAt(source, syntax, form.end).filter(({ piece }) => piece.end === form.end);
  return around.findLast(({ piece }) => piece.kind !== 'conditional' && piece.start > form.start)?.piece ?? form;
}
