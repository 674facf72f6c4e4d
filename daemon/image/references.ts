// Who uses a binding, and what a definition uses.

import type { Position, Reference } from '../../protocol/shapes.js';
import type { Defined, Outline } from '../drivers/driver.js';
import { byPosition, inFile, positionAt } from '../source/positions.js';
import { sourceOf } from '../source/source.js';
import { Tokens } from '../source/tokens.js';
import { compare } from './difference.js';
import { type Entry, isDefinition, type Sendable } from './entry.js';
import type { Holding, Ledger } from './ledger.js';
import { offsetIn, positionNow } from './positions.js';

/** Positions in the files as they are saved, whether or not they have been synced. */
class Whereabouts {
  private readonly saved = new Map<Holding, Map<Entry, Sendable>>();

  constructor(private readonly ledger: Ledger) {}

  /** Of a position in a form as it ran; by default, its start. */
  of(entry: Entry, at = entry.ran.from): Position {
    const holding = this.ledger.find(entry.file);
    if (holding && !this.saved.has(holding)) {
      this.saved.set(holding, new Map(compare(holding, this.ledger).kept.map((one) => [one.entry, one.now])));
    }
    const now = (holding && this.saved.get(holding)?.get(entry)) ?? entry.now;
    return positionNow({ ran: entry.ran, now, syntax: entry.syntax }, offsetIn(entry.ran, at) ?? 0);
  }
}

/** Where a form names a binding. One that only a macro's expansion uses stands at the form's start. */
function sitesOf(entry: Entry, outline: Outline, key: string): Position[] {
  const index = outline.uses?.indexOf(key);
  const given = outline.sites?.filter(([used]) => used === index).map(([, line, column]) => ({ line, column }));
  const sites = given ?? spellings(entry, outline, key.slice(key.lastIndexOf(' ') + 1));
  return sites.length > 0 ? sites : [entry.outlines.length > 1 ? outline : entry.ran.from];
}

/** For an agent that knows what a form uses, but not where: the atoms that spell a name, up to the next outline. */
function spellings(entry: Entry, outline: Outline, name: string): Position[] {
  const { code, from } = entry.ran;
  const starts = entry.outlines.map((one) => offsetIn(entry.ran, one) ?? 0);
  const start = starts.length > 1 ? (offsetIn(entry.ran, outline) ?? 0) : 0;
  const end = Math.min(code.length, ...starts.filter((other) => starts.length > 1 && other > start));
  const tokens = new Tokens(code.slice(0, end), entry.syntax, start);
  const found: number[] = [];
  for (let token = tokens.next(); token !== 'end'; token = tokens.next()) {
    const word = token === 'atom' ? code.slice(tokens.start, tokens.end).replace(/^[^:]+::?/, '') : '';
    if (word.toLowerCase() === name.toLowerCase()) found.push(tokens.start);
  }
  // The first in its own definition is what defines it.
  const defines = outline.defines?.some((one) => one.name.toLowerCase() === name.toLowerCase());
  const text = sourceOf(code);
  return found.slice(defines ? 1 : 0).map((offset) => inFile(from, positionAt(text, offset)));
}

function titleOf(entry: Entry, outline: Outline): string {
  return outline.defines?.find(isDefinition)?.name ?? entry.name;
}

function distinct(references: Reference[]): Reference[] {
  return [...new Map(references.map((one) => [[one.file, one.line, one.column, one.name].join(), one])).values()];
}

export function usesOf(ledger: Ledger, keys: readonly string[]): Reference[] {
  const { graph, order } = ledger;
  const where = new Whereabouts(ledger);
  const users = new Set(keys.flatMap((key) => [...graph.usersOf(key)]));
  // An export names a binding, and does not use it.
  const using = [...users].filter((one) => graph.inForce(one) && (one.effects || one.titles.length > 0));
  return distinct(
    using.sort(order).flatMap((entry) =>
      entry.outlines.flatMap((outline) => {
        const sites = keys.filter((key) => outline.uses?.includes(key)).flatMap((key) => sitesOf(entry, outline, key));
        const holder = { name: titleOf(entry, outline), file: entry.file, form: where.of(entry) };
        return sites.map((site) => ({ ...holder, ...where.of(entry, site) })).sort(byPosition);
      }),
    ),
  );
}

/** The loaded definitions that the definitions of these bindings use. A generic function's are its methods'. */
export function calleesOf(ledger: Ledger, keys: readonly string[]): Reference[] {
  const { graph, order } = ledger;
  const where = new Whereabouts(ledger);
  const owners = new Set(keys.flatMap((key) => graph.ownerOf(key) ?? []));
  const isMethod = ({ generic }: Defined): boolean => generic !== undefined && keys.includes(generic);
  for (const { entries } of ledger.all()) {
    for (const entry of entries) if (entry.titles.some(isMethod) && graph.inForce(entry)) owners.add(entry);
  }
  const found = new Map<string, Required<Pick<Reference, 'sites'>> & Reference>();
  for (const entry of [...owners].sort(order)) {
    const own = entry.outlines.filter(({ defines }) => defines?.some((one) => keys.includes(one.key) || isMethod(one)));
    for (const outline of own) {
      for (const key of outline.uses ?? []) {
        const callee = graph.ownerOf(key);
        const name = callee?.defines.find((one) => one.key === key && isDefinition(one))?.name;
        if (!callee || name === undefined) continue;
        const form = where.of(callee);
        const reference = found.get(key) ?? { name, file: callee.file, ...form, form, sites: [] };
        reference.sites.push(
          ...sitesOf(entry, outline, key).map((site) => ({ file: entry.file, ...where.of(entry, site) })),
        );
        found.set(key, reference);
      }
    }
  }
  return distinct([...found.values()]);
}
