import type { Capabilities } from '../../protocol/shapes.js';
import type { Span } from '../source/forms.js';
import type { Source } from '../source/source.js';
import type { Syntax } from '../source/syntax.js';
import type { Door } from './door.js';
import type { Testing } from './testing.js';

/** The fields of a message to an agent. A list repeats its field; false and undefined leave it out. */
export type Fields = Record<string, string | number | boolean | readonly string[] | undefined>;

/** A module, and what the agent needs to know to find or load it. */
export interface Place {
  /** As results name it. */
  module: string;
  /** Added to the request; only this interpreter's agent gives them meaning. */
  fields?: Fields;
}

export interface AgentFolders {
  /** The absolute folder of the agent's source. */
  agent: string;
  /** The private folder of the FIFOs. It is an argument, since a wrapper may clear the environment. */
  channel: string;
  /** A folder for the agent's compiled code. */
  cache: string;
}

export interface Launch extends AgentFolders {
  /** What the user's configuration and `start` add. */
  args: readonly string[];
}

/** The interpreter's own options, and what follows `--`. */
export function splitArguments(args: readonly string[]): [options: string[], rest: string[]] {
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  return [args.slice(0, end), args.slice(end + 1)];
}

/** How a program is run. */
export interface Script {
  /** For a process of its own, which has no init file. */
  args: string[];
  /** Added to `run`. */
  fields?: Fields;
}

/** One folder of a project, as the search for libraries meets it. */
export interface Folder {
  path: string;
  files: readonly string[];
  /** The text at the start of one of those. */
  head(name: string): string;
  /** Whether it lies in a library folder. */
  nested: boolean;
}

/** How a language's projects are laid out. */
export interface Layout {
  /** The library folders that this one is, or is part of. */
  librariesIn(folder: Folder): string[];
  /** How many of them a session is given. */
  most: number;
  /** Whether libraries are also looked for below the folders of `load-path`. */
  belowLoadPath?: boolean;
  /** Other programs that a `#!` line may name for a script of this language. */
  runners?: readonly string[];
}

/** What every agent answers. */
export const QUESTIONS = [
  'complete',
  'describe',
  'definition',
  'macroexpand',
  'apropos',
  'modules',
  'inspect',
  'references',
];

/** All that the daemon knows of one language. */
export interface Interpreter {
  name: string;
  /** Lower case, with the dot. */
  extensions: readonly string[];
  command: readonly string[];
  /** The names that systems give the command's program, the best first. */
  programs?: readonly string[];
  /** A sentence on how to install it. */
  install: string;
  capabilities: Capabilities;
  /** Its agent compiles code so that it can be changed live, which costs speed, but for the files of `stock`. */
  slowerLive?: boolean;
  layout?: Layout;
  testing?: Testing;
  /** The name of the module that a session starts in. */
  topLevel: string;
  /** The syntax of a text, which its first lines may choose. */
  syntaxOf(text: string): Syntax;
  /** The arguments that follow the command, so that the REPL starts with the agent in it. */
  argumentsFor(launch: Launch): string[];
  /** `name` is the program's file as the user wrote it. */
  script?(text: string, name: string): Script;
  /** The option of `join` that leads to a program in this language. */
  doorName?: string;
  /** Loads the agent into a running program. Settles once that has opened its FIFOs, and its threads run. */
  join?(door: Door, launch: AgentFolders): Promise<{ pid: number }>;
  /** The URL of a name in the language's manual, if its home is a module that the manual covers. */
  manual?(name: string, module: string): string | undefined;
  /** The module that a region belongs to; for an empty one, the module at that position. */
  placeAt(source: Source, region: Span): Place;
  /** The module that a file as a whole stands for. */
  placeOf(source: Source): Place;
  /** The module that a user named, with `cwd` for names that hold a relative path. */
  placeNamed(name: string, cwd: string): Place;
}
