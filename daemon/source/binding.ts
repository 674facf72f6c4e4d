// What the binding forms of every Lisp share: lambda lists, and lists of bindings.
import { type Datum, MOST_NESTING } from './datum.js';
import { entryOf } from './syntax.js';

/** A name that a form binds. */
export interface Binding {
  /** The atom that names it. */
  binder: Datum;
  /** The offset from which it is visible. */
  from: number;
  /** Those of a local function or macro. */
  parameters?: readonly Datum[];
  /** The form is some library's macro, which only looks as if it binds this. */
  guess?: boolean;
}

/** Gives what a list binds. `inside` is the element that the cursor is in. */
export type Rule = (parts: readonly Datum[], inside: Datum | undefined) => Binding[];

/** By the head of a list; the first that matches applies. */
export type Rules = readonly (readonly [head: RegExp, rule: Rule])[];

/** Where a list's bindings are visible: after the list, each after itself, or throughout. */
export type Reach = 'after' | 'in-turn' | 'throughout';

const NO_NAME = /^(?:[-+]?\.?\d[\d./]*$|[#:&~]|(?:\.|_+|\.\.[.\d]\+?|\*\*\*)$)/;

export function isName(datum: Datum | undefined): datum is Datum {
  return datum?.name !== undefined && !NO_NAME.test(datum.name);
}

export function bound(binders: readonly Datum[], from?: number): Binding[] {
  return binders.map((binder) => ({ binder, from: from ?? binder.end }));
}

export function guessed(rule: Rule): Rule {
  return (parts, inside) => rule(parts, inside).map((binding) => ({ ...binding, guess: true }));
}

export function nameAlone(datum: Datum | undefined): Datum[] {
  return isName(datum) ? [datum] : [];
}

/** `x`, or the `x` of `(x 1)`. */
export function leadingName(datum: Datum | undefined): Datum[] {
  return nameAlone(datum?.isList ? datum.parts[0] : datum);
}

/** Every name in a tree. */
export function allNames(datum: Datum | undefined, depth = 0): Datum[] {
  if (!datum?.isList) return nameAlone(datum);
  return depth < MOST_NESTING ? datum.parts.flatMap((part) => allNames(part, depth + 1)) : [];
}

/** With `nested`, a list among the required parameters is a lambda list too, as in a macro's. */
export function parameterNames(parameters: readonly Datum[], nested = false, depth = 0): Datum[] {
  let required = true;
  return parameters.flatMap((parameter) => {
    const section = entryOf(parameter.syntax.sections, parameter.name);
    if (section) required = section === 'rest' || (required && section === 'one-hidden');
    if (!parameter.isList) return nameAlone(parameter);
    if (required && nested && depth < MOST_NESTING) return parameterNames(parameter.parts, true, depth + 1);
    // Common Lisp has ((:keyword name) default supplied).
    const [first, , supplied] = parameter.parts;
    const third = parameter.syntax.family === 'lisp' ? nameAlone(supplied) : [];
    return [...nameAlone(first?.isList ? first.parts[1] : first), ...third];
  });
}

export function lambdaList(list: Datum | undefined, nested = false): Datum[] {
  return list?.isList ? parameterNames(list.parts, nested) : nameAlone(list);
}

export function bindingList(list: Datum | undefined, reach: Reach, namesOf = leadingName): Binding[] {
  return (list?.parts ?? []).flatMap((binding) => {
    const from = { after: endOf(list as Datum), 'in-turn': endOf(binding), throughout: 0 }[reach];
    return bound(namesOf(binding), from);
  });
}

/** A form that is still being typed has no end yet. */
export function endOf({ form }: Datum): number {
  return form.closed ? form.end : Number.POSITIVE_INFINITY;
}

/** For a form whose clauses start at the element `first`: what the clause that holds the cursor binds. */
export function clauses(first: number, namesOf: (clause: readonly Datum[], parts: readonly Datum[]) => Datum[]): Rule {
  return (parts, inside) => (inside && parts.indexOf(inside) >= first ? bound(namesOf(inside.parts, parts)) : []);
}
