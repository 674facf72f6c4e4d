// Our own standard input: as source text, or as the input of the code that runs.

import fs from 'node:fs';
import { canonicalName, decoderFor, lineOfFault, markedEncoding } from '../../protocol/encodings.js';
import { LispmuxError, messageOf } from '../../protocol/errors.js';
import { noteEnter } from '../display/output.js';

/** A `coding:` comment does not count, since an editor sends its buffer as UTF-8 whatever the file is saved in. */
function decode(bytes: Buffer, named: string | undefined): string {
  const marked = markedEncoding(bytes);
  if (!marked && named === undefined && bytes.subarray(0, 2).includes(0)) {
    throw new LispmuxError('bad-file', 'standard input looks like UTF-16. Say so with --encoding utf-16le or utf-16be');
  }
  const encoding = marked ?? canonicalName(named ?? 'utf-8');
  const decoder = decoderFor(encoding);
  if (!decoder)
    throw new LispmuxError('bad-file', `unknown encoding "${named}"; give one such as utf-8, utf-16le or latin1`);
  try {
    return decoder(bytes).replace(/^\ufeff/, '');
  } catch {
    throw new LispmuxError(
      'bad-file',
      `line ${lineOfFault(bytes, decoder)} of standard input is not valid ${encoding.toUpperCase()}. Name its encoding with --encoding, such as --encoding latin1`,
    );
  }
}

export async function readSourceText(encoding: string | undefined): Promise<string> {
  const chunks: Buffer[] = [];
  try {
    // Node would read a folder as empty.
    if (fs.fstatSync(0).isDirectory()) throw new Error('it is a folder');
    for await (const chunk of process.stdin) chunks.push(chunk as Buffer);
  } catch (error) {
    throw new LispmuxError('bad-file', `cannot read standard input: ${messageOf(error)}`);
  }
  return decode(Buffer.concat(chunks), encoding);
}

/** The next text that arrives, or undefined at end of file. Nothing is read between calls. */
export function readChunk(): Promise<string | undefined> {
  if (!process.stdin.readableEncoding) process.stdin.setEncoding('utf8');
  return readNext<string>();
}

export function readBytes(): Promise<Buffer | undefined> {
  return readNext<Buffer>();
}

function readNext<T extends string | Buffer>(): Promise<T | undefined> {
  const { stdin } = process;
  if (stdin.readableEnded || stdin.destroyed) return Promise.resolve(undefined);
  return new Promise((resolve) => {
    const end = (): void => take(undefined);
    const take = (text: T | undefined): void => {
      stdin.pause().off('data', take).off('end', end).off('error', end);
      if (stdin.isTTY && text?.toString().endsWith('\n')) noteEnter();
      resolve(text);
    };
    stdin.on('data', take).on('end', end).on('error', end).resume();
  });
}
