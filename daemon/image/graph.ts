// Which forms define and use each binding, and what a change to one leaves out of date.
import type { Defined, Rebound } from '../drivers/driver.js';
import { type Entry, isDefinition, type Outdated } from './entry.js';

const NOBODY: ReadonlySet<Entry> = new Set();

export class Graph {
  readonly outdated = new Set<Entry>();
  /** Told of each entry that is added, altered or removed. */
  observer: ((entry: Entry, present: boolean) => void) | undefined;
  /** How often something has been found to need compiling. */
  outdatings = 0;
  /** In the order in which they ran, so the last is in force. */
  private readonly definers = new Map<string, Entry[]>();
  private readonly users = new Map<string, Set<Entry>>();

  /** Also takes in what an entry has learnt since it was added. */
  add(entry: Entry): void {
    this.observer?.(entry, true);
    for (const { key } of entry.defines) {
      const all = this.definersOf(key);
      if (!all.includes(entry)) this.definers.set(key, [...all, entry]);
    }
    for (const key of entry.uses) {
      const all = this.users.get(key) ?? new Set();
      this.users.set(key, all.add(entry));
    }
  }

  remove(entry: Entry): void {
    this.observer?.(entry, false);
    this.outdated.delete(entry);
    for (const { key } of entry.defines) {
      const others = this.definersOf(key).filter((one) => one !== entry);
      if (others.length > 0) this.definers.set(key, others);
      else this.definers.delete(key);
    }
    for (const key of entry.uses) {
      const all = this.users.get(key);
      if (all?.delete(entry) && all.size === 0) this.users.delete(key);
    }
  }

  definersOf(key: string): readonly Entry[] {
    return this.definers.get(key) ?? [];
  }

  ownerOf(key: string): Entry | undefined {
    return this.definers.get(key)?.at(-1);
  }

  usersOf(key: string): ReadonlySet<Entry> {
    return this.users.get(key) ?? NOBODY;
  }

  /** False if later forms have taken the place of all its definitions. */
  inForce(entry: Entry): boolean {
    return entry.titles.length === 0 || entry.titles.some(({ key }) => this.ownerOf(key) === entry);
  }

  outdate(entry: Entry, outdated: Outdated): void {
    if (entry.outdated?.how === 'compiled' && outdated.how === 'behind') return;
    if (outdated.how === 'compiled' && (entry.outdated?.how !== 'compiled' || entry.outdated.failed)) this.outdatings++;
    entry.outdated = outdated;
    this.outdated.add(entry);
    this.observer?.(entry, true);
  }

  clear(entry: Entry): void {
    entry.outdated = undefined;
    this.observer?.(entry, true);
    this.outdated.delete(entry);
  }

  /** Outdates what a definition that is no longer what it was leaves out of date. */
  changed(defined: Defined, compiledIn: boolean, spared: (user: Entry) => boolean): void {
    for (const [user, outdated] of this.affected(defined, compiledIn, spared)) this.outdate(user, outdated);
  }

  /**
   * A function's callers need nothing. But what called it while loading is behind, and what a macro made with its
   * help holds its old work.
   */
  *affected(
    { key, name, generic }: Defined,
    compiledIn: boolean,
    spared: (user: Entry) => boolean,
  ): Iterable<[Entry, Outdated]> {
    const reached = new Map([[key, compiledIn]]);
    if (generic) reached.set(generic, false);
    for (const [next, held] of reached) {
      for (const user of this.usersOf(next)) {
        if (spared(user) || !this.inForce(user)) continue;
        if (held || user.effects) yield [user, { cause: name, how: held ? 'compiled' : 'behind' }];
        for (const defined of held && !user.effects ? [] : user.defines.filter(isDefinition)) {
          if (!reached.has(defined.key)) reached.set(defined.key, defined.kind === 'macro' && !user.effects);
          if (defined.generic && !reached.has(defined.generic)) reached.set(defined.generic, false);
        }
      }
    }
  }

  rebind({ module, key }: Rebound, spared: (user: Entry) => boolean): void {
    const cause = this.ownerOf(key)?.defines.find((one) => one.key === key)?.name ?? key;
    for (const user of this.usersOf(key)) {
      if (user.module === module && !spared(user) && this.inForce(user)) this.outdate(user, { cause, how: 'compiled' });
    }
  }
}
