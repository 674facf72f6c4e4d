// A file as the forms that can run one at a time, and what makes two of them the same.
import { childrenOf, type Form, headOf, type Span, textOf, topForms } from './forms.js';
import { type Piece, Reader } from './reader.js';
import type { Source } from './source.js';
import { type Container, entryOf, type Syntax } from './syntax.js';

/** A top-level form, or a form in the body of a container. */
export interface Unit extends Span {
  form: Form;
  /** The module header above it and the containers around it. Equal text in another scope is another form. */
  scope: string;
  /** The containers around it, outermost first, each with the scope of its body. */
  within: readonly (Span & { scope: string })[];
}

const MODULE_SWITCH = /^(?:.*:)?(?:in-package|define-module)$/i;
const MOST_CONTAINERS = 16;
const known = new WeakMap<Source, readonly Unit[]>();

export function unitsOf(source: Source, syntax: Syntax): readonly Unit[] {
  const found = known.get(source);
  if (found) return found;
  const units: Unit[] = [];
  const spell = (form: Form): string => fingerprintOf(textOf(source, form), syntax);

  function visit(
    forms: readonly Form[],
    containers: Readonly<Record<string, Container>>,
    within: Unit['within'],
  ): void {
    let scope = within.at(-1)?.scope ?? '';
    for (const form of forms) {
      const head = headOf(source, syntax, form);
      const container = form.closed && within.length < MOST_CONTAINERS ? entryOf(containers, head) : undefined;
      const children = container || MODULE_SWITCH.test(head ?? '') ? childrenOf(source, syntax, form) : [];
      if (container && children.length > container.header) {
        const inner = `${scope}/${children.slice(0, container.header).map(spell).join('')}`;
        const around = [...within, { start: form.start, end: form.end, scope: inner }];
        visit(children.slice(container.header), container.containers ?? containers, around);
        continue;
      }
      // A package may be spelt :shop, #:shop or "SHOP".
      if (!container && children[1]) scope = spell(children[1]).replace(/[#:"]/g, '').toLowerCase();
      units.push({ start: form.start, end: form.end, form, scope, within });
    }
  }

  visit(topForms(source, syntax), syntax.containers, []);
  known.set(source, units);
  return units;
}

/** Every piece of a text, the parts before the whole, but for what is in comments. */
function piecesOf(code: string, syntax: Syntax): Piece[] {
  const pieces: Piece[] = [];
  const visit = (piece: Piece): void => {
    while (piece.kind === 'comment' && (pieces.at(-1)?.start ?? -1) >= piece.start) pieces.pop();
    pieces.push(piece);
  };
  const reader = new Reader(code, syntax, 0, visit, Number.POSITIVE_INFINITY);
  while (reader.next());
  return pieces;
}

/** Equal for texts that differ only in comments and layout. */
export function fingerprintOf(code: string, syntax: Syntax): string {
  // Between the braces of an @-form, space is part of the text.
  const hasText = syntax.macros['@'] !== undefined && code.includes('{');
  const parts: string[] = [];
  let at = 0;
  const passTo = (end: number): void => {
    const gap = code.slice(at, end);
    parts.push(hasText ? gap : gap.replace(/\s+/g, ''));
  };
  for (const { kind, start, end } of piecesOf(code, syntax)) {
    if (kind !== 'atom' && kind !== 'string' && kind !== 'comment') continue;
    passTo(start);
    if (kind !== 'comment') parts.push('\0', code.slice(start, end), '\0');
    at = end;
  }
  passTo(code.length);
  return parts.join('');
}

/** Where each form in a text starts, in order. Texts with one fingerprint have as many. */
export function startsOf(code: string, syntax: Syntax): number[] {
  const forms = piecesOf(code, syntax).filter(({ kind }) => kind !== 'comment');
  return forms.map(({ start }) => start).sort((a, b) => a - b);
}
