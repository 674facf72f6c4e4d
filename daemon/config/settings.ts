// What one configuration file says.
import os from 'node:os';
import path from 'node:path';
import type { Limits } from '../limits.js';
import type { HistorySettings } from '../storage/history.js';
import { type Entry, EntryKeys, FORMAT_VERSION, HistoryKeys, LimitKeys, ProjectKeys, UserKeys } from './keys.js';
import { isTable, TomlFile } from './toml.js';

export interface Settings {
  toml: TomlFile;
  limits: Limits;
  history: HistorySettings;
  autoSync: boolean | undefined;
  /** By interpreter, with absolute paths. */
  entries: ReadonlyMap<string, Entry>;
}

export function readSettings(file: string, bytes: Buffer, owner: 'user' | 'project'): Settings {
  const toml = new TomlFile(file, bytes);
  const { version, limits = {}, history = {}, interpreters = {} } = toml.data;
  if (typeof version === 'number' && version > FORMAT_VERSION) {
    throw toml.mistake(
      ['version'],
      `is ${version}, and this lispmux reads version ${FORMAT_VERSION}. Upgrade lispmux.`,
    );
  }
  const misplaced = owner === 'project' && ['limits', 'history'].find((key) => key in toml.data);
  if (misplaced) throw toml.mistake([misplaced], 'applies to the whole daemon. Move it to config.toml.');
  const keys = toml.check(owner === 'user' ? UserKeys : ProjectKeys, toml.data, []);
  if (!isTable(interpreters)) throw toml.mistake(['interpreters'], 'must hold tables: [interpreters.NAME]');
  return {
    toml,
    limits: toml.check(LimitKeys, limits, ['limits']),
    history: toml.check(HistoryKeys, history, ['history']),
    autoSync: keys['auto-sync'],
    entries: new Map(Object.entries(interpreters).map(([name, table]) => [name, readEntry(toml, name, table)])),
  };
}

function readEntry(toml: TomlFile, name: string, table: unknown): Entry {
  const at = ['interpreters', name];
  // It becomes part of sessions' names, which messages show in commands.
  if (!/^[\p{L}\p{N}][\p{L}\p{N}._+-]{0,63}$/u.test(name)) {
    throw toml.mistake(at, 'is no name for an interpreter. Use up to 64 letters, digits, and . _ + -');
  }
  const entry = toml.check(EntryKeys, table, at);
  const locate = (file: string): string =>
    path.resolve(path.dirname(toml.file), file.replace(/^~(?=\/|$)/, os.homedir));
  if (entry['load-path']) entry['load-path'] = entry['load-path'].map(locate);
  if (entry.stock) entry.stock = entry.stock.map(locate);
  if (entry['setup-file']) entry['setup-file'] = locate(entry['setup-file']);
  if (entry.command?.[0]?.includes('/')) entry.command[0] = locate(entry.command[0]);
  return entry;
}
