import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { messageOf } from '../../protocol/errors.js';
import { afterSeconds } from '../limits.js';
import { compact } from './compaction.js';
import { type Entry, FORMAT, type Identity, lineOf, lossesOf, parseJournal, type Step } from './entries.js';
import type { History } from './history.js';
import { cannotWrite, type Log } from './log.js';
import { Mirror } from './mirror.js';

export type { Identity, Step };

export interface JournalSettings {
  state: string;
  /** With the history off, code stays in memory. */
  history: History;
  maxBytes: number;
  log: Log;
}

const FILE_NAME = /^[0-9a-f]{24}\.jsonl$/;
const RETRY_SECONDS = 5;
/** Compacting a shorter journal would cost more than it saves. */
const SMALL_ENTRIES = 64;

/** Who a session is, what `restart --replay` runs, and the module it was in. Memory has all of it; a file follows. */
export class Journal {
  private readonly mirror: Mirror;
  private entries: Entry[] = [];
  private readonly secret = new WeakSet<Entry>();
  private bytes = 0;
  private full = false;
  private compactAt = SMALL_ENTRIES;
  /** How many entries the file has; undefined while there is to be no file. */
  private written: number | undefined;
  private trouble: { message: string; told: boolean; retry: NodeJS.Timeout } | undefined;

  constructor(
    public identity: Identity,
    private readonly settings: JournalSettings,
  ) {
    this.mirror = new Mirror(path.join(folderIn(settings.state), fileNameOf(identity.name)), FORMAT);
  }

  /** Those that an earlier daemon left. One that cannot be read is reported, and left as it is. */
  static remembered(settings: JournalSettings): Journal[] {
    const folder = folderIn(settings.state);
    const names = fs.existsSync(folder) ? fs.readdirSync(folder).filter((name) => FILE_NAME.test(name)) : [];
    return names.flatMap((name) => {
      const file = path.join(folder, name);
      try {
        return Journal.open(file, settings);
      } catch (error) {
        settings.log.problem(file, `the session in ${file} cannot be recalled: ${messageOf(error)}.`);
        return [];
      }
    });
  }

  private static open(file: string, settings: JournalSettings): Journal {
    const bytes = fs.readFileSync(file);
    const { identity, entries, later } = parseJournal(bytes);
    if (later) throw new Error('it is from a later lispmux. Upgrade, or remove that file');
    const isOwner = (name: string): boolean => fileNameOf(name) === path.basename(file);
    const owner = identity && isOwner(identity.name) ? identity : settings.history.identityOf(isOwner);
    if (!owner) throw new Error('its first line is damaged. Copy what you need from that file, and remove it');
    const journal = new Journal(owner, settings);
    journal.mirror.adopt();
    journal.entries = entries;
    journal.bytes = bytes.length;
    journal.full = entries.some((entry) => entry.full);
    journal.written = entries.length;
    return journal;
  }

  get module(): string | undefined {
    return this.entries.findLast((entry) => entry.module !== undefined)?.module;
  }

  /** Whether a replay would have nothing to run, and nothing to report. */
  get blank(): boolean {
    return this.entries.every((entry) => entry.module !== undefined);
  }

  /** Begins afresh. */
  reset(): void {
    if (this.written === undefined) this.mirror.setAside();
    this.entries = [];
    this.bytes = 0;
    this.full = false;
    this.compactAt = SMALL_ENTRIES;
    this.rewrite();
  }

  /** The session goes on under another folder or other arguments. */
  passTo(identity: Identity): void {
    this.identity = identity;
    if (this.written !== undefined) this.rewrite();
  }

  /** A journal with the same steps, for a session of another name. */
  copyAs(name: string): Journal {
    const copy = new Journal({ ...this.identity, name }, this.settings);
    copy.mirror.setAside();
    for (const entry of this.entries) if (this.secret.has(entry)) copy.secret.add(entry);
    copy.entries = [...this.entries];
    copy.bytes = this.bytes;
    copy.full = this.full;
    copy.rewrite();
    return copy;
  }

  add(entry: { step: Step } | { module: string }): void {
    const { history, maxBytes } = this.settings;
    // A joined program is never started again, so nothing is replayed in it.
    if (this.full || ('step' in entry && this.identity.joined)) return;
    if ('step' in entry && !history.enabled) this.secret.add(entry);
    this.entries.push(entry);
    this.bytes += sizeOf(entry);
    if (this.entries.length >= this.compactAt || this.bytes > maxBytes) this.compact();
    this.full = this.bytes > maxBytes;
    if (this.full) this.entries.push({ full: true });
    this.mend();
  }

  read(): { steps: Step[]; module: string | undefined; full: boolean; losses: string[] } {
    this.compact();
    this.mend();
    const { entries, module, full } = this;
    return {
      steps: entries.flatMap((entry) => entry.step ?? []),
      module,
      full,
      losses: lossesOf(entries, this.mirror.file),
    };
  }

  /** Makes the file match, whatever has become of it. A failure is tried again until it passes. */
  mend(): void {
    const { mirror, entries, written } = this;
    if (written === undefined || (written === entries.length && mirror.intact)) return;
    try {
      if (!mirror.append(this.linesFrom(written))) mirror.replace({ identity: this.identity }, this.linesFrom(0));
      this.written = entries.length;
      this.endTrouble();
    } catch (error) {
      const message = cannotWrite('what --replay needs after a crash', mirror.file, error);
      this.settings.log.problem(mirror.file, message);
      this.trouble ??= { message, told: false, retry: afterSeconds(RETRY_SECONDS, () => this.mend()).unref() };
      this.trouble.retry.refresh();
    }
  }

  /** Gives a message for the user, once, while the file is behind. */
  warning(): string | undefined {
    if (this.trouble) this.mend();
    if (!this.trouble || this.trouble.told) return undefined;
    this.trouble.told = true;
    return this.trouble.message;
  }

  remove(): void {
    if (this.written !== undefined) this.mirror.remove();
    this.entries = [];
    this.written = undefined;
    this.endTrouble();
  }

  private rewrite(): void {
    this.mirror.outdate();
    this.written = 0;
    this.mend();
  }

  private compact(): void {
    const kept = compact(this.entries);
    this.compactAt = Math.max(SMALL_ENTRIES, 2 * kept.length);
    if (kept.length === this.entries.length) return;
    this.entries = kept;
    this.bytes = kept.reduce((sum, entry) => sum + sizeOf(entry), 0);
    if (this.written !== undefined) this.rewrite();
  }

  private linesFrom(start: number): string[] {
    const firstSecret = this.settings.history.enabled ? undefined : this.entries.find((one) => this.secret.has(one));
    return this.entries.slice(start).flatMap((entry) => {
      if (entry === firstSecret) return lineOf({ unstored: true });
      return this.secret.has(entry) ? [] : lineOf(entry);
    });
  }

  private endTrouble(): void {
    clearTimeout(this.trouble?.retry);
    this.trouble = undefined;
    this.settings.log.solved(this.mirror.file);
  }
}

function sizeOf(entry: Entry): number {
  return Buffer.byteLength(lineOf(entry)) + 1;
}

function folderIn(state: string): string {
  return path.join(state, 'sessions');
}

function fileNameOf(session: string): string {
  return `${createHash('sha256').update(session).digest('hex').slice(0, 24)}.jsonl`;
}
