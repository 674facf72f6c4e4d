// A program's own file, which is in the ledger while one of its forms still runs.
import type { Position } from '../../protocol/shapes.js';
import type { Outline } from '../drivers/driver.js';
import { titleOf } from '../source/definers.js';
import { textOf } from '../source/forms.js';
import { offsetAt } from '../source/positions.js';
import type { Source } from '../source/source.js';
import { type Unit, unitsOf } from '../source/units.js';
import type { Entry } from './entry.js';
import type { Ledger } from './ledger.js';
import { indexFrom } from './outlining.js';

/** Every form counts as run, so that `sync` never starts the rest of the program beside it. */
export class ScriptFile {
  private readonly outlines = new Map<string, Outline>();
  private unrecorded: Outline[] = [];
  /** As they were last entered, one for each form. */
  private entries: readonly Entry[] = [];
  /** The index of the form that runs, and of the one that did when the ledger was last told. */
  private index: number | undefined;
  private recorded = 0;
  private readonly units: readonly Unit[];
  /** The indexes of the forms that look like definitions. */
  private readonly definitions: number[];

  constructor(
    private readonly ledger: Ledger,
    private readonly source: Source,
  ) {
    const syntax = ledger.interpreter.syntaxOf(source.text);
    this.units = unitsOf(source, syntax);
    this.definitions = this.units.flatMap((unit, index) =>
      titleOf(textOf(source, unit), syntax).defines ? index : [],
    );
  }

  get heard(): boolean {
    return this.index !== undefined;
  }

  /** Whether the program has yet to make definitions, which would take the place of any that were sent now. */
  get definesMore(): boolean {
    const { units, index = 0 } = this;
    // The module around a submodule has run before it.
    const depth = units[index]?.within.length ?? 0;
    return this.definitions.some((at) => at >= index && (units[at] as Unit).within.length >= depth);
  }

  learn(outlines: readonly Outline[]): void {
    for (const outline of outlines) {
      const key = `${outline.line} ${outline.column} ${outline.defines?.[0]?.key}`;
      if (!this.outlines.has(key)) this.unrecorded.push(outline);
      this.outlines.set(key, outline);
    }
  }

  /** Without a position, the file has run to its end. */
  reach(position: Position | undefined): void {
    this.index = position ? this.indexAt(position) : this.units.length;
  }

  /** `enter` puts the whole file in the ledger. That is done again only while nothing of it has been changed. */
  record(enter: (outlines: readonly Outline[]) => readonly Entry[]): void {
    const { ledger, source, index } = this;
    if (index === undefined) return;
    const fresh = this.unrecorded.splice(0);
    const isUnchanged = ledger.find(source.file)?.matches === source.text;
    if (this.entries.length === 0 || (isUnchanged && fresh.length > 0))
      this.entries = enter([...this.outlines.values()]);
    else this.catchUp(fresh, index);
    this.recorded = index;
    const holding = ledger.find(source.file);
    if (holding) holding.running = this.entries[index];
  }

  /** The definitions that it never came to are left to `sync`. */
  end(): void {
    const holding = this.ledger.find(this.source.file);
    const stop = holding?.running;
    if (!holding || !stop) return;
    holding.running = undefined;
    for (const entry of this.entries.slice(this.recorded + 1)) {
      const unmade = entry.scope === stop.scope && titleOf(entry.ran.code, entry.syntax).defines;
      if (unmade && holding.entries.has(entry)) this.ledger.remove(entry);
    }
  }

  private catchUp(fresh: readonly Outline[], index: number): void {
    const { ledger, entries } = this;
    const held = ledger.find(this.source.file)?.entries ?? new Set<Entry>();
    for (const outline of fresh) {
      const entry = entries[this.indexAt(outline)];
      entry?.learn(outline);
      if (entry && held.has(entry)) ledger.graph.add(entry);
    }
    // The program has gone on to definitions that were changed meanwhile, and made the old ones.
    for (const entry of entries.slice(this.recorded, index)) {
      if (!held.has(entry) && ![...held].some((other) => other.sameAs(entry))) ledger.doubt(entry.outlines);
    }
  }

  private indexAt(position: Position): number {
    return indexFrom(this.units, offsetAt(this.source, position));
  }
}
