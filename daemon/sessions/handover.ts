// What a daemon leaves beside each process for the next one. See "Handover" in docs/architecture.md.
import fs from 'node:fs';
import path from 'node:path';
import type { Position } from '../../protocol/shapes.js';
import type { Hello, Memento } from '../drivers/driver.js';
import { HANDOVER } from '../terminal/holder.js';

/** What seldom changes. */
export interface Particulars {
  /** Of the lispmux that wrote this; 0.1.0 did not say. */
  version?: string;
  name: string;
  pid: number;
  /** Tells the process from a later one with its id. A joined one has none, so that no daemon ends it. */
  birth?: string;
  launchedAt: number;
  program?: string;
  env: Record<string, string>;
  admitted: boolean;
  waiting?: { movable: boolean; cwd: string };
  hello?: Hello;
  /** Absent until the first prompt. */
  driver?: Memento;
}

/** What the REPL is doing. */
export interface Activity {
  lastId: number;
  module: string;
  depth: number;
  /** The request, or `TYPED`, that holds the REPL. */
  running?: number;
  concurrent: number[];
  /** How many `project` messages have been sent. */
  told?: number;
  program?: Standing;
}

/** A program that is running. */
export interface Standing {
  id: number;
  file: string;
  /** Where the form that it is in starts. */
  at?: Position;
  /** It waits for input, or has been given the last. */
  reading: boolean;
  starved: boolean;
  detached?: boolean;
}

export interface Handed extends Particulars {
  activity?: Activity;
  /** Only a daemon that was asked to go has had the time to leave this. */
  screen?: string;
}

/** The records in one process's folder. */
export class Handover {
  readonly ledger: string;
  private descriptor: number | undefined;
  private written = '';

  constructor(private readonly folder: string) {
    this.ledger = path.join(folder, 'ledger.jsonl');
  }

  /** Undefined if there is nothing that this daemon can read. */
  read(): Handed | undefined {
    const [particulars, activity, screen] = ['process.json', 'activity.json', 'screen.txt'].map((name) => {
      const file = path.join(this.folder, name);
      return fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : undefined;
    });
    fs.rmSync(path.join(this.folder, 'screen.txt'), { force: true });
    try {
      const { v, ...handed } = JSON.parse(particulars ?? '') as Particulars & { v: number };
      const [line] = activity?.split('\n', 1) ?? [];
      return v === HANDOVER
        ? { ...handed, activity: line ? (JSON.parse(line) as Activity) : undefined, screen }
        : undefined;
    } catch {
      return undefined;
    }
  }

  describe(particulars: Particulars): void {
    const file = path.join(this.folder, 'process.json');
    fs.writeFileSync(`${file}.new`, JSON.stringify({ v: HANDOVER, ...particulars }), { mode: 0o600 });
    fs.renameSync(`${file}.new`, file);
  }

  /** One system call, over the last, so that a kill finds one or the other. Only the first line counts. */
  note(activity: Activity): void {
    const line = `${JSON.stringify(activity)}\n`;
    if (line === this.written) return;
    this.descriptor ??= fs.openSync(
      path.join(this.folder, 'activity.json'),
      fs.constants.O_WRONLY | fs.constants.O_CREAT,
      0o600,
    );
    fs.writeSync(this.descriptor, line, 0);
    this.written = line;
  }

  leaveScreen(text: string): void {
    fs.writeFileSync(path.join(this.folder, 'screen.txt'), text, { mode: 0o600 });
  }

  close(): void {
    if (this.descriptor !== undefined) fs.closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}
