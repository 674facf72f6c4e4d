// The lines of a journal, and what to say of those that are lost. See "Stored formats" in docs/architecture.md.
import type { Door } from '../interpreters/door.js';
import type { Place } from '../interpreters/interpreter.js';
import { cut } from '../text.js';
import { parseRecord, splitLines } from './lines.js';

/** What it takes to start a session again. The environment is left out, since it holds secrets. */
export interface Identity {
  name: string;
  /** Whether the user chose the name. */
  named: boolean;
  interpreter: string;
  root: string;
  cwd: string;
  args: string[];
  joined?: Joined;
  /** It was started for a program, and the next `run` may take it over. */
  run?: boolean;
}

/** Where a program listened when it was joined, and the option of `join` that said so. */
export interface Joined {
  option: string;
  door: Door;
}

/** An evaluation that defined, imported or loaded something. */
export interface Step {
  op: 'eval' | 'load' | 'enter' | 'sync';
  place: Place;
  code?: string;
  /** How many of its forms completed; all, if absent. */
  forms?: number;
  file?: string;
  line?: number;
  column?: number;
  /** The region was all of its file. */
  whole?: boolean;
  /** Those that a `sync` made the image match. */
  files?: readonly string[];
  moduleFile?: string;
  /** That file's text, where it was loaded unsaved. */
  text?: string;
  encoding?: string;
  /** The function that it defines, where it is known to do nothing else and to run none of the user's code. */
  only?: string;
}

/** One line after the first. It has one of these. */
export interface Entry {
  step?: Step;
  module?: string;
  /** No later step was kept. */
  full?: true;
  /** With the history off, steps stay in memory. This stands for them in the file. */
  unstored?: true;
  /** So many lines had gone from the file when it was read. */
  missing?: number;
  /** A line that cannot be read, as it was found. */
  damaged?: string;
}

export const FORMAT = 1;
/** That of a `sync` step, which a reader of format 1 must pass over. */
const SYNC_FORMAT = 2;
const OPERATIONS: readonly Step['op'][] = ['eval', 'load', 'enter', 'sync'];
const EXCERPT_CHARACTERS = 80;
/** A file of noise is not listed line by line. */
const MOST_EXCERPTS = 10;

export function lineOf(entry: Entry): string {
  return entry.damaged ?? JSON.stringify({ v: entry.step?.op === 'sync' ? SYNC_FORMAT : FORMAT, ...entry });
}

/** `later` says that a later lispmux wrote it. Without an identity, the first line is damaged too. */
export function parseJournal(bytes: Buffer): { identity?: Identity; entries: Entry[]; later: boolean } {
  const [first, ...rest] = splitLines(bytes);
  const head = parseRecord<{ identity?: Identity; lines?: number }>(first?.text ?? '', FORMAT);
  const entries = rest.map(entryOf);
  const missing = first ? Number(head?.lines) - entries.length : 1;
  if (missing > 0) entries.push({ missing });
  if (isIdentity(head?.identity)) return { identity: head.identity, entries, later: false };
  const later = Number(/^\{"v":(\d+),/.exec(first?.text ?? '')?.[1]) > FORMAT;
  return { entries: first ? [entryOf(first), ...entries] : entries, later };
}

function entryOf({ text, valid }: { text: string; valid: boolean }): Entry {
  const { step, module, full, unstored, missing } = (valid && parseRecord<Entry>(text, FORMAT, SYNC_FORMAT)) || {};
  if (isStep(step)) return { step };
  if (typeof module === 'string') return { module };
  if (typeof missing === 'number') return { missing };
  if (unstored) return { unstored };
  // What is not UTF-8 must not come to look sound by being written again.
  return full ? { full } : { damaged: valid ? text : `?${text}` };
}

function isIdentity(identity: Identity | undefined): identity is Identity {
  const words = identity && [identity.name, identity.interpreter, identity.root, identity.cwd];
  return Array.isArray(identity?.args) && [...(words ?? []), ...identity.args].every(isText);
}

function isStep(step: Step | undefined): step is Step {
  if (!step || !OPERATIONS.includes(step.op) || !Array.isArray(step.files ?? [])) return false;
  const { op, place, code, file, text } = step;
  const needed = [place?.module, ...(op === 'eval' ? [code] : op === 'load' ? [file] : [])];
  return [...needed, ...[code, file, text].filter((one) => one !== undefined)].every(isText);
}

function isText(value: unknown): boolean {
  return typeof value === 'string';
}

/** What a replay of these entries cannot bring back, a sentence for each. */
export function lossesOf(entries: readonly Entry[], file: string): string[] {
  const remedy = 'Evaluate again what is missing; lispmux history lists it.';
  const damaged = entries.flatMap((entry) => entry.damaged ?? []);
  const missing = entries.reduce((sum, entry) => sum + (entry.missing ?? 0), 0);
  const losses = damaged
    .slice(0, MOST_EXCERPTS)
    .map((line) => `a damaged line of ${file} was not replayed: ${excerptOf(line)}\n${remedy}`);
  if (damaged.length > MOST_EXCERPTS) losses.push(`nor were ${damaged.length - MOST_EXCERPTS} more damaged lines.`);
  if (missing > 0) losses.push(`${file} has been cut: at least ${missing} of its lines are gone.\n${remedy}`);
  if (entries.some((entry) => entry.unstored)) {
    losses.push('definitions made under an earlier daemon were not stored, since the history was off.');
  }
  return losses;
}

/** The user knows a step by its code or its file. */
function excerptOf(line: string): string {
  const known = /"code":"((?:[^"\\]|\\.){1,200})/.exec(line) ?? /"file":"([^"]+)/.exec(line);
  const text = known?.[1]?.replace(/\\(.)/g, (_, escaped: string) => ('nt'.includes(escaped) ? ' ' : escaped)) ?? line;
  return cut(text.replace(/\p{Cc}/gu, '?'), EXCERPT_CHARACTERS);
}
