// All that the agent is asked for one request of a client: a sync before it, the work, and the renewals after it.
import fs from 'node:fs';
import type { Changes, Warning } from '../../protocol/shapes.js';
import type { Reply } from '../drivers/driver.js';
import type { Work } from '../requests/work.js';
import type { Trial } from '../testing/trial.js';
import { compare, differs } from './difference.js';
import type { Holding, Ledger } from './ledger.js';
import { Renewal, type Steps } from './renewal.js';
import type { Step } from './step.js';
import { explainStockError, refuseStockLoad } from './stock.js';
import { Sync } from './sync.js';

export type Conclusion = Reply & Partial<Changes>;

/** How many names a warning spells out. */
const NAMED = 5;

/** By debugger depth: the step that a restart would resume. */
const suspensions = new WeakMap<Ledger, Step[]>();

export class Course {
  step!: Step;
  /** The files that it has synced, once there are any. */
  synced: readonly string[] = [];
  private readonly renewal: Renewal;
  private readonly steps: Steps<Conclusion>;

  /** `depth` is the debugger's, and `id` the request's. */
  constructor(
    private readonly ledger: Ledger,
    private readonly work: Work,
    private readonly id: number,
    private readonly depth: number,
  ) {
    this.renewal = new Renewal(ledger);
    this.steps = this.plan();
    this.step = this.steps.next().value as Step;
  }

  /** Takes the reply to the present step. Gives the conclusion, or nothing if there is a next step to send. */
  advance(reply: Reply, stopping: boolean): Conclusion | undefined {
    let next = this.steps.next(reply);
    while (stopping && !next.done) next = this.steps.next({ type: 'reply', id: this.id, status: 'interrupted' });
    if (next.done) return next.value;
    this.step = next.value;
    return undefined;
  }

  private *plan(): Steps<Conclusion> {
    const { work, renewal, ledger } = this;
    const { report } = renewal;
    const syncing = work.op === 'sync' || work.sync === true;
    if (syncing) yield* this.sync();
    refuseStockLoad(work, ledger, report);
    if (work.op === 'sync' || report.error || report.interrupted) {
      // A request ends with a reply of the agent's, even if nothing had to be done.
      if (this.step === undefined) yield* renewal.perform({ method: 'sync', op: 'forget' });
      const status = report.interrupted ? 'interrupted' : report.error ? 'error' : 'ok';
      const forms = work.op === 'sync' ? report.forms : 0;
      const error = report.error;
      return { type: 'reply', id: this.id, status, error, forms, warnings: this.warnings([]), ...report.changes() };
    }

    if (work.trial) return yield* this.test(work.trial);

    // What was typed at the terminal may have left work.
    if (work.op === 'eval' && this.depth === 0 && ledger.graph.outdated.size > 0) yield* renewal.settle();
    // To load the module is no part of what is profiled.
    if (work.sampled && work.place && !work.whole) {
      const { reply } = yield* renewal.perform({ ...work, code: '', fields: {} });
      if (reply.status !== 'ok') return reply;
    }
    const { reply, step } = yield* renewal.perform(work);
    this.record(step, reply);
    explainStockError(work, reply, ledger, report);
    // Whoever is in the debugger has yet to decide what runs.
    if (ledger.graph.outdated.size + ledger.ineffective.size + ledger.futile.size > 0 && reply.status !== 'debugging') {
      yield* renewal.settle();
      renewal.listSkipped(false);
    }
    const warnings = [...this.warnings(reply.warnings ?? []), ...this.notices()];
    if (syncing) return { ...reply, warnings, ...report.changes() };
    const { recompiled, skipped } = report;
    const always = work.method === 'send-region' || work.method === 'load';
    return { ...reply, warnings, ...((always || recompiled.length + skipped.length > 0) && { recompiled, skipped }) };
  }

  private *test(trial: Trial): Steps<Conclusion> {
    const { renewal, ledger } = this;
    const { report } = renewal;
    const notices = this.notices();
    for (const order of trial.orders(ledger)) {
      if (report.interrupted) break;
      const { reply, step } = yield* renewal.perform({ method: 'test', op: 'test', ...order });
      report.warnings.push(...(reply.warnings ?? []));
      trial.take(order.file, step, reply);
    }
    if (this.step === undefined) yield* renewal.perform({ method: 'test', op: 'forget' });
    const error = trial.conclude(ledger, !report.interrupted);
    const status = report.interrupted ? 'interrupted' : error ? 'error' : 'ok';
    const warnings = [...this.warnings(trial.warnings), ...notices];
    return { type: 'reply', id: this.id, status, error, warnings, ...report.changes() };
  }

  private *sync(): Steps {
    const { ledger, renewal } = this;
    // Two at once would each run the new forms.
    if (ledger.syncing) {
      const message = 'another sync is running in this session. Wait for it, or interrupt it.';
      renewal.report.error = { type: 'wrong-state', message };
      return;
    }
    // The replay keeps quiet about earlier steps of the files that a sync covers, so this must not.
    const lost =
      this.work.method === 'replay' && this.work.files?.find((file) => fs.existsSync(file) && !ledger.find(file));
    if (lost) renewal.report.error = { type: 'bad-file', message: `${lost} did not load. Load it to see why.` };
    const sync = new Sync(renewal);
    this.synced = sync.touched;
    ledger.syncing = true;
    try {
      const files = this.work.trial?.beforeSync(ledger);
      if (files?.length !== 0) yield* sync.run(files ?? this.work.files);
    } finally {
      ledger.syncing = false;
    }
  }

  private record(step: Step, { status }: Reply): void {
    const { ledger, work, depth } = this;
    const suspended = suspensions.get(ledger) ?? [];
    const resumed = work.op === 'restart' ? suspended[depth] : undefined;
    resumed?.outlines.push(...step.outlines);
    const origin = resumed ?? step;
    // A restart may have given up the rest of the code, and its status does not tell.
    origin.recordSent(status === 'ok' && !resumed);
    if (status !== 'debugging') return;
    suspended[resumed ? depth : depth + 1] = origin;
    suspensions.set(ledger, suspended);
  }

  /** A name is not undefined if a later step has defined it. */
  private warnings(own: NonNullable<Reply['warnings']>): Warning[] {
    const { graph } = this.ledger;
    if (own.length + this.renewal.report.warnings.length === 0) return [];
    const standing = this.renewal.report.warnings.filter((one) => !(one.undefined && graph.ownerOf(one.undefined)));
    const distinct = new Map(standing.map((one) => [[one.file, one.line, one.column, one.message].join(), one]));
    return [...distinct.values(), ...own].map(({ undefined: _key, ...warning }) => warning);
  }

  /** For clients that show only an evaluation's own fields. */
  private notices(): Warning[] {
    const { skipped } = this.renewal.report;
    const notices = skipped
      .slice(0, NAMED)
      .map(({ name, reason, ...place }): Warning => ({ ...place, message: `${name} is still old: ${reason}.` }));
    if (skipped.length > NAMED) notices.push({ message: `${skipped.length - NAMED} more forms are still old.` });
    const saved = this.work.op === 'load' ? savedSince(this.ledger, this.ledger.find(this.work.file)) : [];
    for (const { file } of saved) {
      notices.push({ file, message: 'this file has been saved since it was loaded, and its old code ran. Use sync.' });
    }
    return notices;
  }
}

/** The files that one uses, however indirectly, and that were saved with other forms after they were loaded. */
function savedSince(ledger: Ledger, start: Holding | undefined): Holding[] {
  const used = new Set(start ? [start] : []);
  for (const { entries } of used) {
    for (const key of [...entries].flatMap(({ uses }) => [...uses])) {
      const holding = ledger.find(ledger.graph.ownerOf(key)?.file);
      if (holding) used.add(holding);
    }
  }
  return [...used].slice(1).filter((holding) => {
    const difference = compare(holding, ledger);
    return difference.text !== holding.seen && differs(difference);
  });
}
