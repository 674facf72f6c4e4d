import { isAscii, isUtf8 } from 'node:buffer';
import { canonicalName, decoderFor, lineOfFault, markedEncoding } from '../../protocol/encodings.js';
import { LispmuxError } from '../../protocol/errors.js';

/** Guile looks for `coding:` in the first 500 bytes; Emacs for `Local Variables:` in the last 3,000. */
const HEAD_BYTES = 500;
const TAIL_BYTES = 3000;

const REMEDY = 'Name its encoding with --encoding or a "coding:" comment on its first line, or save it as UTF-8.';

/** Drops a byte-order mark, and makes every line end `\n`. */
export function normalize(text: string): string {
  const bare = text.startsWith('\ufeff') ? text.slice(1) : text;
  return bare.includes('\r') ? bare.replace(/\r\n?/g, '\n') : bare;
}

/** The normalized text of a file. Its encoding is what its bytes show, else `encoding`, else what it declares, else UTF-8. */
export function decode(bytes: Buffer, file: string, encoding?: string): string {
  if (encoding !== undefined && !decoderFor(canonicalName(encoding))) {
    throw new LispmuxError('bad-file', `cannot read ${file}: ${unknown(encoding)}`);
  }
  const name = markedEncoding(bytes) ?? chosenEncoding(bytes, encoding);
  if (name === 'utf-8' && isUtf8(bytes)) return normalize(bytes.toString());
  const decoder = decoderFor(name);
  if (!decoder) throw new LispmuxError('bad-file', `cannot read ${file}: in its "coding:" comment, ${unknown(name)}`);
  try {
    return normalize(decoder(bytes));
  } catch {
    const line = lineOfFault(bytes, decoder);
    throw new LispmuxError(
      'bad-file',
      `cannot read ${file}: line ${line} is not valid ${name.toUpperCase()}. ${REMEDY}`,
    );
  }
}

function unknown(name: string): string {
  return `${JSON.stringify(name)} is not a known encoding. Give --encoding a name such as utf-8, latin-1, windows-1252 or shift_jis.`;
}

function chosenEncoding(bytes: Buffer, encoding: string | undefined): string {
  const wide = wideEncoding(bytes);
  if (encoding === undefined) return wide ?? declaredEncoding(bytes) ?? 'utf-8';
  const name = canonicalName(encoding);
  // "utf-16" leaves the byte order open.
  return wide?.startsWith(name) ? wide : name;
}

/** Code is mostly ASCII, so in UTF-16 or UTF-32 its zero bytes fall into a pattern. */
function wideEncoding(bytes: Buffer): string | undefined {
  const head = bytes.subarray(0, HEAD_BYTES);
  if (!head.includes(0)) return undefined;
  const share = (first: number, step: number): number =>
    head.filter((byte, at) => byte === 0 && at % step === first).length / Math.ceil(head.length / step);
  if (share(3, 4) === 1 && share(2, 4) > 0.5) return 'utf-32le';
  if (share(0, 4) === 1 && share(1, 4) > 0.5) return 'utf-32be';
  const [even, odd] = [share(0, 2), share(1, 2)];
  if (Math.max(even, odd) < 0.3 || Math.min(even, odd) > Math.max(even, odd) / 4) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

function declaredEncoding(bytes: Buffer): string | undefined {
  const head = bytes.toString('latin1', 0, HEAD_BYTES);
  const tail = bytes.toString('latin1', Math.max(0, bytes.length - TAIL_BYTES));
  // Far quicker than the patterns, and `sync` reads every file.
  if (!/coding/i.test(head) && !/coding/i.test(tail)) return undefined;
  const declared =
    /(?:^[ \t]*#|;).*(?:-\*-.*?\b(?:en)?coding:|\bvim?:.*\bfileencoding=)[ \t]*([\w.:-]*\w)/im.exec(head) ??
    /^[ \t;#]*coding:[ \t]*([\w.:-]*\w)[ \t]*$/m.exec(head) ??
    /^[ \t]*[;#].*Local Variables:.*[\r\n][\s\S]*?^[ \t;#]*coding:[ \t]*([\w.:-]*\w)/im.exec(tail);
  // Guile takes the word from the middle of any comment. "Output encoding: latin1" may be no declaration, though.
  const mentioned = declared || isUtf8(bytes) ? undefined : /^[ \t]*[;#].*?coding[:=][ \t]*([\w.:-]*\w)/m.exec(head);
  const name = canonicalName((declared ?? mentioned)?.[1] ?? 'utf-8');
  // A declaration that can be read as ASCII is not in UTF-16: the file has been converted since.
  if (/^utf-(?:16|32)/.test(name)) return undefined;
  // An unknown name matters only if the file has more than ASCII in it.
  return decoderFor(name) || (declared && !isAscii(bytes)) ? name : undefined;
}
