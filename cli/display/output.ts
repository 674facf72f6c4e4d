// The one writer of stdout and stderr. It keeps their order, and knows when they are full or closed.
import fs from 'node:fs';
import type { Stream } from '../../protocol/shapes.js';

let json = false;
let reported = false;
/** How many items the document's open list has. */
let listed: number | undefined;
let cutOff: NodeJS.ErrnoException | undefined;
let blocked = false;
let transient = false;
const backlog: [Stream, string | Buffer][] = [];
const waiting: (() => void)[] = [];
const cutOffListeners = new Set<() => void>();
const watched = new Set<Stream>();
/** What each stream has written since its last newline. */
const openLine: Record<Stream, string> = { stdout: '', stderr: '' };
/** More than any terminal is wide. */
const OPEN_LINE_CHARACTERS = 1000;

export function setJson(wanted: boolean): void {
  json = wanted;
}

export function isJson(): boolean {
  return json;
}

/** With `--json`, stdout holds nothing but the document. */
export function streamFor(stream: Stream): Stream {
  return json ? 'stderr' : stream;
}

function noteFailure(stream: Stream, error: Error): void {
  if (stream === 'stderr' || cutOff) return;
  cutOff = error;
  for (const listener of cutOffListeners) listener();
}

function flush(): void {
  blocked = false;
  for (let next = backlog.shift(); next; next = backlog.shift()) {
    const [stream, text] = next;
    if (stream === 'stdout' && cutOff) continue;
    const sink = process[stream];
    if (!watched.has(stream)) sink.on('error', (error) => noteFailure(stream, error));
    watched.add(stream);
    let pending = false;
    sink.write(text, (error) => {
      if (error) noteFailure(stream, error);
      if (pending) flush();
    });
    pending = sink.writableLength > 0 || sink.errored !== null;
    blocked = pending;
    if (blocked) return;
  }
  for (const resolve of waiting.splice(0)) resolve();
}

function send(stream: Stream, text: string | Buffer): void {
  backlog.push([stream, text]);
  if (!blocked) flush();
}

export function write(wanted: Stream, text: string): void {
  if (!text) return;
  const stream = streamFor(wanted);
  showTransient('');
  const end = text.lastIndexOf('\n');
  openLine[stream] = ((end < 0 ? openLine[stream] : '') + text.slice(end + 1)).slice(-OPEN_LINE_CHARACTERS);
  const other = stream === 'stdout' ? 'stderr' : 'stdout';
  if (openLine[other] && areJoined()) {
    if (end < 0) openLine[stream] = openLine[other] + openLine[stream];
    openLine[other] = '';
  }
  send(stream, text);
}

/** For output that is not text. */
export function writeBytes(stream: Stream, bytes: Buffer): void {
  showTransient('');
  send(stream, bytes);
}

let joined: boolean | undefined;

/** Whether stdout and stderr are one terminal, pipe or file. */
function areJoined(): boolean {
  if (joined === undefined) {
    const [out, err] = [fs.fstatSync(1), fs.fstatSync(2)];
    joined = out.ino === err.ino && out.dev === err.dev;
  }
  return joined;
}

function openLineOf(stream: Stream): string {
  return (
    openLine[stream] || ((openLine.stdout || openLine.stderr) && areJoined() ? openLine.stdout + openLine.stderr : '')
  );
}

/** Hands the unfinished line over to a line editor, which will end it. */
export function takeOpenLine(): string {
  const line = openLineOf(streamFor('stdout'));
  openLine.stdout = openLine.stderr = '';
  return line;
}

/** A terminal has echoed the Enter that the user typed, which ended whatever line it showed. */
export function noteEnter(): void {
  for (const stream of ['stdout', 'stderr'] as const)
    if (openLine[stream] && process[stream].isTTY) openLine[stream] = '';
}

export function freshLine(stream: Stream): void {
  if (openLineOf(streamFor(stream))) write(stream, '\n');
}

/** Leaves a terminal's cursor at the start of a line. A pipe gets exactly what the code wrote. */
export function endLines(): void {
  for (const stream of ['stdout', 'stderr'] as const)
    if (openLine[stream] && process[stream].isTTY) write(stream, '\n');
}

/** Writes a line of its own on stdout. */
export function print(text: string): void {
  freshLine('stdout');
  write('stdout', `${text}\n`);
}

/** Writes a line of its own on stderr. */
export function note(text: string): void {
  freshLine('stderr');
  write('stderr', `${text}\n`);
}

/** Shows a line on a terminal's stderr until anything else is written. */
export function showTransient(text: string): void {
  if (text ? openLineOf('stderr') : !transient) return;
  transient = text !== '';
  send('stderr', `\r\x1b[K${text}`);
}

export function printJson(value: unknown): void {
  send('stdout', `${JSON.stringify(value)}\n`);
}

/** Gives a command's result: as the one JSON document, or for people. */
export function report(result: unknown, show: () => void): void {
  if (!json) show();
  else if (reported) return;
  else if (listed === undefined) printJson(result);
  else send('stdout', `\n],${JSON.stringify(result).slice(1)}\n`);
  reported = true;
}

/** Begins the JSON document with a list that grows as things happen. `report` ends it, and adds its own fields. */
export function openList(field: string): void {
  listed = 0;
  send('stdout', `{${JSON.stringify(field)}:[`);
}

export function addToList(item: unknown): void {
  if (listed !== undefined && !reported) send('stdout', `${listed++ > 0 ? ',' : ''}\n${JSON.stringify(item)}`);
}

export function drained(): Promise<void> {
  return blocked ? new Promise((resolve) => waiting.push(resolve)) : Promise.resolve();
}

/** Holds back a source of output for as long as the reader lags. */
export function holdBack(source: { pause(): void; resume(): void }): void {
  if (!blocked) return;
  source.pause();
  waiting.push(() => source.resume());
}

/** Why stdout takes no more, if it does not. */
export function isCutOff(): NodeJS.ErrnoException | undefined {
  return cutOff;
}

export function onCutOff(listener: () => void): () => void {
  cutOffListeners.add(listener);
  return () => void cutOffListeners.delete(listener);
}
