import type { Failure, Frame, Missing, Position, Restart, Stream, Warning } from '../../protocol/shapes.js';
import type { Fields, Interpreter } from '../interpreters/interpreter.js';
import type { Limits } from '../limits.js';
import type { CallMessage } from '../observing/calls.js';
import type { Held } from '../terminal/holder.js';
import type { Ending, Program, Size } from '../terminal/terminal.js';

/** The id of what a person types at the terminal. Requests count from 1. */
export const TYPED = 0;

export interface Prompt {
  module: string;
  depth: number;
  /** What to show on the screen. */
  text: string;
}

/** A value that is a picture. It has one of `source`, `hex` and `problem`. */
export interface PictureSource {
  index: number;
  /** The text of an SVG, or the name of a file as seen from `folder`. */
  source?: string;
  folder?: string;
  hex?: string;
  problem?: string;
}

export interface Values {
  type: 'values';
  id: number;
  values: string[];
  names?: string[];
  pictures?: PictureSource[];
}

export interface Reply {
  type: 'reply';
  id: number;
  status: 'ok' | 'error' | 'interrupted' | 'debugging';
  values?: string[];
  pictures?: PictureSource[];
  forms?: number;
  module?: string;
  /** `undefined` is the key of the name that a warning says is not defined. */
  warnings?: (Warning & { undefined?: string })[];
  error?: Omit<Failure, 'backtrace'> & Partial<Failure>;
  truncated?: boolean;
  lasting?: boolean;
  condition?: Omit<Failure, 'backtrace'>;
  restarts?: Restart[];
  frames?: Frame[];
  rebound?: Rebound[];
}

/** `key` names the binding, however a module imports it. */
export interface Defined {
  key: string;
  name: string;
  kind: string;
  /** For a method: the key of its generic function. */
  generic?: string;
}

/** What a top-level form at a position defines and uses. */
export interface Outline extends Position {
  module?: string;
  effects?: boolean;
  /** It may not have run as it now reads, and is safe to run. */
  doubt?: boolean;
  defines?: Defined[];
  uses?: string[];
  sites?: [use: number, line: number, column: number][];
}

/** In that module, a name that meant this binding no longer does. */
export interface Rebound {
  module: string;
  key: string;
}

/** One result of a test framework's. */
export interface Check extends Partial<Position> {
  status: 'passed' | 'failed' | 'skipped';
  name?: string;
  /** The package of a test that is a definition. */
  module?: string;
  file?: string;
  /** The line of the top-level form that was running. */
  form?: number;
  /** What was checked, as the interpreter prints it. */
  code?: string;
  message?: string;
  expected?: string;
  actual?: string;
  /** It stands for so many, of which no more is known. */
  count?: number;
}

export interface Ran {
  type: 'ran';
  id: number;
  file?: string;
  whole?: boolean;
  /** A joined program loaded it, perhaps from an earlier text. */
  doubtful?: boolean;
  /** As `Date.now` gives it: the file is doubtful too if it has been saved after this. */
  since?: number;
  /** The whole file was compiled as the stock interpreter would. */
  stock?: boolean;
  until?: Position;
  forms: Outline[];
  checks?: Check[];
  rebound?: Rebound[];
}

export interface Samples {
  type: 'samples';
  id: number;
  /** `key` stands in place of a position: the function's definition in the graph. */
  functions: ({ name: string; agent?: boolean; file?: string; key?: string } & Partial<Position>)[];
  /** Indexes of functions, innermost first. */
  stacks: number[][];
}

export interface Answer {
  type: 'answer';
  id: number;
  result?: unknown;
  error?: { type: 'not-found' | 'question-failed' | 'interrupted'; message: string };
}

export interface Typed {
  type: 'typed';
  code: string;
  module: string;
  status: Reply['status'];
  lasting?: boolean;
}

export interface Hello {
  type: 'hello';
  version: string;
  probes: string[];
  missing: Missing[];
}

/** The messages of docs/agents.md, apart from output. */
export type Message =
  | Reply
  | Answer
  | Typed
  | Hello
  | Ran
  | CallMessage
  | Samples
  | Values
  | ({ type: 'reached'; id: number; forms: Outline[]; module?: string } & Position)
  | { type: 'ended'; id: number; code: number; abrupt?: boolean }
  | { type: 'progress'; id: number; message: string }
  | { type: 'input'; id: number }
  | { type: 'notice'; message: string }
  | { type: 'source'; id: number; file: string }
  | { type: 'failure'; error: Failure };

export interface DriverListener {
  /** The REPL has begun a request, or something `TYPED`. */
  started(id: number): void;
  /** Without an id, it belongs to no evaluation. `bytes` are what was written, where the text is not just that. */
  output(id: number | undefined, stream: Stream, text: string, bytes?: Buffer): void;
  /** Text for the screen alone, such as the echo of keys. */
  echo(text: string): void;
  message(message: Message): void;
  /** The REPL waits. With a reply, the request that it was given has ended. The first one ends the start. */
  prompt(prompt: Prompt, reply?: Reply): void;
  /** Comes last. */
  exit(ending: Ending): void;
}

/** One interpreter process, as a session sees it. Operations and fields are those of docs/agents.md. */
export interface Driver {
  readonly pid: number;
  /** The process's own, until it ends. */
  readonly folder: string;
  /** A message is only partly written, so this is no moment to leave. */
  readonly writing?: boolean;
  /** Why a process that was taken over can be given no request. */
  readonly unusable?: string;
  memento(): Memento;
  /** Gives the REPL a request; the next comes only after this one's prompt. */
  run(id: number, op: string, fields: Fields): void;
  /** Anything that does not wait for the REPL: interrupts, input, questions, concurrent evaluations. */
  control(id: number, op: string, fields?: Fields): void;
  /** Keys for the REPL; never given while it has a request. */
  type(keys: string): void;
  resize(size: Size): void;
  /** Stops or resumes reading output. */
  hold(held: boolean): void;
  end(): Promise<void>;
}

/** What a later daemon's driver needs to know. */
export type Memento = { contract: number; nonce: string; runs?: true } | { topLevel?: number; prompt: string };

/** A process that an earlier daemon started. */
export interface Adoption {
  held: Required<Held>;
  memento: Memento;
  prompt: Pick<Prompt, 'module' | 'depth'>;
  /** The request, or `TYPED`, that holds the REPL. */
  running: number | undefined;
  /** One that no request has had. */
  spareId: number;
  limits: Limits;
}

export type AdoptDriver = (adoption: Adoption, listener: DriverListener) => Driver;

export interface DriverSetup {
  interpreter: Interpreter;
  /** With the profile's command alone; the driver adds `args` where they belong. */
  program: Program;
  args: readonly string[];
  /** Absent until the project is admitted. */
  root?: string;
  loadPath: readonly string[];
  stock?: readonly string[];
  size: Size;
  limits: Limits;
  runtime: string;
  cache: string;
}

export type StartDriver = (setup: DriverSetup, listener: DriverListener) => Promise<Driver>;
