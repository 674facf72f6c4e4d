// A program's own file, which is in the ledger while one of its forms still runs.
import type { Position } from '../../protocol/shapes.js';
import type { Outline } from '../drivers/driver.js';
import { titleOf } from '../source/definers.js';
import { textOf } from '../source/forms.js';
import { offsetAt } from '../source/positions.js';
import type { Source } from '../source/source.js';
import { unitsOf } from '../source/units.js';
import type { Entry } from './entry.js';
import type { Ledger } from './ledger.js';

/** Every form counts as run, so that `sync` never starts the rest of the program beside it. */
export class ScriptFile {
  private readonly outlines = new Map<string, Outline>();
  private unrecorded: Outline[] = [];
  /** As they were last entered, one for each form. */
  private entries: readonly Entry[] = [];
  /** The index of the form that runs, and of the one that did when the ledger was last told. */
  private index: number | undefined;
  private recorded = 0;

  constructor(
    private readonly ledger: Ledger,
    private readonly source: Source,
  ) {}

  get heard(): boolean {
    return this.index !== undefined;
  }

  /** Whether the program has yet to make definitions, which would take the place of any that were sent now. */
  get definesMore(): boolean {
    const { source, index = -1 } = this;
    const syntax = this.ledger.interpreter.syntaxOf(source.text);
    const units = unitsOf(source, syntax);
    const isBeside = (depth: number): boolean => depth >= (units[index]?.within.length ?? 0);
    return units
      .slice(Math.max(index, 0))
      .some((unit) => isBeside(unit.within.length) && titleOf(textOf(source, unit), syntax).defines);
  }

  learn(outlines: readonly Outline[]): void {
    for (const outline of outlines) {
      this.outlines.set(`${outline.line} ${outline.column} ${outline.defines?.[0]?.key}`, outline);
      this.unrecorded.push(outline);
    }
  }

  /** Without a position, the file has run to its end. */
  reach(position: Position | undefined): void {
    const { source } = this;
    const units = unitsOf(source, this.ledger.interpreter.syntaxOf(source.text));
    const offset = position ? offsetAt(source, position) : source.text.length;
    const index = units.findIndex(({ end }) => end > offset);
    this.index = index < 0 ? units.length : index;
  }

  /** `enter` puts the whole file in the ledger. That is done again only while nothing of it has been changed. */
  record(enter: (outlines: readonly Outline[]) => readonly Entry[]): void {
    const { ledger, source, index } = this;
    if (index === undefined) return;
    const before = ledger.find(source.file);
    const fresh = this.unrecorded.splice(0);
    if (this.entries.length === 0 || (before?.matches === source.text && fresh.length > 0)) {
      this.entries = enter([...this.outlines.values()]);
    } else {
      ledger.extend(source.file as string, fresh);
      const replaced = this.entries.slice(this.recorded, index).filter((entry) => !before?.entries.has(entry));
      // The program has gone on to definitions that were changed meanwhile, and made the old ones.
      if (replaced.length > 0) ledger.doubt([...replaced.flatMap(({ outlines }) => outlines), ...fresh]);
    }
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
}
