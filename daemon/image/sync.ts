// Makes the image match the saved files.

import type { Reply } from '../drivers/driver.js';
import { type Addition, compare, type Difference, differs, spotOf, undone } from './difference.js';
import { type Entry, isDefinition } from './entry.js';
import { mayExit } from './exits.js';
import type { Holding, Ledger } from './ledger.js';
import type { Renewal, Steps } from './renewal.js';
import type { Report } from './report.js';
import { ENDING, INDIVISIBLE, spotOfFile, UNDONE } from './report.js';
import { RUNNING, reservedIn } from './running.js';
import { Step } from './step.js';
import { skipStock } from './stock.js';

/** Forms that have no effect if they fail, and so can be tried again once later ones have run. */
const HARMLESS = /^[([]\s*(?:\S*:)?(?:def|struct|require|provide|import|export|re-export|use-)/i;
/** Racket's may name what is defined below it. */
const EXPORTING = /^[([]\s*provide[\s([]/;

interface Failed {
  holding: Holding;
  addition: Addition;
  reply: Reply;
  /** How many forms had run when it was last tried. */
  after: number;
}

/** The files to compare: those named, or all. */
export function holdingsOf(ledger: Ledger, files: readonly string[] | undefined, report: Report): Holding[] {
  if (!files?.length) return ledger.all();
  const found = new Set(files.map((file) => ledger.find(file)));
  const unknown = files.filter((file) => !ledger.find(file));
  report.skip(unknown.map(spotOfFile), 'the session has not loaded this file, so it holds nothing old. Load it');
  return ledger.all().filter((holding) => found.has(holding));
}

export class Sync {
  /** The files of which it has changed something. */
  readonly touched: string[] = [];
  private readonly ledger: Ledger;
  private readonly report: Report;
  private failures: Failed[] = [];
  private readonly reserved = new Set<Addition>();

  constructor(private readonly renewal: Renewal) {
    this.ledger = renewal.ledger;
    this.report = renewal.report;
  }

  *run(files: readonly string[] | undefined): Steps {
    const { ledger, renewal, report } = this;
    // What did not compile last time is tried, and reported, again.
    for (const { outdated } of ledger.graph.outdated) if (outdated) outdated.failed = false;
    const differences: Difference[] = [];
    for (const holding of holdingsOf(ledger, files, report)) {
      const difference = compare(holding, ledger);
      if (difference.text !== null || holding.seen !== undefined) holding.seen = difference.text;
      if (yield* this.accept(difference)) differences.push(difference);
    }
    for (const { holding, added } of differences) {
      const last = ({ code }: Addition): number => Number(EXPORTING.test(code));
      for (const addition of added.toSorted((a, b) => last(a) - last(b))) yield* this.add(holding, addition);
      yield* this.retry();
    }
    yield* this.removeDropped(differences);
    yield* renewal.settle();
    yield* this.retry();
    yield* renewal.settle();
    for (const { holding, addition, reply } of this.failures) {
      report.warnings.push(...(reply.warnings ?? []));
      report.fail([spotOf(addition, holding)], 'it failed', reply.error);
    }
    renewal.listSkipped(true);
  }

  /** Gives true if the file has changes that can be made. */
  private *accept(difference: Difference): Steps<boolean> {
    const { holding, text, kept, dropped, added, unreadable, unbalanced, indivisible } = difference;
    const { file } = holding;
    if (!unreadable && skipStock(difference, this.report)) return false;
    let error: Reply['error'] = unreadable;
    if (text !== null && added.length > 0 && !this.report.interrupted) {
      const source = { file, text, saved: true };
      const place = this.ledger.interpreter.placeOf(source);
      error = (yield* this.renewal.perform({ method: 'sync', op: 'read', code: text, file, source, place })).reply
        .error;
    }
    if (this.report.interrupted) return false;
    if (error) this.report.unreadable(file, error);
    else if (indivisible || unbalanced) this.report.skip([spotOfFile(file)], INDIVISIBLE);
    if (error || indivisible || unbalanced) return false;
    for (const addition of reservedIn(difference)) this.reserved.add(addition);
    for (const { entry, scope, now } of kept) this.ledger.graph.add(Object.assign(entry, { scope, now }));
    for (const entry of dropped) this.renewal.doomed.add(entry);
    if (differs(difference)) this.touched.push(file);
    else holding.matches = text ?? undefined;
    return differs(difference);
  }

  private *add(holding: Holding, addition: Addition): Steps {
    const { ledger, renewal, report } = this;
    const { from, syntax, scopeAt } = addition;
    const { file, rank } = holding;
    // It may call what is above it, as it would when the file is loaded.
    yield* renewal.settle((entry) => {
      const other = ledger.find(entry.file)?.rank;
      return other !== undefined && (other < rank || (other === rank && entry.now.from.line <= from.line));
    });
    if (report.interrupted) return;
    const work = renewal.workOf(file, addition, syntax);
    const isReserved = this.reserved.has(addition);
    if (isReserved || mayExit(addition, ledger.interpreter)) {
      const step = new Step(ledger, work);
      const { running } = holding;
      const replaces = isReserved && running && renewal.doomed.has(running);
      // Were it to define nothing, what the running form defines would be removed.
      if (replaces) step.outlines.push({ ...from, effects: true, defines: addition.defines ? running.defines : [] });
      const entries = step.entries(work, true, () => scopeAt(0));
      ledger.synced(entries);
      if (replaces) holding.running = entries[0];
      return report.skip([spotOf(addition, holding)], isReserved ? RUNNING : ENDING);
    }
    const { reply, step } = yield* renewal.perform(work);
    if (reply.status === 'interrupted') return;
    if (reply.status !== 'ok') {
      this.failures.push({ holding, addition, reply, after: this.progress() });
      return;
    }
    report.forms++;
    report.warnings.push(...(reply.warnings ?? []));
    const entries = step.entries(work, true, ({ start }) => scopeAt(start));
    ledger.synced(entries);
    for (const entry of entries) {
      if (!ledger.ineffective.has(entry))
        (entry.titles.length > 0 ? report.changed : report.others).push(...entry.spots());
      this.restoreLater(entry);
    }
  }

  /** Of two definitions of one name, the later one is the program's. */
  private restoreLater(entry: Entry): void {
    const { graph, order } = this.ledger;
    for (const { key, name } of entry.titles) {
      const later = graph.definersOf(key).filter((other) => !this.renewal.doomed.has(other) && order(other, entry) > 0);
      for (const other of later) graph.outdate(other, { cause: name, how: 'compiled' });
    }
  }

  private *retry(): Steps {
    const isDue = ({ addition, after }: Failed): boolean => after < this.progress() && HARMLESS.test(addition.code);
    for (
      let due = this.failures.filter(isDue);
      due.length > 0 && !this.report.interrupted;
      due = this.failures.filter(isDue)
    ) {
      this.failures = this.failures.filter((one) => !due.includes(one));
      for (const { holding, addition } of due) yield* this.add(holding, addition);
    }
  }

  private progress(): number {
    return this.report.forms + this.report.removed.length;
  }

  /** Comes after every file's new forms, since a definition may only have moved to another. */
  private *removeDropped(differences: readonly Difference[]): Steps {
    const { ledger, renewal, report } = this;
    const { graph } = ledger;
    const leaving: Entry[] = [];
    for (const difference of differences) {
      // A form that failed may have been meant to take a dropped one's place.
      const unfinished = report.interrupted || this.failures.some(({ holding }) => holding === difference.holding);
      const replaced = (entry: Entry): boolean => entry.defines.every(({ key }) => graph.ownerOf(key) !== entry);
      leaving.push(
        ...difference.dropped.filter(
          (entry) => difference.holding.entries.has(entry) && (!unfinished || replaced(entry)),
        ),
      );
      if (difference.text !== null) for (const entry of undone(difference)) report.skip(entry.spots(), UNDONE);
    }
    const going = new Set(leaving);
    const owned = leaving.flatMap((entry) =>
      entry.defines.filter(({ key }) => graph.ownerOf(key) === entry).map((defined) => ({ entry, defined })),
    );
    const heirOf = (key: string): Entry | undefined => graph.definersOf(key).findLast((one) => !going.has(one));
    const lost = owned.filter(({ defined }) => !heirOf(defined.key));
    if (lost.length > 0) {
      const fields = { key: lost.map(({ defined }) => defined.key) };
      const { reply } = yield* renewal.perform({ method: 'sync', op: 'forget', fields });
      report.warnings.push(...(reply.warnings ?? []));
      if (reply.status === 'interrupted') return;
      if (reply.status !== 'ok') {
        return report.fail(
          lost.map(({ entry, defined }) => entry.spot(defined.name)),
          'it could not be removed',
          reply.error,
        );
      }
    }
    for (const { entry, defined } of owned) {
      const heir = heirOf(defined.key);
      if (!isDefinition(defined)) continue;
      if (heir) graph.outdate(heir, { cause: defined.name, how: 'compiled' });
      // Its users may now mean another binding of that name, or none.
      else graph.changed(defined, true, (user) => going.has(user) || user === entry);
    }
    // A structure that has gone is listed, and not each of its accessors.
    const whole = new Set(
      lost.filter(({ entry, defined }) => entry.titles.includes(defined)).map(({ entry }) => entry),
    );
    const listed = lost.filter(({ entry, defined }) =>
      whole.has(entry) ? entry.titles.includes(defined) : isDefinition(defined),
    );
    const names = new Set(lost.filter(({ defined }) => isDefinition(defined)).map(({ defined }) => defined.name));
    const exports = lost.filter(({ defined }) => defined.kind === 'export' && !names.has(defined.name));
    for (const { entry, defined } of [...listed, ...exports]) report.removed.push(entry.spot(defined.name));
    for (const entry of leaving) ledger.remove(entry);
  }
}
