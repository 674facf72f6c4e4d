// How a saved file differs from the forms of it that ran.

import fs from 'node:fs';
import { messageOf } from '../../protocol/errors.js';
import type { Failure, Spot } from '../../protocol/shapes.js';
import { groupBy } from '../group.js';
import type { Limits } from '../limits.js';
import { titleOf } from '../source/definers.js';
import { type Span, textOf, topForms } from '../source/forms.js';
import { imbalanceOf } from '../source/imbalance.js';
import { positionAt } from '../source/positions.js';
import { readText, type Source } from '../source/source.js';
import type { Syntax } from '../source/syntax.js';
import { fingerprintOf, type Unit, unitsOf } from '../source/units.js';
import type { Entry, Sendable } from './entry.js';
import type { Holding, Ledger } from './ledger.js';

/** A saved form that has not run. */
export interface Addition extends Sendable {
  name: string;
  /** By its looks. */
  defines: boolean;
  /** A whole submodule or library. */
  isContainer: boolean;
  syntax: Syntax;
  /** The scope of the forms in it, by their position there. */
  scopeAt(offset: number): string;
}

export interface Difference {
  holding: Holding;
  /** Null if the file is gone. */
  text: string | null;
  /** Why it cannot be read at all. */
  unreadable?: Failure;
  /** Where its brackets do not match, as far as one can tell without its reader. */
  unbalanced?: Failure;
  /** It cannot be changed form by form. */
  indivisible?: boolean;
  kept: { entry: Entry; scope: string; now: Sendable }[];
  added: Addition[];
  dropped: Entry[];
}

/** Stands for the text of a file that cannot be read. No source has a NUL. */
export const UNREADABLE = '\0';

/** `#lang` and its like, which choose how the rest is read. */
const LANGUAGE_LINE = /^#(?:lang |!\w|reader)/;

/** The saved text, or null if there is no such file. Throws if it cannot be read. */
export function savedText({ file, encoding }: Pick<Holding, 'file' | 'encoding'>, limits: Limits): string | null {
  try {
    return readText({ file, encoding }, limits);
  } catch (error) {
    if (fs.existsSync(file)) throw error;
    return null;
  }
}

export function differs({ unreadable, indivisible, added, dropped }: Difference): boolean {
  return Boolean(unreadable ?? indivisible) || added.length + dropped.length > 0;
}

/** `sent` is a text to compare in place of the saved one. */
export function compare(holding: Holding, ledger: Ledger, sent?: string): Difference {
  const none = { holding, kept: [], added: [], dropped: [] };
  const { file } = holding;
  let text: string | null;
  try {
    text = sent ?? savedText(holding, ledger.limits);
  } catch (error) {
    const unreadable = { type: 'bad-file', message: messageOf(error), file, backtrace: [] };
    return { ...none, text: UNREADABLE, unreadable };
  }
  if (text === holding.matches) return { ...none, text };
  if (text !== null) return compareText(holding, { file, text, saved: true }, ledger);
  // A buffer that was never saved has not been deleted.
  if (!holding.loaded || holding.seen === undefined) return { ...none, text };
  return { ...none, text, dropped: [...holding.entries].filter(({ ran }) => !LANGUAGE_LINE.test(ran.code)) };
}

function compareText(holding: Holding, source: Source, { interpreter }: Ledger): Difference {
  const syntax = interpreter.syntaxOf(source.text);
  const sendable = (span: Span): Sendable => ({
    code: textOf(source, span),
    from: positionAt(source, span.start),
    home: { source, start: span.start, end: span.end },
  });
  const units = unitsOf(source, syntax);
  const pairs = pair(holding.entries, units, source, syntax);
  const kept = units.flatMap((unit) => {
    const entry = pairs.get(unit);
    return entry ? { entry, scope: unit.scope, now: sendable(unit) } : [];
  });
  const paired = new Set(pairs.values());
  const dropped = [...holding.entries].filter(
    (entry) => !paired.has(entry) && !(entry.sent && entry.defines.length === 0),
  );

  const scopes = [...new Set([...holding.entries].flatMap(({ scope }) => scope ?? []))];
  const isNew = ({ scope }: { scope: string }): boolean =>
    holding.loaded && !scopes.some((one) => one.startsWith(scope));
  // A new submodule or library has to be declared, so it is sent whole.
  const spans = new Set(units.filter((unit) => !pairs.has(unit)).map((unit) => unit.within.find(isNew) ?? unit));
  let added = [...spans].map((span): Addition => {
    const now = sendable(span);
    const scopeAt = (offset: number): string => units.find(({ end }) => end > span.start + offset)?.scope ?? span.scope;
    return { ...now, ...titleOf(now.code, syntax), isContainer: !('form' in span), syntax, scopeAt };
  });
  if (!holding.loaded) {
    // Only the definitions that were sent are the session's.
    const names = new Set(dropped.map(({ name }) => name.toLowerCase()));
    added = added.filter(({ name, defines }) => defines && names.has(name.toLowerCase()));
  }

  // Prose, and a language that is not made of lists, have meaning outside their forms.
  const foreign = syntax.prose || units.filter(({ form }) => form.kind === 'atom').length > units.length / 2 + 1;
  const indivisible =
    holding.loaded &&
    (foreign
      ? source.text !== holding.matches
      : added.some(({ code, from }) => LANGUAGE_LINE.test(code) && from.column === 1));
  const unbalanced = added.length > 0 && !foreign ? imbalanceIn(source, syntax) : undefined;
  return { holding, text: source.text, kept, added, dropped, indivisible, unbalanced };
}

/** Pairs equal forms, in order. Most are the same to the letter, which spares their fingerprints. */
function pair(entries: Iterable<Entry>, units: readonly Unit[], source: Source, syntax: Syntax): Map<Unit, Entry> {
  const pairs = new Map<Unit, Entry>();
  const free = new Set([...entries].filter(({ remnant }) => !remnant));
  const passes: [(entry: Entry) => string, (code: string) => string][] = [
    [({ now }) => now.code, (code) => code],
    [({ fingerprint }) => fingerprint, (code) => fingerprintOf(code, syntax)],
  ];
  for (const [ofEntry, ofCode] of passes) {
    const groups = groupBy(free, ofEntry);
    for (const unit of units) {
      if (free.size === 0) break;
      const group = pairs.has(unit) ? undefined : groups.get(ofCode(textOf(source, unit)));
      const index = group?.findIndex(({ scope }) => scope === undefined || scope === unit.scope) ?? -1;
      const [entry] = index < 0 ? [] : (group?.splice(index, 1) ?? []);
      if (!entry) continue;
      pairs.set(unit, entry);
      free.delete(entry);
    }
  }
  return pairs;
}

function imbalanceIn(source: Source, syntax: Syntax): Failure | undefined {
  // The forms have been found already, and tell whether there is anything to look for.
  const suspect = topForms(source, syntax).some(({ closed, kind }) => !closed || kind === 'atom');
  const fault = suspect ? imbalanceOf(source, syntax) : undefined;
  return fault && { type: 'read-error', file: source.file, ...fault, backtrace: [] };
}

/** The files whose saved forms differ from those that ran, or that hold code which is still to be compiled again. */
export function staleFiles(ledger: Ledger): string[] {
  const waiting = new Set([...ledger.graph.outdated].filter(needsCompiling).map(({ file }) => ledger.find(file)));
  const stale = ledger.all().filter((holding) => waiting.has(holding) || differs(compare(holding, ledger)));
  return stale.map(({ file }) => file);
}

export function needsCompiling({ outdated, effects }: Entry): boolean {
  return outdated?.how === 'compiled' && !effects;
}

export function spotOf({ name, from }: Addition, { file }: Holding): Spot {
  return { name, file, ...from };
}

/** An expression's head, and the name after it: `(register 'b …)` does not take the place of `(register 'a …)`. */
function subjectOf(head: string, code: string): string {
  return `${head} ${/^[([]\s*[^\s()[\]]+\s+['#:]*(\p{L}[^\s()[\]";]*|\*[^\s()[\]";]+)/u.exec(code)?.[1] ?? ''}`;
}

/** The deleted expressions of a file, but for those that an edited one stands for. */
export function undone({ dropped, added }: Difference): Entry[] {
  const subjects = added.map(({ code, name }) => subjectOf(name, code));
  return dropped.filter(({ effects, defines, name, ran }) => {
    if (!effects || defines.length > 0) return false;
    const index = subjects.indexOf(subjectOf(name, ran.code));
    return index < 0 || subjects.splice(index, 1).length === 0;
  });
}
