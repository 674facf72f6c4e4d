// The forms that a process has run, file by file.

import type { Outline, Rebound } from '../drivers/driver.js';
import { groupBy } from '../group.js';
import type { Interpreter } from '../interpreters/interpreter.js';
import type { Limits } from '../limits.js';
import { realPath } from '../project/root.js';
import { byPosition } from '../source/positions.js';
import { type Entry, isCompiledIn, isDefinition, isVariable } from './entry.js';
import { Graph } from './graph.js';
import { entryAt } from './positions.js';

/** What the image holds of one file. */
export interface Holding {
  readonly file: string;
  /** Files rank in the order in which they first finished loading, so each comes after those that it needs. */
  readonly rank: number;
  readonly entries: Set<Entry>;
  /** False while only some regions of it have been sent. */
  loaded: boolean;
  /** A joined program loaded it, perhaps from an earlier text. */
  doubtful?: boolean;
  /** It was compiled as under the stock interpreter, so code anywhere may hold copies of its definitions. */
  stock?: boolean;
  encoding?: string;
  /** The saved text when it was last loaded or synced; null if there was none. */
  seen?: string | null;
  /** A text that is known to have exactly these forms. */
  matches?: string;
  /** The form that a program is in. */
  running?: Entry;
}

/** Expressions sent from one file that are remembered, so that `sync` does not run them again once they are saved. */
const SENT_EXPRESSIONS = 256;

export class Ledger {
  readonly graph = new Graph();
  /** Edited forms whose variables already had a value, and kept it. Whoever reports one takes it out. */
  readonly ineffective = new Set<Entry>();
  /** Sent forms that define again what a `stock` file has defined. Whoever reports one takes it out. */
  readonly futile = new Set<Entry>();
  syncing = false;
  private readonly holdings = new Map<string, Holding>();
  /** By the name that an agent or a client gave, which may lead through links. */
  private readonly named = new Map<string, Holding>();
  steps = 0;

  constructor(
    readonly interpreter: Interpreter,
    readonly limits: Limits,
  ) {}

  nextStep(): number {
    return ++this.steps;
  }

  all(): Holding[] {
    return [...this.holdings.values()];
  }

  find(file: string | undefined): Holding | undefined {
    return file === undefined ? undefined : (this.named.get(file) ?? this.holdings.get(realPath(file)));
  }

  isStock(entry: Entry | undefined): boolean {
    return this.find(entry?.file)?.stock === true;
  }

  /** Dependencies first, then from the top of a file down, then what came from no file. */
  order = (a: Entry, b: Entry): number => {
    const rank = ({ file }: Entry): number => this.find(file)?.rank ?? this.holdings.size;
    if (a.file === undefined && b.file === undefined) return a.step - b.step;
    return rank(a) - rank(b) || byPosition(a.now.from, b.now.from);
  };

  /** A whole file has run. */
  loaded(file: string, entries: readonly Entry[]): Holding {
    const holding = this.hold(file);
    const earlier = [...holding.entries];
    for (const entry of entries) {
      this.enter(entry, (owner) => owner.sent && owner.file !== file, earlier.length > 0);
    }
    const keys = new Set(entries.flatMap(({ defines }) => defines.map(({ key }) => key)));
    for (const old of earlier) this.displace(old, keys);
    holding.loaded = true;
    return holding;
  }

  /** Forms from a region, an `eval` or the terminal have run. */
  sent(file: string | undefined, entries: readonly Entry[]): void {
    const holding = file === undefined ? undefined : this.hold(file);
    const untitled = [...(holding?.entries ?? [])].filter(({ titles }) => titles.length === 0);
    const expressions = groupBy(untitled, ({ fingerprint }) => fingerprint);
    for (const entry of entries) {
      if (this.redefinesStock(entry)) continue;
      // To give a file's variable a value at the prompt is to change the state, not the program.
      if (!holding && entry.titles.every((one) => isVariable(one) && this.isState(one.key))) continue;
      const [title] = entry.titles;
      const twin = title
        ? this.graph.definersOf(title.key).find((one) => holding?.entries.has(one) && !one.remnant && one.sameAs(entry))
        : expressions.get(entry.fingerprint)?.shift();
      entry.scope = twin?.scope;
      this.enter(entry, () => true, true);
      if (twin) this.remove(twin);
    }
    const unsaved = [...(holding?.entries ?? [])].filter(({ sent, defines }) => sent && defines.length === 0);
    for (const old of unsaved.slice(0, -SENT_EXPRESSIONS)) this.remove(old);
  }

  /** Saved forms have run, for `sync`. What they were before is its to remove. */
  synced(entries: readonly Entry[]): void {
    for (const entry of entries) this.enter(entry, (owner) => owner.sent, true);
  }

  /** A form has been compiled again. */
  renewed(old: Entry, entry: Entry): void {
    entry.scope = old.scope;
    this.enter(entry, () => false, true);
    this.remove(old);
  }

  /** More of a loaded file has run, such as a submodule. */
  extend(file: string, outlines: readonly Outline[]): void {
    const holding = this.find(file);
    for (const outline of outlines) {
      const entry = holding && entryAt(holding.entries, outline)?.entry;
      if (!entry) continue;
      entry.learn(outline);
      this.graph.add(entry);
    }
  }

  /** Forms have run whose text is not known, as when the daemon that sent them has gone. Their files are stale. */
  doubt(outlines: readonly Outline[]): void {
    for (const defined of outlines.flatMap(({ defines = [] }) => defines).filter(isDefinition)) {
      const owner = this.graph.ownerOf(defined.key);
      if (!owner || isVariable(defined)) continue;
      this.graph.changed(defined, isCompiledIn(defined), (user) => user === owner);
      this.distrust(owner);
    }
  }

  /** The next `sync` runs the saved form in its place. */
  distrust(entry: Entry): void {
    this.graph.remove(entry);
    entry.reduceTo(new Set(entry.defines.map(({ key }) => key)));
    this.graph.add(entry);
    Object.assign(this.find(entry.file) ?? {}, { matches: undefined });
  }

  rebind(rebound: readonly Rebound[] | undefined, step: number): void {
    for (const one of rebound ?? []) this.graph.rebind(one, (user) => user.step === step);
  }

  remove(entry: Entry): void {
    const holding = this.find(entry.file);
    if (holding?.entries.delete(entry)) holding.matches = undefined;
    this.graph.remove(entry);
    this.ineffective.delete(entry);
  }

  hold(file: string): Holding {
    const holding = this.find(file) ?? { file, rank: this.holdings.size, entries: new Set(), loaded: false };
    if (holding.rank === this.holdings.size) this.holdings.set(realPath(file), holding);
    this.named.set(file, holding);
    return holding;
  }

  /**
   * Adds an entry, and outdates the users of what it changes. `displaces` tells which earlier definitions are gone for
   * good; the others are only hidden. A name that is new matters to earlier users only in a program that is `edited`.
   */
  private enter(entry: Entry, displaces: (owner: Entry) => boolean, edited: boolean): void {
    const { graph } = this;
    const displaced = new Set<Entry>();
    for (const defined of entry.defines.filter(isDefinition)) {
      const owner = graph.ownerOf(defined.key);
      const former = owner?.defines.find(({ key }) => key === defined.key);
      if (owner && owner.step !== entry.step && displaces(owner)) displaced.add(owner);
      if (owner ? owner.step === entry.step || (owner.sameAs(entry) && !owner.outdated) : !edited) continue;
      const compiledIn = isCompiledIn(defined) || (former !== undefined && isCompiledIn(former)) || this.isStock(owner);
      if (defined.kind === 'once' && owner) {
        if (!owner.sameAs(entry)) this.ineffective.add(entry);
      } else if (owner || compiledIn) {
        // Forms that came before it in the same request had the old one, if there was one.
        graph.changed(defined, compiledIn, (user) => user === owner || (!owner && user.step === entry.step));
      }
    }
    const keys = new Set(entry.defines.map(({ key }) => key));
    for (const old of displaced) this.displace(old, keys);
    graph.add(entry);
    if (entry.file === undefined) return;
    const holding = this.hold(entry.file);
    holding.entries.add(entry);
    holding.matches = undefined;
  }

  /** Some code may have the new definition, and some the old, so the file is stale until the process is replaced. */
  private redefinesStock(entry: Entry): boolean {
    const owners = entry.defines.filter(isDefinition).flatMap(({ key }) => this.graph.ownerOf(key) ?? []);
    const fixed = owners.filter((owner) => this.isStock(owner) && !owner.sent);
    const changed = fixed.filter((owner) => !owner.sameAs(entry));
    for (const owner of changed) this.distrust(owner);
    if (changed.length > 0 || (fixed.length > 0 && entry.effects)) this.futile.add(entry);
    return fixed.length > 0;
  }

  /** Whether a name has a definition already, and its users look up its value. */
  private isState(key: string): boolean {
    const former = this.graph.ownerOf(key)?.defines.find((one) => one.key === key);
    return former !== undefined && !isCompiledIn(former);
  }

  /** Leaves of an entry what is not among `keys`, for `sync` to remove from the image. */
  private displace(old: Entry, keys: ReadonlySet<string>): void {
    const left = old.defines.filter(({ key }) => !keys.has(key));
    if (left.length > 0 && left.length === old.defines.length) return;
    const forgotten = left.filter(({ key }) => this.graph.ownerOf(key) === old);
    this.remove(old);
    if (forgotten.length === 0 || old.file === undefined) return;
    old.reduceTo(new Set(forgotten.map(({ key }) => key)));
    this.graph.add(old);
    this.hold(old.file).entries.add(old);
  }
}
