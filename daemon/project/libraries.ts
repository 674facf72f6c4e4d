// A session's library folders: their order, and when to look for them again.
import path from 'node:path';
import type { Profile } from '../config/profile.js';
import { isWithin } from './root.js';
import { Search, SOURCE_FOLDER } from './search.js';

/** A search that opens no more than this takes a few milliseconds, and is repeated whenever it may matter. */
const CHEAP = 150;
/** A dearer one is repeated after an error, or after this long. */
const STALE_MS = 60_000;
/** Where copies and mock-ups of a project's own modules are kept. */
const SIDE_FOLDER =
  /(?:^|\/)(?:t|tests?|testing|spec|fixtures?|examples?|demos?|samples?|docs?|bench\w*|old|attic)(?:\/|$)/i;

export class Libraries {
  /** The best first. */
  folders: string[] = [];
  private search: Search | undefined;
  /** Those below the configuration's `load-path`. */
  private configured: string[] = [];
  private cost = 0;
  private searchedAt = 0;
  private near: string | undefined;

  constructor(
    private readonly root: string,
    private readonly profile: Pick<Profile, 'interpreter' | 'loadPath'>,
  ) {}

  get searched(): boolean {
    return this.search !== undefined;
  }

  /** Whether the bounds kept the search from some folders. */
  get partial(): boolean {
    return this.search?.complete === false;
  }

  /** Something may have failed for want of a folder that is new. */
  doubt(): void {
    this.searchedAt = 0;
  }

  /** Looks again before code is loaded, from `file` if there is one. Gives true if the folders have changed. */
  review(file?: string): boolean {
    const { root, profile, folders: before } = this;
    const { layout } = profile.interpreter;
    if (!layout) return false;
    if (!this.search || this.cost <= CHEAP || Date.now() - this.searchedAt > STALE_MS) {
      this.search = new Search(root, layout);
      const others = layout.belowLoadPath ? profile.loadPath.map((folder) => new Search(folder, layout, true)) : [];
      this.configured = others.flatMap(({ found }) => [...found]);
      this.cost = others.reduce((sum, { cost }) => sum + cost, this.search.cost);
      this.searchedAt = Date.now();
    }
    if (file !== undefined && isWithin(file, root)) this.near = file;
    if (this.near !== undefined) this.search.around(this.near);
    this.folders = [...new Set([...this.ordered([...this.search.found]).slice(0, layout.most), ...this.configured])];
    return before.join('\0') !== this.folders.join('\0');
  }

  /** Those that the file at hand is part of, innermost first; then the rest, shallow ones first and side folders last. */
  private ordered(found: string[]): string[] {
    const ranks = new Map(found.map((folder) => [folder, this.rankOf(folder)]));
    return found.sort((a, b) => (ranks.get(a) ?? 0) - (ranks.get(b) ?? 0) || (a < b ? -1 : 1));
  }

  private rankOf(folder: string): number {
    const relative = path.relative(this.root, folder);
    const names = relative.split('/').filter(Boolean);
    // `web/src/guile` serves all of `web`.
    const home = names.slice(0, names.findLastIndex((name) => !SOURCE_FOLDER.test(name)) + 1);
    const serves = home.length === 0 || isWithin(this.near ?? '', path.join(this.root, ...home));
    return serves ? -home.length : home.length + (SIDE_FOLDER.test(relative) ? 1000 : 0);
  }
}

/** What a new session of each interpreter that has libraries would be given. */
export function librariesOf(
  root: string,
  profiles: readonly Profile[],
): { libraries: Record<string, string[]>; partial: boolean } {
  const libraries: Record<string, string[]> = {};
  let partial = false;
  for (const profile of profiles.filter(({ interpreter }) => interpreter.layout)) {
    const found = new Libraries(root, profile);
    found.review();
    libraries[profile.interpreter.name] = found.folders;
    partial ||= found.partial;
  }
  return { libraries, partial };
}
