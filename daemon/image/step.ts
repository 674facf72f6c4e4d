// One request of the agent's, and the ledger's record of what it ran.

import fs from 'node:fs';
import { type Check, type Outline, type Ran, TYPED, type Typed } from '../drivers/driver.js';
import type { Place } from '../interpreters/interpreter.js';
import { paddedSource, textFor, type Work } from '../requests/work.js';
import { isSameFile } from '../source/files.js';
import { offsetAt, START } from '../source/positions.js';
import { readSource, type Source, sourceOf } from '../source/source.js';
import { type Unit, unitsOf } from '../source/units.js';
import { savedText } from './difference.js';
import type { Entry, Text } from './entry.js';
import type { Holding, Ledger } from './ledger.js';
import { entriesOf, type Run } from './outlining.js';

export class Step {
  readonly outlines: Outline[] = [];
  readonly checks: Check[] = [];
  /** Files that a test script has loaded into a module of its own, which went with it. */
  readonly passing: string[] = [];
  readonly number: number;
  private readonly began = Date.now();
  private readonly supplied = new Map<string, string>();
  private loadedItself = false;

  constructor(
    private readonly ledger: Ledger,
    readonly work: Work,
  ) {
    this.number = ledger.nextStep();
  }

  /** The text of a file that the agent asks for. */
  supply(file: string): string {
    const text = textFor(this.work, file, this.ledger.limits);
    this.supplied.set(file, text);
    return text;
  }

  hear(ran: Ran): void {
    const { file, whole, forms, checks, rebound, stock } = ran;
    for (const check of checks ?? []) this.checks.push(check);
    if (file === undefined) for (const outline of forms) this.outlines.push(outline);
    else if (whole && this.isPassing(forms)) this.passing.push(file);
    else if (whole) this.recordFile(file, ran);
    else if (isSameFile(file, this.work.file) && this.work.op === 'eval')
      for (const one of forms) this.outlines.push(one);
    else this.ledger.extend(file, forms);
    if (stock) Object.assign(this.ledger.find(file) ?? {}, { stock });
    this.ledger.rebind(rebound, this.number);
  }

  /** The code of a file that is being run, if any is. */
  running(): Text | undefined {
    const { op, code, from = START, source } = this.work;
    const text = op === 'load' ? source?.text : code;
    return text === undefined ? undefined : { code: text, from };
  }

  /** Records a region, an `eval` or a typed form that has ended. */
  recordSent(finished: boolean): void {
    const { work } = this;
    const { file, code, whole, source, from } = work;
    const silent = this.outlines.length === 0;
    if (code === undefined || (silent && (file === undefined || !finished))) return;
    if (file !== undefined && whole) {
      if (silent && this.loadedItself) return;
      this.enterFile(source ?? paddedSource(file, code, from), this.outlines, finished ? undefined : 'outlined');
      return;
    }
    const entries = this.entries(work, finished, () => undefined);
    this.ledger.sent(file, file === undefined ? entries.filter(({ titles }) => titles.length > 0) : entries);
    const holding = this.ledger.find(file);
    if (holding && holding.seen === undefined) this.noteSaved(holding);
  }

  /** Enters the file of the program that this step runs, with every form. */
  recordProgram(outlines: readonly Outline[]): Entry[] {
    return this.enterFile(this.work.source as Source, outlines, undefined);
  }

  /** An entry for each form of the work's code that finished. */
  entries(work: Work, finished: boolean, scopeOf: Run['scopeOf']): Entry[] {
    const { file, code = '', from = START, place, source } = work;
    const { interpreter } = this.ledger;
    // A copy, since a slice would keep the whole of an editor's buffer alive.
    const text = sourceOf(Buffer.from(code).toString());
    const syntax = work.syntax ?? interpreter.syntaxOf(source?.text ?? code);
    const units = unitsOf(text, syntax);
    const named = (_unit: Unit, module: string | undefined): Place =>
      module === undefined || module === place?.module
        ? (place ?? { module: interpreter.topLevel })
        : interpreter.placeNamed(module, '/');
    const alone = units.length === 1 && units[0]?.within.length === 0;
    const homeOf = source && !alone ? homeIn(source, offsetAt(source, from)) : named;
    const until = finished ? undefined : 'outlined';
    return entriesOf({ file, text, from, syntax, step: this.number, outlines: this.outlines, until, scopeOf, homeOf });
  }

  private isPassing(forms: readonly Outline[]): boolean {
    const scratch = this.work.op === 'test' && this.ledger.interpreter.testing?.scratchModule;
    return Boolean(scratch && forms.some(({ module = '' }) => scratch.test(module)));
  }

  private recordFile(file: string, { forms: outlines, until, since = Infinity, doubtful }: Ran): void {
    const { work, ledger } = this;
    const own = isSameFile(file, work.moduleFile ?? work.file);
    this.loadedItself ||= own;
    let source: Source;
    let racing = false;
    try {
      const sent =
        own && (work.whole || work.op === 'load' || work.op === 'run')
          ? (work.source?.text ?? work.unsaved)
          : undefined;
      const text = this.supplied.get(file) ?? sent;
      source = { ...readSource({ file, text, encoding: own ? work.encoding : undefined }, ledger.limits), file };
      const savedAt = fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
      doubtful ||= savedAt > since;
      racing = text === undefined && work.method !== 'typed' && this.began < savedAt - 1 && savedAt <= Date.now();
    } catch {
      // Only the interpreter can read it, so its forms cannot be followed.
      return;
    }
    const entries = this.enterFile(source, outlines, until);
    ledger.hold(file).doubtful = doubtful;
    if (!racing && !doubtful) return;
    // What ran may be an earlier text. Definitions are safe to run again.
    for (const entry of entries) {
      const isSafe = (entry.titles.length > 0 && !entry.effects) || entry.outlines.some(({ doubt }) => doubt);
      if (isSafe) ledger.distrust(entry);
    }
  }

  private enterFile(source: Source, outlines: readonly Outline[], until: Run['until']): Entry[] {
    const { ledger } = this;
    const file = source.file as string;
    const entries = entriesOf({
      file,
      text: source,
      from: START,
      syntax: ledger.interpreter.syntaxOf(source.text),
      step: this.number,
      outlines,
      until,
      scopeOf: ({ scope }) => scope,
      homeOf: homeIn(source, 0),
    });
    const holding = ledger.loaded(file, entries);
    if (until === undefined && holding.entries.size === entries.length) holding.matches = source.text;
    this.noteSaved(holding);
    return entries;
  }

  private noteSaved(holding: Holding): void {
    if (isSameFile(holding.file, this.work.moduleFile)) holding.encoding = this.work.encoding;
    try {
      holding.seen = savedText(holding, this.ledger.limits) ?? undefined;
    } catch {
      // `sync` will say why.
    }
  }
}

/** What is typed at the terminal, and what runs for no request that is still open. */
export class Unasked {
  private readonly forms: Outline[] = [];

  constructor(private readonly ledger: Ledger) {}

  hear(ran: Ran): void {
    if (!ran.whole && ran.id !== TYPED) this.ledger.doubt(ran.forms);
    else if (ran.file === undefined) this.forms.push(...ran.forms);
    else new Step(this.ledger, { method: 'typed', op: 'eval' }).hear(ran);
    if (ran.file === undefined) this.ledger.rebind(ran.rebound, 0);
  }

  typed({ code, module, status }: Typed): void {
    const place = this.ledger.interpreter.placeNamed(module, '/');
    const step = new Step(this.ledger, { method: 'typed', op: 'eval', code, place });
    step.outlines.push(...this.forms.splice(0));
    step.recordSent(status === 'ok');
  }
}

function homeIn(source: Source, offset: number): Run['homeOf'] {
  return ({ start, end }) => ({ source, start: offset + start, end: offset + end });
}
