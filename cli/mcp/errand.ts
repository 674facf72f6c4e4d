// One tool call: a connection of its own, a time limit, and an answer that a model can read.

import type { CallToolResult } from '@modelcontextprotocol/server';
import { LispmuxError, messageOf } from '../../protocol/errors.js';
import type { Method, Params, Result } from '../../protocol/methods.js';
import type { Viewer } from '../../protocol/pages.js';
import { plainText } from '../../protocol/text.js';
import { type Connection, connect, type TargetOptions, targetOf } from '../daemon/connection.js';
import { Excerpt } from './excerpt.js';

/** The daemon's own limit does not count an interpreter's start, and code takes a moment to stop. */
const GRACE_SECONDS = 20;

const VIEWER: Viewer = {
  printed: true,
  commands: {
    sync: 'the tool sync',
    restart: 'the tool restart',
    replay: 'the tool restart',
    session: 'the argument session or interpreter',
    'interrupt-all': 'the tool interrupt',
    more: 'the argument offset',
  },
};

export class Errand {
  failed = false;
  private readonly output = new Excerpt();
  private readonly parts: string[] = [];

  private constructor(
    private readonly connection: Connection,
    private readonly target: TargetOptions,
    private readonly signal: AbortSignal,
  ) {}

  /** A connection for each call, since the daemon may be replaced between two. */
  static async run(
    target: TargetOptions,
    seconds: number,
    cancelled: AbortSignal,
    work: (errand: Errand) => Promise<unknown>,
  ): Promise<CallToolResult> {
    const limit = new AbortController();
    const late = new LispmuxError(
      'timeout',
      `there was no answer in ${seconds} s. If that happens again, use the tool restart.`,
    );
    const timer = setTimeout(() => limit.abort(late), (seconds + GRACE_SECONDS) * 1000);
    cancelled.addEventListener('abort', () => limit.abort(new LispmuxError('interrupted', 'cancelled')));
    let errand: Errand | undefined;
    try {
      errand = new Errand(await connect(target), target, limit.signal);
      await work(errand);
      return errand.result();
    } catch (error) {
      if (!errand) return { content: [{ type: 'text', text: messageOf(error) }], isError: true };
      errand.say(messageOf(error));
      errand.failed = true;
      return errand.result();
    } finally {
      clearTimeout(timer);
      errand?.connection.client.close();
    }
  }

  /** Makes a request, and keeps what its code writes. */
  call<M extends Method>(method: M, params: Params<M>): Promise<Result<M>> {
    const { connection, signal } = this;
    signal.throwIfAborted();
    const all = { ...targetOf(this.target), page: VIEWER, ...params };
    const call = connection.call(method, all, { output: ({ text }) => this.output.add(text) });
    return new Promise((resolve, reject) => {
      signal.addEventListener('abort', () => void connection.cancel(call.id).then(() => reject(signal.reason)));
      call.then(resolve, reject);
    });
  }

  /** The same, and adds its page to the answer. */
  async show<M extends Method>(method: M, params: Params<M>): Promise<Result<M>> {
    const result = await this.call(method, params);
    this.say((result.page?.lines ?? []).map(({ spans }) => plainText(spans)).join('\n'));
    this.failed ||= 'status' in result && result.status !== 'ok';
    return result;
  }

  say(text: string): void {
    if (text) this.parts.push(new Excerpt().add(text).toString());
  }

  private result(): CallToolResult {
    const output = this.output.toString();
    const text = [...(output ? [`Output:\n${output.trimEnd()}`] : []), ...this.parts].join('\n');
    return { content: [{ type: 'text', text: text || 'Done.' }], isError: this.failed };
  }
}
