import type { Profile } from '../config/profile.js';
import type { Fields } from '../interpreters/interpreter.js';
import type { Work } from '../requests/work.js';
import type { Libraries } from './libraries.js';

/** Code that has none of these loads no library by name, or does so in a way that an error will show. */
const IMPORTING = /require|import|use-module|load|system|@/i;
const IMPORT_CHARACTERS = 4096;

/** What one process has been told of its project: the `project` messages of docs/agents.md. */
export class Briefing {
  told = 0;
  /** The places that requests have run in since the last error. Their modules are loaded. */
  private readonly visited = new Set<string>();

  constructor(
    private readonly root: string,
    private readonly profile: Profile,
    private readonly libraries: Libraries,
    private readonly send: (fields: Fields) => void,
  ) {}

  /** With `cwd`, the process moves there. */
  tell(cwd?: string): void {
    this.told++;
    const { loadPath, stock } = this.profile;
    this.send({ root: this.root, cwd, 'load-path': loadPath, stock, library: this.libraries.folders });
  }

  /** Brings the folders up to date if a request may load something. Gives how many messages it must wait for. */
  before({ op, code = '', place, moduleFile }: Work): number {
    const where = moduleFile ?? place?.module;
    const isNew = where !== undefined && !this.visited.has(where);
    if (isNew) this.visited.add(where);
    if (isNew || op !== 'eval' || IMPORTING.test(code.slice(0, IMPORT_CHARACTERS))) this.review(moduleFile);
    return this.told;
  }

  review(file?: string): void {
    if (this.libraries.review(file)) this.tell();
  }

  failed(): void {
    this.visited.clear();
    this.libraries.doubt();
  }
}
