// A ledger on disk, so that a daemon that takes a process over knows what is in it.
import fs from 'node:fs';
import type { Outline } from '../drivers/driver.js';
import type { Place } from '../interpreters/interpreter.js';
import type { Span } from '../source/forms.js';
import type { Source } from '../source/source.js';
import { Entry, type Outdated, type Text } from './entry.js';
import type { Holding, Ledger } from './ledger.js';

interface StoredEntry {
  file?: string;
  scope?: string;
  step: number;
  ran: Text;
  /** Without `code` where that is as it ran. */
  now: Partial<Text> & Pick<Text, 'from'>;
  home: Place | (Span & { text: number });
  outlines: Outline[];
  /** The keys that a remnant stands for. */
  remnant?: string[];
  outdated?: Outdated;
}

/** A line of the file. A later one with the same number, or for the same file, takes the place of an earlier. */
type Line =
  | { v: number }
  | { text: number; source: Source }
  | { holding: Pick<Holding, 'file' | 'loaded' | 'stock' | 'encoding'> }
  | { number: number; entry?: StoredEntry };

const FORMAT = 1;
/** The file is written afresh once it has grown by this factor, and is worth the trouble. */
const GROWTH = 4;
const SMALL_BYTES = 1024 * 1024;

/** Appends what has changed at each `flush`. */
export class LedgerStore {
  private readonly numbers = new Map<Entry, number>();
  private readonly changed = new Map<Entry, boolean>();
  private texts = new WeakMap<Source, number>();
  private holdings = new Map<Holding, string>();
  private count = 0;
  /** Undefined while the file is not to be appended to. */
  private room: number | undefined;

  /** Unless it `storesCode`, the file says only that the next daemon has missed something. */
  constructor(
    private readonly ledger: Ledger,
    private readonly file: string,
    private readonly storesCode: boolean,
  ) {
    ledger.graph.observer = (entry, present) => this.changed.set(entry, present);
  }

  /** Fills an empty ledger. Gives false if the file is damaged or of another format; the ledger then stays empty. */
  restore(): boolean {
    const { ledger } = this;
    if (!fs.existsSync(this.file)) return true;
    let lines: Line[];
    try {
      // What follows the last newline was cut short.
      lines = fs
        .readFileSync(this.file, 'utf8')
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line) as Line);
    } catch {
      return false;
    }
    if (!lines[0] || !('v' in lines[0]) || lines[0].v !== FORMAT) return false;
    const sources = new Map<number, Source>();
    const entries = new Map<number, StoredEntry | undefined>();
    for (const line of lines) {
      if ('source' in line) sources.set(line.text, line.source);
      else if ('holding' in line) Object.assign(ledger.hold(line.holding.file), line.holding);
      else if ('number' in line) entries.set(line.number, line.entry);
    }
    const stored = [...entries.values()].flatMap((one) => one ?? []).sort((a, b) => a.step - b.step);
    for (const one of stored) this.revive(one, sources);
    ledger.steps = stored.at(-1)?.step ?? 0;
    return true;
  }

  get behind(): boolean {
    return this.changed.size > 0;
  }

  /** Throws if the file cannot be written. It is then left unreadable, and the next flush writes all of it. */
  flush(): void {
    if (!this.behind) return;
    if (!this.storesCode) {
      this.changed.clear();
      fs.writeFileSync(this.file, '', { mode: 0o600 });
      return;
    }
    const afresh = this.room === undefined || this.room < 0;
    for (const [entry, present] of this.changed)
      if (present && !this.numbers.has(entry)) this.numbers.set(entry, ++this.count);
    if (afresh) {
      this.texts = new WeakMap();
      this.holdings = new Map();
      for (const entry of this.numbers.keys()) if (!this.changed.has(entry)) this.changed.set(entry, true);
    }
    const lines = [...(afresh ? [{ v: FORMAT }] : []), ...this.holdingLines(), ...this.entryLines()];
    const text = lines.map((line) => `${JSON.stringify(line)}\n`).join('');
    const room = afresh ? Math.max(SMALL_BYTES, GROWTH * text.length) : (this.room ?? 0);
    this.room = undefined;
    try {
      fs.writeFileSync(afresh ? `${this.file}.new` : this.file, text, { flag: afresh ? 'w' : 'a', mode: 0o600 });
      if (afresh) fs.renameSync(`${this.file}.new`, this.file);
    } catch (error) {
      fs.writeFileSync(this.file, '', { mode: 0o600 });
      throw error;
    }
    this.room = room - text.length;
  }

  private *holdingLines(): Iterable<Line> {
    for (const known of this.ledger.all()) {
      const holding = { file: known.file, loaded: known.loaded, stock: known.stock, encoding: known.encoding };
      const print = `${holding.loaded} ${holding.stock} ${holding.encoding}`;
      if (this.holdings.get(known) !== print) yield { holding };
      this.holdings.set(known, print);
    }
  }

  private *entryLines(): Iterable<Line> {
    for (const [entry, present] of this.changed) {
      const number = this.numbers.get(entry);
      if (number === undefined) continue;
      if (!present) {
        this.numbers.delete(entry);
        yield { number };
        continue;
      }
      const { file, scope, step, ran, outlines, outdated } = entry;
      const { code, from, home: where } = entry.now;
      if ('source' in where && !this.texts.has(where.source)) {
        this.texts.set(where.source, ++this.count);
        yield { text: this.count, source: where.source };
      }
      const home =
        'source' in where ? { start: where.start, end: where.end, text: this.texts.get(where.source) ?? 0 } : where;
      const remnant = entry.remnant ? entry.defines.map(({ key }) => key) : undefined;
      const now = { from, code: code === ran.code ? undefined : code };
      yield { number, entry: { file, scope, step, ran, now, home, outlines, remnant, outdated } };
    }
    this.changed.clear();
  }

  private revive(stored: StoredEntry, sources: ReadonlyMap<number, Source>): void {
    const { ledger } = this;
    const { file, scope, step, ran, now, home: where, outlines, remnant, outdated } = stored;
    const home = 'text' in where ? { ...where, source: sources.get(where.text) as Source } : where;
    const syntax = ledger.interpreter.syntaxOf('source' in home ? home.source.text : ran.code);
    const entry = new Entry(file, scope, { code: now.code ?? ran.code, from: now.from, home }, syntax, step);
    entry.ran = ran;
    for (const outline of outlines) entry.learn(outline);
    if (remnant) entry.reduceTo(new Set(remnant));
    ledger.graph.add(entry);
    if (outdated) ledger.graph.outdate(entry, outdated);
    if (file === undefined) return;
    const holding = ledger.hold(file);
    holding.entries.add(entry);
    if ('source' in home && home.source.saved) holding.seen = home.source.text;
  }
}
