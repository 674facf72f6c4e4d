import fs from 'node:fs';
import path from 'node:path';
import { LispmuxError, messageOf } from '../../protocol/errors.js';
import type { Places } from '../../protocol/places.js';
import type { Limits } from '../limits.js';
import { decode } from '../source/decoding.js';
import type { HistorySettings } from '../storage/history.js';
import { profilesOf } from './layers.js';
import type { Profile } from './profile.js';
import { readSettings, type Settings } from './settings.js';
import { TrustStore } from './trust.js';

const PROJECT_FILE = '.lispmux.toml';
/** Hundreds of times a real one; it bounds what a stranger's project can make the daemon read. */
const MOST_FILE_BYTES = 256 * 1024;
const MOST_REMEMBERED = 64;
const NOTHING = Buffer.alloc(0);

/** The configuration that applies in one project. */
export interface ProjectConfig {
  /** Where two claim an extension, the first has it. */
  profiles: readonly Profile[];
  /** Whether `eval` syncs first. */
  autoSync: boolean;
  /** The files that exist, the user's first. One that is not trusted has not counted. */
  files: { file: string; trusted: boolean }[];
}

/** A configuration, and the bytes it was made of. Times and sizes would miss a quick edit. */
interface Reading {
  user: Buffer | undefined;
  project: Buffer | undefined;
  config: ProjectConfig;
}

export class Config {
  /** Read once, when the daemon starts. */
  readonly limits: Limits;
  readonly history: HistorySettings;
  private readonly store: TrustStore;
  /** By project file; the projects that have none share one. */
  private readonly readings = new Map<string | undefined, Reading>();

  /** With `blank`, the daemon's own settings are the defaults, whatever the file says. */
  constructor(
    readonly places: Places,
    blank = false,
  ) {
    const { limits, history } = this.userSettings(blank ? undefined : bytesOf(places.config));
    this.limits = limits;
    this.history = history;
    this.store = new TrustStore(places.state);
  }

  /** As the files read now. Without a root, the user's file alone. Throws `bad-config`. */
  of(root: string | undefined): ProjectConfig {
    const user = bytesOf(this.places.config);
    const candidate = root && path.join(root, PROJECT_FILE);
    const project = candidate ? projectBytesOf(candidate) : undefined;
    const file = project && candidate;
    const last = this.readings.get(file);
    if (last && same(last.user, user) && same(last.project, project)) return last.config;

    const layers = [this.userSettings(user)];
    const files = user ? [{ file: this.places.config, trusted: true }] : [];
    if (file) {
      const trusted = this.store.trusts(file, project);
      if (trusted) layers.push(readSettings(file, project, 'project'));
      files.push({ file, trusted });
    }
    const autoSync = layers.findLast((layer) => layer.autoSync !== undefined)?.autoSync ?? false;
    const config = { profiles: profilesOf(layers), autoSync, files };
    if (this.readings.size >= MOST_REMEMBERED) this.readings.clear();
    this.readings.set(file, { user, project, config });
    return config;
  }

  /** Whether the project is as it was when the user trusted it: with the same file, or still with none. */
  trusts(root: string): boolean {
    const file = path.join(root, PROJECT_FILE);
    return this.store.trusts(file, projectBytesOf(file));
  }

  /** `text` is what has been trusted, if there is such a file. */
  trust(root: string, trusted: boolean): { file: string; trusted: boolean; text?: string } {
    const file = path.join(root, PROJECT_FILE);
    const bytes = trusted ? bytesOf(file) : undefined;
    // Throws on a mistake.
    if (bytes) profilesOf([this.userSettings(bytesOf(this.places.config)), readSettings(file, bytes, 'project')]);
    this.store.record(file, bytes, trusted);
    this.readings.delete(file);
    return { file, trusted, text: bytes && decode(bytes, file) };
  }

  private userSettings(bytes: Buffer | undefined): Settings {
    return readSettings(this.places.config, bytes ?? NOTHING, 'user');
  }
}

function same(a: Buffer | undefined, b: Buffer | undefined): boolean {
  return a && b ? a.equals(b) : a === b;
}

/** Undefined if there is no such file. */
function bytesOf(file: string): Buffer | undefined {
  try {
    // Asked first, since the usual answer is no and an exception is slow.
    if (!fs.existsSync(file)) return undefined;
    const found = fs.statSync(file);
    if (!found.isFile()) throw new Error('it is not a regular file');
    if (found.size > MOST_FILE_BYTES) throw new Error(`it is larger than ${MOST_FILE_BYTES / 1024} KiB`);
    return fs.readFileSync(file);
  } catch (error) {
    throw new LispmuxError('bad-config', `cannot read ${file}: ${messageOf(error)}. Mend it or remove it.`);
  }
}

/** One that cannot be read stops nothing: it is merely not trusted, and `trust` says why. */
function projectBytesOf(file: string): Buffer | undefined {
  try {
    return bytesOf(file);
  } catch {
    return NOTHING;
  }
}
