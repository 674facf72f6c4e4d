// The two formats of the side channel; see docs/agents.md.
import { isUtf8 } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';
import type { Stream } from '../../protocol/shapes.js';
import type { Fields } from '../interpreters/interpreter.js';
import type { Message } from './driver.js';

export function encode(id: number, op: string, fields: Fields): string {
  let message = field('op', op) + field('id', String(id));
  for (const name in fields) {
    const value = fields[name];
    if (value === undefined || value === false) continue;
    if (typeof value === 'object') for (const item of value) message += field(name, item);
    else message += field(name, String(value));
  }
  return `${message}\n`;
}

function field(name: string, value: string): string {
  return `${name} ${Buffer.byteLength(value)}\n${value}`;
}

export interface FrameListener {
  output(id: number, stream: Stream, text: string, bytes?: Buffer): void;
  message(message: Message): void;
}

interface OutputHeader {
  type: 'output';
  id: number;
  stream: Stream;
  bytes: number;
}

/** How many places in a line are tried as the start of a message. Output that is JSON itself has many. */
const TRIES = 1000;

/** Reads what an agent writes: lines of JSON, some followed by raw output. */
export class FrameParser {
  private line: Buffer[] = [];
  private output: OutputHeader | undefined;
  /** A full buffer may be sent in the middle of a character. */
  private readonly decoders = new Map<number, Record<Stream, StringDecoder>>();

  /** `astray`: the first bytes may be the rest of a message that another reader began. */
  constructor(
    private readonly listener: FrameListener,
    private astray = false,
  ) {}

  /** The chunk may be reused once this returns. */
  push(chunk: Buffer): void {
    for (let at = 0; at < chunk.length; ) {
      at = this.output ? this.readOutput(this.output, chunk, at) : this.readLine(chunk, at);
    }
  }

  /** The message that ends a line, if one does. The rest is output, unless it is the end of another message. */
  private findPlace(line: string): Message | OutputHeader | undefined {
    const starts = [...line.matchAll(/\{"/g)].map(({ index }) => index);
    const start = [starts[0], ...starts.slice(-TRIES)].find(
      (at) => at !== undefined && isMessage(parse(line.slice(at))),
    );
    const rest = start === undefined ? `${line}\n` : line.slice(0, start);
    this.astray = start === undefined;
    if (rest && !(this.astray && /":.*\}$/.test(line))) this.listener.output(0, 'stdout', rest);
    return start === undefined ? undefined : parse(line.slice(start));
  }

  private readLine(chunk: Buffer, at: number): number {
    const end = chunk.indexOf(0x0a, at);
    if (end < 0) {
      this.line.push(Buffer.from(chunk.subarray(at)));
      return chunk.length;
    }
    const text =
      this.line.length === 0
        ? chunk.toString('utf8', at, end)
        : Buffer.concat([...this.line.splice(0), chunk.subarray(at, end)]).toString();
    const message = this.astray ? this.findPlace(text) : parse(text);
    if (message?.type === 'output') {
      if (message.bytes > 0) this.output = message;
    } else if (message) {
      if (message.type === 'reply') this.finish(message.id);
      this.listener.message(message);
    }
    return end + 1;
  }

  private readOutput(header: OutputHeader, chunk: Buffer, at: number): number {
    const end = Math.min(chunk.length, at + header.bytes);
    header.bytes -= end - at;
    if (header.bytes === 0) this.output = undefined;
    let decoders = this.decoders.get(header.id);
    if (!decoders) {
      decoders = { stdout: new StringDecoder(), stderr: new StringDecoder() };
      this.decoders.set(header.id, decoders);
    }
    const bytes = chunk.subarray(at, end);
    const text = decoders[header.stream].write(bytes);
    const isExact = isUtf8(bytes) && !text.startsWith('\ufffd');
    this.listener.output(header.id, header.stream, text, isExact ? undefined : bytes);
    return end;
  }

  private finish(id: number): void {
    const decoders = this.decoders.get(id);
    if (!decoders) return;
    this.decoders.delete(id);
    for (const stream of ['stdout', 'stderr'] as const) {
      const rest = decoders[stream].end();
      if (rest) this.listener.output(id, stream, rest, Buffer.alloc(0));
    }
  }
}

function isMessage(found: Message | OutputHeader | undefined): boolean {
  return typeof found?.type === 'string' && ('id' in found || ['typed', 'failure', 'hello'].includes(found.type));
}

/** A line that is not JSON is passed over; the driver notices a reply that never comes. */
function parse(line: string): Message | OutputHeader | undefined {
  try {
    return JSON.parse(line) as Message | OutputHeader;
  } catch {
    return undefined;
  }
}
