// The binding forms of Scheme and Racket, and the habits of their libraries.
import {
  allNames,
  type Binding,
  bindingList,
  bound,
  clauses,
  endOf,
  guessed,
  isName,
  lambdaList,
  leadingName,
  nameAlone,
  parameterNames,
  type Reach,
  type Rule,
  type Rules,
} from './binding.js';
import { type Datum, MOST_NESTING } from './datum.js';

/** How many elements of a `match` pattern with this head are no patterns. */
const PATTERN_HEADS = new Map([
  ...['and', 'or', 'not'].map((head) => [head, 1] as const),
  ...['?', '=', '$', 'app', 'struct', 'struct*', 'regexp', 'pregexp', '=='].map((head) => [head, 2] as const),
  ['quote', 2],
]);

function matchNames(pattern: Datum | undefined, depth = 0, quoted = false): Datum[] {
  if (!pattern || depth > MOST_NESTING) return [];
  const { operand, prefix } = pattern;
  if (operand) {
    if (prefix === "'" && !quoted) return [];
    return matchNames(operand, depth + 1, prefix === '`' || (quoted && !prefix.startsWith(',')));
  }
  if (!pattern.isList) return quoted ? [] : nameAlone(pattern);
  // In Racket every list starts with what it matches, as in (list a b).
  const usual = pattern.syntax.family === 'scheme' || pattern.source.text[pattern.start] === '[' ? 0 : 1;
  const skipped = quoted || !pattern.head ? 0 : (PATTERN_HEADS.get(pattern.head) ?? usual);
  return pattern.parts.slice(skipped).flatMap((part) => matchNames(part, depth + 1, quoted));
}

const eachPattern = (list: Datum | undefined): Datum[] => (list?.parts ?? []).flatMap((part) => matchNames(part));
const firstPattern = (binding: Datum | undefined): Datum[] => matchNames(binding?.parts[0]);
const firstFormals = (binding: Datum | undefined): Datum[] => lambdaList(binding?.parts[0]);

/** The variables of a macro's pattern. Its head is the macro's own name, unless it is `headless`. */
function templateNames(pattern: Datum | undefined, literals?: Datum, headless = false): Datum[] {
  const fixed = new Set(allNames(literals).map(({ name }) => name));
  const names =
    pattern?.isList && !headless ? pattern.parts.slice(1).flatMap((part) => allNames(part)) : allNames(pattern);
  return names.filter(({ name }) => !fixed.has(name));
}

/** The lambda lists of `(f a)` or of the curried `((f a) b)`, innermost first. */
export function headersOf(target: Datum | undefined): Datum[] {
  const headers: Datum[] = [];
  for (let list = target; list?.isList && headers.length < MOST_NESTING; list = list.parts[0]) headers.unshift(list);
  return headers;
}

/** The parameters of the procedure that an expression plainly makes. Of several cases, those of the longest. */
export function lambdaParameters(value: Datum | undefined): readonly Datum[] | undefined {
  const head = value?.head ?? '';
  const [, ...rest] = value?.parts ?? [];
  const lists = /^case-lambda\*?$/.test(head) ? rest.map(({ parts }) => parts[0]) : [];
  if (/^(?:lambda\*?|λ)$/.test(head)) lists.push(rest[0]);
  const all = lists.flatMap((list) => (list ? [list.isList ? list.parts : [list]] : []));
  return all.sort((a, b) => b.length - a.length)[0];
}

const definition: Rule = ([, target]) =>
  bound(headersOf(target).flatMap(({ parts }) => parameterNames(parts.slice(1))));

function reachOf(head: string): Reach {
  if (head.includes('rec')) return 'throughout';
  return head.includes('*') ? 'in-turn' : 'after';
}

const lets =
  (namesOf: (binding: Datum | undefined) => Datum[]): Rule =>
  ([head, ...rest]) => {
    const reach = reachOf(head?.name ?? '');
    const [name] = nameAlone(rest[0]);
    // Typed Racket may put a type after the name.
    const list = rest[name ? (rest[1]?.name === ':' ? 3 : 1) : 0];
    const variables = bindingList(list, reach, namesOf).map((binding) => {
      const value = list?.parts.find(({ parts }) => parts[0] === binding.binder)?.parts[1];
      return { ...binding, parameters: lambdaParameters(value) };
    });
    if (!name || !list) return variables;
    return [{ binder: name, from: endOf(list), parameters: variables.map(({ binder }) => binder) }, ...variables];
  };

/** Leaves out each keyword, or Typed Racket's colon, and what follows it. */
function withoutOptions(parts: readonly Datum[]): Datum[] {
  const opens = (part: Datum | undefined): boolean => part !== undefined && (part.isKeyword || part.name === ':');
  return parts.filter((part, index) => !opens(part) && !opens(parts[index - 1]));
}

const forLoop: Rule = ([head, ...rest]) =>
  withoutOptions(rest)
    .slice(0, /\/(?:foldr?|lists)/.test(head?.name ?? '') ? 2 : 1)
    .flatMap((list) => withoutOptions(list.parts))
    .flatMap((clause) => bound(clause.isList ? firstFormals(clause) : nameAlone(clause), endOf(clause)));

/** `#:with pattern value` and `#:attr name value` may follow the pattern of a `syntax-parse` clause. */
function parseNames(clause: readonly Datum[]): Datum[] {
  const more = clause.filter((_, index) => /^#:(?:with|attr)$/.test(clause[index - 1]?.name ?? ''));
  return [...templateNames(clause[0]), ...more.flatMap((pattern) => allNames(pattern))];
}

const parseClauses =
  (first: number): Rule =>
  (parts, inside) =>
    inside && withoutOptions(parts).includes(inside) ? clauses(first, parseNames)(parts, inside) : [];

export const SCHEME_RULES: Rules = [
  [/^(?:(?:#%plain-|opt-)?lambda[*:]?|λ:?)$/, ([, list]) => bound(lambdaList(list))],
  [/^case-lambda[*:]?$/, clauses(1, ([list]) => lambdaList(list))],
  [/^(?:splicing-)?let(?:rec)?\*?(?:-syntax|:)?$|^and-let\*$/, lets(leadingName)],
  [/^(?:splicing-)?let(?:rec)?\*?-(?:values|syntaxes)$/, lets(firstFormals)],
  [/^match-let(?:rec)?\*?$/, lets(firstPattern)],
  [/^match-let(?:rec)?\*?-values$/, lets((binding) => eachPattern(binding?.parts[0]))],
  [/^with-syntax\*?$/, lets((binding) => allNames(binding?.parts[0]))],
  [/^(?:do|shared)$/, ([, list]) => bindingList(list, 'throughout')],
  [/^receive$/, ([, list, value]) => bound(lambdaList(list), value && endOf(value))],
  [/^let\/[ce]c$|^let-escape-continuation$/, ([, name]) => bound(nameAlone(name))],
  [/^let-optional\*?$/, ([, , list]) => bindingList(list, 'in-turn')],
  [/^let-keywords\*?$/, ([, , , list]) => bindingList(list, 'in-turn')],
  [/^guard$/, ([, list], inside) => (inside === list ? bound(leadingName(list)) : [])],
  [/^local$/, ([, list]) => (list?.parts ?? []).flatMap(definedBy)],
  [/^for\*?(?:\/.+|:)?$/, forLoop],
  [/^match$/, clauses(2, ([pattern]) => matchNames(pattern))],
  [/^match\*$|^match\/values$/, clauses(2, ([patterns]) => eachPattern(patterns))],
  [/^match-lambda\*?$/, clauses(1, ([pattern]) => matchNames(pattern))],
  [/^match-lambda\*\*$/, clauses(1, ([patterns]) => eachPattern(patterns))],
  [/^define\/match$/, (...at) => [...definition(...at), ...clauses(2, ([patterns]) => eachPattern(patterns))(...at)]],
  [/^syntax-rules$/, clauses(2, ([pattern], parts) => templateNames(pattern, parts[1]))],
  [/^syntax-case\*?$/, clauses(3, ([pattern], parts) => templateNames(pattern, parts[2], true))],
  [/^(?:syntax-parse|define-syntax-parser)$/, parseClauses(2)],
  [/^syntax-parser$/, parseClauses(1)],
  [/^define-(?:syntax-(?:parse-)?rule|simple-macro)$/, (parts) => bound(parseNames(parts.slice(1)))],
  [/^defmacro\*?(?:-public)?$/, ([, , list]) => bound(lambdaList(list, true))],
  [/^define-(?:values|syntaxes|module|library|record-type|struct|class)/, () => []],
  [/^define/, definition],
  [/lambda/, guessed(([, list]) => bound(lambdaList(list)))],
  // Guix's (mlet monad (bindings) …) has the shape of a named let.
  [/^(?!fluid-)(?:let-|.*let\*?$)/, guessed(lets(leadingName))],
];

/** What a form in a body defines for all of that body. */
export function definedBy(form: Datum): Binding[] {
  const { head, parts } = form;
  const [, target, value] = parts;
  if (head === 'begin') return parts.slice(1).flatMap((part) => (part.head === 'begin' ? [] : definedBy(part)));
  if (/^(?:init|init-field|field|inherit|inherit-field|init-rest)$/.test(head)) return members(form);
  if (head === 'match-define') return bound(matchNames(target), 0);
  if (head === 'match-define-values') return bound(eachPattern(target), 0);
  if (/^define-(?:values|syntaxes)$|^define\/(?:with-syntax|syntax-parse)$/.test(head))
    return bound(allNames(target), 0);
  if (!/^define|^struct$/.test(head)) return [];
  const [header] = headersOf(target);
  const binder = header ? header.parts[0] : target;
  return isName(binder) ? [{ binder, from: 0, parameters: header?.parts.slice(1) ?? lambdaParameters(value) }] : [];
}

/** These words bind only in Racket's classes, and are ordinary names elsewhere. */
function members({ parts, syntax }: Datum): Binding[] {
  if (syntax.family === 'scheme') return [];
  const names = parts.slice(1).flatMap((member) => leadingName(member.parts[0]?.isList ? member.parts[0] : member));
  return bound(names, 0).map((binding) => ({ ...binding, guess: true }));
}
