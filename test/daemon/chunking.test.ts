import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FrameParser } from '../../daemon/drivers/frames.js';
import { MarkParser } from '../../daemon/terminal/marks.js';

const seeded = { seed: 20261221, numRuns: 300 };
const cuts = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 });

function inChunks(bytes: Buffer, sizes: number[], push: (chunk: Buffer) => void) {
  for (let at = 0, turn = 0; at < bytes.length; at += sizes[turn++ % sizes.length]) {
    push(bytes.subarray(at, at + sizes[turn % sizes.length]));
  }
}

/** Appends an item, joining neighbouring texts. */
function gather(items: unknown[], item: unknown) {
  if (typeof item === 'string' && typeof items.at(-1) === 'string') items[items.length - 1] += item;
  else if (item !== '') items.push(item);
  return items;
}

function parseMarks(bytes: Buffer, sizes: number[]) {
  const items = [];
  const parser = new MarkParser('n0nce', (item) => gather(items, item));
  inChunks(bytes, sizes, (chunk) => parser.push(chunk));
  parser.end();
  return items;
}

const nearMisses = [
  'a',
  'λ',
  '😀',
  '\n',
  '\r',
  '\x07',
  '\x1b',
  '\x1b[1m',
  '\x1b]5379;',
  '\x1b]5379;n0',
  '\x1b]5379;other;{"mark":"end"}\x07',
];
const text = fc.array(fc.constantFrom(...nearMisses)).map((parts) => parts.join(''));
const mark = fc.record({ mark: fc.constant('prompt'), module: fc.string({ unit: 'grapheme' }), depth: fc.nat() });

test('the mark parser gives back the text and the marks, however the bytes are chunked', () => {
  const onTerminal = (item) =>
    typeof item === 'string' ? item.replaceAll('\n', '\r\n') : `\x1b]5379;n0nce;${JSON.stringify(item)}\x07`;
  fc.assert(
    fc.property(fc.array(fc.oneof(text, mark)), cuts, (items, sizes) => {
      expect(parseMarks(Buffer.from(items.map(onTerminal).join('')), sizes)).toEqual(items.reduce(gather, []));
    }),
    seeded,
  );
});

test('chunking makes no difference to broken marks and broken UTF-8 either', () => {
  const piece = fc.oneof(
    fc.constantFrom(...nearMisses, '\x1b]5379;n0nce;', '{"mark":"end"}').map((one) => Buffer.from(one)),
    fc.uint8Array({ maxLength: 3 }),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 40 }), cuts, (pieces, sizes) => {
      const bytes = Buffer.concat(pieces);
      expect(parseMarks(bytes, sizes)).toEqual(parseMarks(bytes, [bytes.length]));
    }),
    seeded,
  );
});

test("an agent's output arrives whole, wherever its buffers and the pipe cut it", () => {
  fc.assert(
    fc.property(text, cuts, cuts, (output, buffers, reads) => {
      const frames = [];
      inChunks(Buffer.from(output), buffers, (part) => {
        frames.push(Buffer.from(`{"type":"output","id":1,"stream":"stdout","bytes":${part.length}}\n`), part);
      });
      const reply = { type: 'reply', id: 1, values: [output] };
      const items = [];
      const parser = new FrameParser({
        output: (_id, _stream, part) => gather(items, part),
        message: (one) => items.push(one),
      });
      inChunks(Buffer.concat([...frames, Buffer.from(`${JSON.stringify(reply)}\n`)]), reads, (chunk) =>
        parser.push(chunk),
      );
      expect(items).toEqual([output, reply].reduce(gather, []));
    }),
    seeded,
  );
});
