// Compiles again the forms that hold an old macro, inline function, constant or structure.

import type { Reply } from '../drivers/driver.js';
import type { Work } from '../requests/work.js';
import type { Syntax } from '../source/syntax.js';
import { needsCompiling } from './difference.js';
import { type Entry, placeOf, type Sendable } from './entry.js';
import type { Ledger } from './ledger.js';
import { correct } from './positions.js';
import { INEFFECTIVE, Report, STOCK } from './report.js';
import { reasonIn } from './running.js';
import { Step } from './step.js';

/** Yields each request for the agent, and is given its reply. */
export type Steps<R = void> = Generator<Step, R, Reply>;

/** A macro and a function that it calls can use each other, and would take turns for ever. */
const ROUNDS = 4;

export class Renewal {
  readonly report = new Report();
  /** Forms that are on their way out, and not worth compiling. */
  readonly doomed = new Set<Entry>();
  private readonly rounds = new Map<Entry, number>();

  constructor(readonly ledger: Ledger) {}

  /** Has the agent do some work, and puts the positions in its reply right. */
  *perform(work: Work): Steps<{ reply: Reply; step: Step }> {
    const step = new Step(this.ledger, work);
    const reply = yield step;
    this.report.interrupted ||= reply.status === 'interrupted';
    this.ledger.rebind(reply.rebound, step.number);
    if (work.op !== 'read' && (reply.error ?? reply.condition ?? reply.frames)) this.correctPositions(reply, step);
    return { reply, step };
  }

  private correctPositions(reply: Reply, step: Step): void {
    const frames = reply.frames ?? reply.error?.backtrace ?? [];
    const problems = [reply.error, reply.condition].flatMap((one) => one ?? []);
    const nameOf = ({ file, line }: (typeof problems)[number]): string | undefined =>
      frames.find((frame) => frame.file === file && frame.line === line)?.name;
    const places = [
      ...problems.map((one) => [one, nameOf(one)] as const),
      ...frames.map((one) => [one, one.name] as const),
    ];
    for (const [place, name] of places) {
      const entries = this.ledger.find(place.file)?.entries;
      const running = place.file === step.work.file ? step.running() : undefined;
      if (entries) correct(entries, place, name, running);
    }
  }

  /** What runs one form again. With `renew`, it is unchanged. */
  workOf(file: string | undefined, form: Sendable, syntax: Syntax, renew = false): Work {
    const from = file === undefined ? undefined : form.from;
    const place = placeOf(form, this.ledger.interpreter);
    return { method: 'sync', op: 'eval', code: form.code, file, from, place, syntax, fields: { sync: true, renew } };
  }

  /** Renews what is out of date, in dependency order, or only those of it that are `due`. */
  *settle(due: (entry: Entry) => boolean = () => true): Steps {
    const { graph, order } = this.ledger;
    const waits = (entry: Entry): boolean =>
      graph.outdated.has(entry) &&
      needsCompiling(entry) &&
      !entry.outdated?.failed &&
      !this.doomed.has(entry) &&
      due(entry);
    for (let more = true; more; ) {
      more = false;
      for (const entry of [...graph.outdated].filter(waits).sort(order)) {
        if (this.report.interrupted) return;
        const before = graph.outdatings;
        if (waits(entry)) yield* this.renew(entry);
        // Its own users may come before the next.
        more = graph.outdatings > before;
        if (more) break;
      }
    }
  }

  /** Lists the forms that are still old. One that is only behind a function is listed with `behind`. */
  listSkipped(behind: boolean): void {
    const { graph, order, ineffective, futile } = this.ledger;
    for (const entry of ineffective) this.report.skip(entry.spots(), INEFFECTIVE);
    ineffective.clear();
    for (const entry of futile) this.report.skip(entry.spots(), STOCK);
    futile.clear();
    const listed = [...graph.outdated].filter(({ outdated }) => behind || outdated?.how === 'compiled');
    for (const entry of listed.sort(order)) {
      const { outdated } = entry;
      if (!outdated || outdated.failed || this.doomed.has(entry)) continue;
      if (needsCompiling(entry)) {
        this.report.skip(entry.spots(), `it has yet to be compiled with the new ${outdated.cause}. Use sync`);
      } else {
        this.report.skip(entry.spots(), reasonIn(this.ledger, entry, outdated));
        graph.clear(entry);
      }
    }
  }

  private *renew(old: Entry): Steps {
    const { ledger, report } = this;
    const { outdated } = old;
    const round = (this.rounds.get(old) ?? 0) + 1;
    if (!outdated) return;
    if (ledger.isStock(old) && !old.sent) {
      outdated.failed = true;
      return report.skip(old.spots(), `it was compiled with the old ${outdated.cause}, and ${STOCK}`);
    }
    if (round > ROUNDS) {
      report.skip(old.spots(), `it and ${outdated.cause} use each other while they are compiled. Load its file`);
      return ledger.graph.clear(old);
    }
    const work = this.workOf(old.file, old.now, old.syntax, true);
    const { reply, step } = yield* this.perform(work);
    report.warnings.push(...(reply.warnings ?? []));
    // A concurrent request may have been quicker.
    if (reply.status === 'interrupted' || !ledger.graph.outdated.has(old)) return;
    const [entry] = reply.status === 'ok' ? step.entries(work, true, () => old.scope) : [];
    if (!entry) {
      outdated.failed = true;
      return report.fail(old.spots(), `it does not compile with the new ${outdated.cause}`, reply.error);
    }
    this.rounds.set(entry, round);
    ledger.renewed(old, entry);
    report.addRecompiled(entry);
  }
}
