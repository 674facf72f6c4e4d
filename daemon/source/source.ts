import fs from 'node:fs';
import { errnoOf, LispmuxError, messageOf } from '../../protocol/errors.js';
import { type Limits, toRaise } from '../limits.js';
import { locate } from '../project/root.js';
import { decode, normalize } from './decoding.js';

export interface Source {
  /** Absolute. Symbolic links are resolved, but for those that lead out of its project. */
  file: string | undefined;
  /** With `\n` line ends and no byte-order mark. */
  text: string;
  /** Whether the file exists. */
  saved: boolean;
  /** For a text that was sent in place of the file's: when that file was last saved. */
  sentOver?: number;
}

interface Origin {
  file: string;
  text?: string;
  encoding?: string;
}

/** A file's unsaved `text` if there is one, else what is saved. */
export function readSource(from: Origin, limits: Limits): Source {
  return read(from, limits, () => locate(from.file, 'file').path);
}

/** The saved text alone, of a file whose name has been resolved before. */
export function readText(from: Omit<Origin, 'text'>, limits: Limits): string {
  return read(from, limits, () => from.file).text;
}

function read(from: Origin, limits: Limits, resolve: () => string): Source {
  try {
    const found = fs.statSync(from.file, { throwIfNoEntry: false });
    if (!found) {
      if (from.text === undefined) throw unusable(from.file, 'there is no such file. Check the name, or save it first');
      return { file: resolve(), text: normalize(from.text), saved: false };
    }
    if (found.isDirectory()) throw unusable(from.file, 'it is a directory. Name a file in it');
    if (!found.isFile()) {
      throw unusable(from.file, 'it is a pipe, socket or device. Name a file, and pass its text with --stdin');
    }
    const file = resolve();
    if (from.text !== undefined) return { file, text: normalize(from.text), saved: true, sentOver: found.mtimeMs };
    if (found.size > limits['source-bytes']) {
      const remedy = `Load it with the interpreter's own \`load\`, or ${toRaise('source-bytes')}`;
      throw unusable(from.file, `it is larger than ${limits['source-bytes']} bytes. ${remedy}`);
    }
    return { file, text: decode(fs.readFileSync(file), file, from.encoding), saved: true };
  } catch (error) {
    throw error instanceof LispmuxError ? error : unusable(from.file, CAUSES[errnoOf(error) ?? ''] ?? messageOf(error));
  }
}

/** The text of no file. */
export function sourceOf(text: string): Source {
  return { file: undefined, text: normalize(text), saved: false };
}

const CAUSES: Record<string, string> = {
  EACCES: 'permission denied. Check the modes of the file and its folders',
  ELOOP: 'its symbolic links form a loop',
  ENOTDIR: 'a part of its path is not a folder',
  ENAMETOOLONG: 'its name is too long',
};

function unusable(file: string, cause: string): LispmuxError {
  return new LispmuxError('bad-file', `cannot read ${file}: ${cause}.`);
}
