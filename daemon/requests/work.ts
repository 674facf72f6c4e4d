import type { Position, Warning } from '../../protocol/shapes.js';
import type { Samples } from '../drivers/driver.js';
import type { Fields, Place } from '../interpreters/interpreter.js';
import type { Limits } from '../limits.js';
import { isSameFile } from '../source/files.js';
import { lineAt } from '../source/positions.js';
import { readSource, type Source, sourceOf } from '../source/source.js';
import type { Syntax } from '../source/syntax.js';
import type { Step } from '../storage/journal.js';
import type { Trial } from '../testing/trial.js';

/** What a request has the interpreter do. */
export interface Work {
  /** The protocol's method, or `replay`. */
  method: string;
  op: Step['op'] | 'debug' | 'restart' | 'abort' | 'read' | 'forget' | 'test' | 'trace' | 'run';
  code?: string;
  /** Absent for the session's current module. */
  place?: Place;
  /** Where the code came from. */
  file?: string;
  from?: Position;
  to?: Position;
  /** For `profile`: takes what the agent has sampled. */
  sampled?(samples: Samples): void;
  /** The region is all of its file. */
  whole?: boolean;
  /** That of the code's file, where there is no `source` to tell. */
  syntax?: Syntax;
  /** The session is synced first. */
  sync?: boolean;
  /** What `sync` is limited to. */
  files?: readonly string[];
  /** The tests to run, after the sync. */
  trial?: Trial;
  /** The file as the client sees it. */
  source?: Source;
  /** The file that named the module, which `unsaved` and `encoding` belong to. */
  moduleFile?: string;
  /** The text that the client sent for that file. */
  unsaved?: string;
  encoding?: string;
  /** Those of the operation's fields that are not above. */
  fields?: Fields;
}

export interface Options {
  stream?: boolean;
  each?: boolean;
  timeout?: number;
  input?: string;
  debug?: boolean;
  breaks?: boolean;
  /** The values become the REPL's last ones. */
  remember?: boolean;
  concurrent?: boolean;
  detach?: boolean;
}

export function fieldsOf(
  { code, place, file, from, fields }: Work,
  { each, debug, breaks, remember }: Options,
): Fields {
  return {
    code,
    file,
    line: from?.line,
    column: from?.column,
    module: place?.module,
    ...place?.fields,
    ...fields,
    each,
    debug,
    breaks,
    remember,
  };
}

/** A line for people: in the history, in events and on the screen. */
export function summaryOf({ method, op, code, file, place, fields }: Work): string {
  if (code !== undefined) return code;
  if (op === 'load' || op === 'run') return `;; ${op} ${file}`;
  if (op === 'test') return `;; test ${file ?? ''}`.trimEnd();
  if (op === 'sync') return ';; sync';
  if (op === 'enter') return `;; enter ${place?.module}`;
  if (op === 'trace') return [';; trace', fields?.off ? '--off' : [], fields?.name ?? []].flat().join(' ');
  return `;; ${method} ${op} ${fields?.restart ?? ''}`.trimEnd();
}

/** The text of a file that the agent asks for. A module is loaded as saved; `load` takes what was sent. */
export function textFor({ op, moduleFile: file, unsaved, encoding }: Work, wanted: string, limits: Limits): string {
  if (file === undefined || !isSameFile(wanted, file)) return readSource({ file: wanted }, limits).text;
  const sent = unsaved === undefined ? undefined : readSource({ file, text: unsaved }, limits);
  return sent && (op === 'load' || op === 'run' || !sent.saved)
    ? sent.text
    : readSource({ file, encoding }, limits).text;
}

/** How to do it again, or undefined for work that makes sense only in a debugger. */
export function stepOf(work: Work, module: Place, forms: number | undefined): Step | undefined {
  const { op, code, file, moduleFile, from, encoding, unsaved, source, whole } = work;
  if ((op !== 'eval' && op !== 'load' && op !== 'enter') || work.fields?.frame !== undefined) return undefined;
  const text = op === 'load' || source?.saved === false ? unsaved : undefined;
  return {
    op,
    place: work.place ?? module,
    code,
    forms,
    file,
    moduleFile,
    ...from,
    whole: whole || undefined,
    text,
    encoding,
  };
}

export function workOf(step: Step): Work {
  const { op, place, code, forms, file, files, moduleFile, line, column, whole, text, encoding } = step;
  const from = line && column ? { line, column } : undefined;
  const fields = { replay: forms ?? (op === 'eval' ? code?.length : undefined), unfinished: forms !== undefined };
  return { method: 'replay', op, place, code, file, files, moduleFile, from, whole, unsaved: text, encoding, fields };
}

/** Longer than this, a line is generated text that no one reads. */
const LONGEST_LINE = 10_000;

/** Gives each error or warning the text of its line. */
export function quoteLines(work: Work, problems: readonly Omit<Warning, 'message'>[], limits: Limits): void {
  const sources = new Map<string | undefined, Source | undefined>();
  for (const problem of problems) {
    if (problem.line === undefined) continue;
    if (!sources.has(problem.file)) sources.set(problem.file, sourceFor(work, problem.file, limits));
    const source = sources.get(problem.file);
    const text = source && lineAt(source, problem.line);
    // A line that is too short for the column has been edited since its code ran.
    const fits = text !== undefined && text.length <= LONGEST_LINE && (problem.column ?? 1) <= text.length + 1;
    if (fits) problem.sourceLine = text;
  }
}

/** A file of which only one region is known. */
export function paddedSource(file: string, code: string, from: Position | undefined): Source {
  const padding = from ? '\n'.repeat(from.line - 1) + ' '.repeat(from.column - 1) : '';
  return { ...sourceOf(padding + code), file };
}

function sourceFor(work: Work, file: string | undefined, limits: Limits): Source | undefined {
  if (file === undefined) return work.from || work.code === undefined ? undefined : sourceOf(work.code);
  if (file === work.source?.file) return work.source;
  // A replayed region may never have been saved.
  if (file === work.file && work.from) return paddedSource(file, work.code ?? '', work.from);
  try {
    return readSource({ file }, limits);
  } catch {
    // The position stands without its line.
    return undefined;
  }
}
