// The local variables at a cursor. They go by the looks of the text, which is mostly unfinished and has never run.
import type { Binding } from './binding.js';
import { Datum, plainName } from './datum.js';
import { LISP_RULES, localFunctionRule } from './lisp-bindings.js';
import { holds, nestingAt } from './nesting.js';
import { isForm } from './scan.js';
import { definedBy, SCHEME_RULES } from './scheme-bindings.js';
import type { Source } from './source.js';
import type { Syntax } from './syntax.js';

export interface Local extends Binding {
  /** As it was written. */
  name: string;
  /** The list that binds it. */
  scope: Datum;
}

/** Deeper than code goes, and bounds the work. */
const MOST_LISTS = 200;
/** What such a form defines at the top level is not local. */
const TOP_LEVEL = /^(?:module[*+]?|#%module-begin|(?:define-)?library|begin(?:-for-syntax)?|eval-when|cond-expand)$/;
/** The head of a form, and that of the element which has a binder. */
const MACRO_SCOPE =
  /^(?:(?:symbol-)?macrolet|(?:splicing-)?let(?:rec)?-syntax(?:es)?) | define-syntax(?:-rule|-parse-rule|-parser|es)?$/;
/** By custom these are special, so binding one makes no new variable. */
const SPECIAL = /^\*.+\*$/;

export class Locals {
  /** The lists and prefixed forms around the cursor, outermost first. */
  private readonly around: Datum[];
  /** Outermost first. Some are not visible yet at the cursor. */
  private readonly all: Local[];

  constructor(
    source: Source,
    readonly syntax: Syntax,
    private readonly offset: number,
  ) {
    this.around = nestingAt(source, syntax, offset)
      .slice(0, MOST_LISTS)
      .flatMap(({ piece, children }) => {
        const encloses = piece.kind === 'list' ? holds(piece, offset) : piece.kind === 'prefixed';
        return encloses && isForm(piece) ? [new Datum(source, syntax, piece, children)] : [];
      })
      .reverse();
    const lists = this.around.filter(({ isList }) => isList);
    const inner = lists.findIndex(
      ({ head }, index) => !TOP_LEVEL.test(head) && lists[index - 1]?.head !== 'cond-expand',
    );
    this.all = lists
      .flatMap((scope, index) => {
        const bindings = inner < 0 || index < inner ? [] : this.boundBy(scope, lists[index - 1], lists[index - 2]);
        return bindings.map((binding) => ({ ...binding, scope, name: this.nameOf(binding) }));
      })
      .filter(({ name }) => syntax.family !== 'lisp' || !SPECIAL.test(name));
  }

  /** One of each name, leaving out the binder that is being typed. */
  visible(): Local[] {
    const seen = this.all.filter(({ from, binder }) => from <= this.offset && !binder.touches(this.offset));
    return [...new Map(seen.map((local) => [plainName(local.name, this.syntax), local])).values()];
  }

  /** What a name means at the cursor, if that is local. `called` says that it is the operator of a call. */
  find(name: string, called = this.atOperator()): Local | undefined {
    const wanted = plainName(name, this.syntax);
    const named = this.all.filter((local) => plainName(local.name, this.syntax) === wanted);
    const here = named.findLast(({ binder }) => binder.touches(this.offset));
    const seen = named.filter(({ from }) => from <= this.offset);
    if (here || this.syntax.family !== 'lisp') return here ?? seen.at(-1);
    // Functions and variables have their names apart, but a macro's arguments may be either.
    const other = seen.at(-1);
    return (
      seen.findLast(({ parameters }) => called === (parameters !== undefined)) ?? (other && { ...other, guess: true })
    );
  }

  /** Whether the atom that starts at an offset is being bound, as the `x` of `(let ((x 1)) …)` is. */
  bindsAt(start: number): boolean {
    return this.all.some(({ binder, guess }) => binder.start === start && !guess);
  }

  /** Whether the cursor is in code that runs when a macro is expanded, rather than in the code that it makes. */
  inTransformer(): boolean {
    let escaped = false;
    for (const { head, prefix } of this.around.toReversed()) {
      if (/^(?:define-syntax(?:es|-parser)?|(?:begin|define|define-values)-for-syntax)$/.test(head)) return true;
      if (prefix.startsWith('#,')) escaped = true;
      else if (/^#['`]$/.test(prefix) || /^(?:(?:quasi)?syntax(?:\/loc)?|syntax-rules)$/.test(head)) {
        if (!escaped) return false;
        escaped = false;
      }
    }
    return false;
  }

  /** The forms around the cursor that define local macros, without their bodies, if `code` uses any of those. */
  macroScopes(code: string): string[] {
    const macros = this.all.filter(({ scope, binder, from }) => {
      const definer = scope.parts.find((part) => part.touches(binder.start));
      return (
        from <= this.offset && !definer?.touches(this.offset) && MACRO_SCOPE.test(`${scope.head} ${definer?.head}`)
      );
    });
    const words = new Set(code.match(/[^\s()[\]{}'`,]+/g)?.map((word) => plainName(word, this.syntax)));
    if (!macros.some(({ binder }) => words.has(binder.name ?? ''))) return [];
    return [...new Set(macros.map(({ scope }) => scope))].map(({ parts, head }) => {
      const inner = parts.filter((part) => MACRO_SCOPE.test(`${head} ${part.head}`) && !part.touches(this.offset));
      const header = MACRO_SCOPE.test(`${head} `) ? parts.slice(0, 2) : [{ text: 'let ()' }, ...inner];
      return `(${header.map(({ text }) => text).join(' ')})`;
    });
  }

  private atOperator(): boolean {
    const [innermost, outer] = this.around.toReversed();
    if (innermost?.operand) return innermost.prefix === "#'";
    return outer?.head !== 'cond' && (innermost?.parts[0]?.touches(this.offset) ?? false);
  }

  private boundBy(list: Datum, parent: Datum | undefined, grandparent: Datum | undefined): Binding[] {
    const { family } = this.syntax;
    if (family === 'clojure') return [];
    const { parts, head } = list;
    const inside = parts.findLast((part) => part.touches(this.offset));
    const rules = family === 'lisp' ? LISP_RULES : SCHEME_RULES;
    const rule = rules.find(([pattern]) => pattern.test(head))?.[1];
    if (family === 'lisp') return (localFunctionRule(grandparent, parent) ?? rule)?.(parts, inside) ?? [];
    return [...(rule?.(parts, inside) ?? []), ...parts.slice(1).flatMap(definedBy)];
  }

  /** In a pattern of `syntax-parse`, `x:id` binds `x`. */
  private nameOf({ binder }: Binding): string {
    const typed =
      this.syntax.family !== 'lisp' && this.around.some(({ head }) => /syntax-parse|simple-macro/.test(head));
    return typed ? binder.text.replace(/(?<=.):.*/, '') : binder.text;
  }
}

/** Whether a name begins with a prefix, or each of its hyphenated words with that word of the prefix. */
export function abbreviates(prefix: string, name: string, syntax: Syntax): boolean {
  const fold = (text: string): string[] => (syntax.family === 'lisp' ? text.toLowerCase() : text).split('-');
  const words = fold(name);
  return fold(prefix).every((word, index) => words[index]?.startsWith(word));
}
