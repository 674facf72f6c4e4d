// Where in a text a name is defined, by the looks of its forms. Nothing is expanded, and no reader of a language runs.
import { allNames } from './binding.js';
import { composedBy, composedByPart } from './composed.js';
import { type Datum, datumOf, MOST_NESTING, plainName } from './datum.js';
import { isBetter, type Written } from './evidence.js';
import { topForms } from './forms.js';
import { headersOf } from './scheme-bindings.js';
import type { Source } from './source.js';
import type { Syntax } from './syntax.js';

const DEFINER = /def(?!ault|ined)|(?:^|[-:])struct(?:$|[/:])/;
const MANY_NAMES = /-values|-syntaxes/;
/** These define only what they name, so what their bodies mention says nothing. */
const PLAIN_DEFINER =
  /^-?(?:define\*?(?:-public|-inlin\w+|-method\*?|-macro|-syntax(?:es|-rule|-parse-rule|-parser)?|(?:-values)?(?:-for-syntax)?|\/\w+)?|def(?:un|macro|method|var|parameter|constant))$/;
const HEADER =
  /^(?:(?:#%)?(?:provide|require)|provide\/contract|(?:re-)?export(?:-syntax)?!?|import|use-modules|define-module|defpackage|declaim|:|quote)$/;
const EXPORT = /^(?:#%)?provide(?:\/contract)?$/;
const MODULE = /^module[*+]?$/;
/** The forms in these are at the top level too. */
const TRANSPARENT =
  /^(?:begin(?:-.+)?|#%(?:plain-)?module-begin|(?:define-)?library|eval-when|cond-expand|splicing-.+|progn|locally|(?:symbol-)?macrolet|if|when|unless)$/;
/** Those in Racket's `begin-for-syntax`. */
const forSyntax = new WeakSet<Datum>();

export interface Wanted {
  name: string;
  /** Only a form that names it outright counts: it may well be defined in no source at all. */
  exact?: boolean;
  /** It is defined for the bodies of macros, so one of the same name for other code is second best. */
  transformer?: boolean;
}

export function isDefiner({ head }: Datum): boolean {
  return DEFINER.test(head) && !HEADER.test(head) && !TRANSPARENT.test(head);
}

export function isPlainDefiner({ head }: Datum): boolean {
  return PLAIN_DEFINER.test(head);
}

/** The atoms that a defining form names outright. */
function targetsOf(form: Datum): readonly Datum[] {
  const target = form.parts[1];
  if (!target?.isList) return target ? [target] : [];
  if (form.head.startsWith('match-define')) return allNames(target);
  if (MANY_NAMES.test(form.head)) return target.parts;
  const { parts } = headersOf(target)[0] as Datum;
  return parts[0]?.name === 'setf' ? parts.slice(1, 2) : parts.slice(0, 1);
}

export function defines(form: Datum, name: string): boolean {
  return isDefiner(form) && targetsOf(form).some((target) => target.name === name);
}

/** The forms at the top level of a text, or of the forms that `within` names, each inside the one before. */
export function bodyOf(source: Source, syntax: Syntax, within: readonly string[] = []): Datum[] {
  const forms = topForms(source, syntax).map((form) => datumOf(source, syntax, form));
  const [first] = forms;
  let body = first && forms.length === 1 && first.head === 'module' ? first.parts.slice(3) : forms;
  for (const name of within) {
    const isNamed = ({ head, parts }: Datum): boolean =>
      !HEADER.test(head) && (parts[1]?.name ?? parts[1]?.flat()) === name;
    const named = flatten(body, (form) => !isNamed(form)).filter(isNamed);
    if (named.length > 0) body = named.flatMap((form) => (MODULE.test(form.head) ? form.parts.slice(2) : [form]));
  }
  return flatten(body).filter(({ head }) => !MODULE.test(head));
}

function flatten(forms: readonly Datum[], opens = (_form: Datum) => true, depth = 0): Datum[] {
  return forms.flatMap((form) => {
    if (!form.isList) return [];
    if (depth > MOST_NESTING || !TRANSPARENT.test(form.head) || !opens(form)) return [form];
    const inner = form.head === 'cond-expand' ? form.parts.flatMap(({ parts }) => parts.slice(1)) : form.parts.slice(1);
    const flat = flatten(inner, opens, depth + 1);
    if (form.head.endsWith('for-syntax')) for (const each of flat) forSyntax.add(each);
    return flat;
  });
}

/** Every form in `forms`, at any depth outside other definitions, that names `name`. */
export function definersIn(forms: readonly Datum[], name: string, depth = 0): Datum[] {
  return forms.flatMap((form) => {
    if (!form.isList || depth > MOST_NESTING || !plainText(form).includes(name)) return [];
    if (defines(form, name)) {
      // As in (define-values (a b) (let () (define (a) …) …)).
      const inner = form.head.includes('-values') ? definersIn(form.parts.slice(2), name, depth + 1) : [];
      return [inner[0] ?? form];
    }
    return isPlainDefiner(form) || HEADER.test(form.head) ? [] : definersIn(form.parts, name, depth + 1);
  });
}

function plainText({ text, syntax }: Datum): string {
  return syntax.family === 'lisp' ? text.toLowerCase() : text;
}

/** The likeliest definition among the forms of a body. */
export function findWritten(
  body: readonly Datum[],
  { name: asked, exact, transformer = false }: Wanted,
): Written | undefined {
  const name = body[0] ? plainName(asked, body[0].syntax) : asked;
  let best: Written | undefined;
  const consider = (found: Written | undefined): void => {
    if (found && isBetter(found, best)) best = found;
  };
  for (const form of body.filter((each) => defines(each, name))) {
    const doubt = Number(transformer !== (forSyntax.has(form) || form.head.endsWith('for-syntax')));
    const [own = form] = definersIn([form], name);
    consider({ evidence: form.head.includes('method') ? 'extends' : 'names', form: own, at: own, doubt });
  }
  if (best || exact) return best;
  const exported = body.filter(({ head }) => EXPORT.test(head)).flatMap((form) => mentionIn(form, name) ?? []);
  for (const one of exported) consider({ ...one, evidence: 'exports' });
  // As in (contract-out [rename inner name contract]).
  const inner = exported.find(({ at }) => at.head === 'rename' && at.parts[2]?.name === name)?.at.parts[1]?.name;
  if (inner) consider(findWritten(body, { name: inner, exact: true }));
  for (const form of body.filter((each) => !isPlainDefiner(each) && !HEADER.test(each.head))) {
    const [nested] = definersIn(form.parts, name);
    consider(nested && { evidence: 'encloses', form: nested, at: nested, doubt: 0 });
    const mention = mentionIn(form, name);
    const composed = isDefiner(form) ? composedBy(form, targetsOf(form)[0], name) : undefined;
    consider(mention);
    consider(composedByPart(form, name));
    // A deeper mention is a use, as in a structure's own methods.
    consider(composed && mention && mention.doubt <= 1 ? { ...composed, at: mention.at } : composed);
  }
  return best;
}

/** The shallowest place where a form has the name, other than as its own operator. */
function mentionIn(form: Datum, name: string): Written | undefined {
  let level = [form];
  for (let depth = 0; level.length > 0 && depth < MOST_NESTING; depth++) {
    level = level.filter((list) => plainText(list).includes(name) && !isPlainDefiner(list));
    for (const list of level) {
      // Square brackets hold an entry of a table, as in the file of Typed Racket's types, and not a call.
      const atom = list.parts
        .slice(depth === 0 && list.source.text[list.start] !== '[' ? 1 : 0)
        .find((part) => [part.name ?? part.text, part.operand?.name].includes(name));
      if (!atom) continue;
      const at = list.source.text.slice(list.start, atom.start).includes('\n') ? atom : list;
      const lists = isDefiner(form) || form.head.includes('require');
      return { evidence: lists ? 'lists' : 'mentions', form, at, doubt: depth };
    }
    level = level.flatMap(({ parts }) => parts.map((part) => part.operand ?? part).filter(({ isList }) => isList));
  }
  return undefined;
}
