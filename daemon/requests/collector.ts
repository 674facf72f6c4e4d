import type { Evaluation, Picture, Stream } from '../../protocol/shapes.js';
import { RESULT_CHARACTERS } from '../storage/history.js';
import { cut } from '../text.js';
import type { Caller } from './caller.js';
import type { Options } from './work.js';

/** Takes one request's output and values to its client: at once with `stream`, else in the result. */
export class Collector {
  /** With `stream`, only as much as the history takes, and one more so that it sees the cut. */
  readonly kept: Record<Stream, string> = { stdout: '', stderr: '' };
  private readonly each: string[][] = [];
  private room: number;
  private truncated = false;

  constructor(
    private readonly caller: Caller,
    private readonly session: string,
    private readonly options: Options,
    limit: number,
  ) {
    this.room = options.stream ? RESULT_CHARACTERS + 1 : limit;
  }

  write(stream: Stream, text: string, exact?: Buffer): void {
    const { caller, session } = this;
    const bytes = exact?.toString('base64');
    if (this.options.stream) caller.peer.notify('output', { request: caller.id, session, stream, text, bytes });
    this.kept[stream] += this.fit(text);
  }

  values(values: string[], names?: string[], pictures?: Picture[]): void {
    const { caller, session } = this;
    if (this.options.stream) caller.peer.notify('values', { request: caller.id, session, values, names, pictures });
    else this.each.push(values.map((value) => this.fit(value)));
  }

  collected(): Pick<Evaluation, 'stdout' | 'stderr' | 'each' | 'truncated'> {
    if (this.options.stream) return { stdout: '', stderr: '' };
    const { stdout, stderr } = this.kept;
    return { stdout, stderr, each: this.options.each ? this.each : undefined, truncated: this.truncated || undefined };
  }

  private fit(text: string): string {
    const part = cut(text, this.room);
    this.truncated ||= part.length < text.length;
    this.room = this.truncated ? 0 : this.room - part.length;
    return part;
  }
}
