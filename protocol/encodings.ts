// Encodings, by the names that Emacs, Vim, Guile, SBCL and iconv give them.

/** Gives the text, and throws at bytes that the encoding does not have. `partial` allows an unfinished last character. */
export type Decoder = (bytes: Buffer, partial?: boolean) => string;

/** Keys are in lower case, without `-` and `_`. */
const ALIASES: Record<string, string> = {
  utf8emacs: 'utf-8',
  utf8auto: 'utf-8',
  utf8sig: 'utf-8',
  muleutf8: 'utf-8',
  preferutf8: 'utf-8',
  undecided: 'utf-8',
  // ASCII is a part of UTF-8, whereas TextDecoder takes the name for windows-1252.
  ascii: 'utf-8',
  usascii: 'utf-8',
  ucs2: 'utf-16le',
  ucs2le: 'utf-16le',
  ucs2be: 'utf-16be',
  latin1: 'iso-8859-1',
  l1: 'iso-8859-1',
  latin2: 'iso-8859-2',
  latin3: 'iso-8859-3',
  latin4: 'iso-8859-4',
  latin5: 'iso-8859-9',
  latin6: 'iso-8859-10',
  latin7: 'iso-8859-13',
  latin8: 'iso-8859-14',
  latin9: 'iso-8859-15',
  latin0: 'iso-8859-15',
  macroman: 'macintosh',
  eucjp: 'euc-jp',
  euckr: 'euc-kr',
  cp932: 'shift_jis',
  cp936: 'gbk',
  cp949: 'euc-kr',
  cp950: 'big5',
  japaneseiso8bit: 'euc-jp',
  japaneseshiftjis: 'shift_jis',
  chineseiso8bit: 'gbk',
  cyrillickoi8: 'koi8-r',
};

/** UTF-32LE comes first, since its mark begins with that of UTF-16LE. */
const BYTE_ORDER_MARKS = Object.entries({
  'utf-32le': 'fffe0000',
  'utf-32be': '0000feff',
  'utf-8': 'efbbbf',
  'utf-16le': 'fffe',
  'utf-16be': 'feff',
});

/** The encoding that a byte-order mark names. */
export function markedEncoding(bytes: Buffer): string | undefined {
  const first = bytes.toString('hex', 0, 4);
  return BYTE_ORDER_MARKS.find(([, mark]) => first.startsWith(mark))?.[0];
}

export function canonicalName(name: string): string {
  const bare = name
    .toLowerCase()
    .replace(/^:|-(?:unix|dos|mac)$/g, '')
    .replace(/-with-signature$|^iso-(?=latin)/g, '');
  const key = bare.replace(/[-_]/g, '');
  if (Object.hasOwn(ALIASES, key)) return ALIASES[key] as string;
  if (/^iso8859\d+$/.test(key)) return `iso-8859-${key.slice('iso8859'.length)}`;
  return /^utf\d+(?:[lb]e)?$/.test(key) ? `utf-${key.slice('utf'.length)}` : bare;
}

/** The decoder for a canonical name, if there is one. */
export function decoderFor(name: string): Decoder | undefined {
  // TextDecoder has no true ISO 8859-1, and no UTF-32.
  if (name === 'iso-8859-1') return (bytes) => bytes.toString('latin1');
  if (name.startsWith('utf-32')) return (bytes, partial) => decodeUtf32(bytes, name === 'utf-32be', partial);
  try {
    new TextDecoder(name);
  } catch {
    return undefined;
  }
  return (bytes, partial) => {
    // Streaming avoids a shortcut in some Node releases that reads windows-1252 as ISO 8859-1.
    const decoder = new TextDecoder(name, { fatal: true, ignoreBOM: true });
    return decoder.decode(bytes, { stream: true }) + (partial ? '' : decoder.decode());
  };
}

function decodeUtf32(bytes: Buffer, bigEndian: boolean, partial = false): string {
  const end = partial ? bytes.length - (bytes.length % 4) : bytes.length;
  const characters: string[] = [];
  for (let at = 0; at < end; at += 4) {
    characters.push(String.fromCodePoint(bigEndian ? bytes.readUInt32BE(at) : bytes.readUInt32LE(at)));
  }
  return characters.join('');
}

/** Finds, by halving, the longest start of the bytes that decodes. */
export function lineOfFault(bytes: Buffer, decoder: Decoder): number {
  let good = '';
  let low = 0;
  let high = bytes.length;
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    try {
      good = decoder(bytes.subarray(0, middle), true);
      low = middle;
    } catch {
      high = middle - 1;
    }
  }
  return good.split(/\r\n?|\n/).length;
}
