// Stands in for a program's process: its three streams, its signals and its status are ours.
import { isUtf8 } from 'node:buffer';
import { type Call, Client, type Listeners, LostError } from '../../protocol/client.js';
import type { LispmuxError } from '../../protocol/errors.js';
import type { Signal } from '../../protocol/methods/programs.js';
import type { Params, Result } from '../../protocol/methods.js';
import { type Connection, type ConnectionOptions, successor } from '../daemon/connection.js';
import { drained, holdBack, isCutOff, isJson, onCutOff, report, write, writeBytes } from '../display/output.js';
import { paged, showPage } from '../display/page.js';
import { spin } from '../display/spinner.js';
import { EXIT, onInterrupt } from '../frame/ending.js';
import { readBytes } from './stdin.js';

const FORWARDED = ['SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

type Chunk = Pick<Params<'input'>, 'text' | 'bytes' | 'eof'>;

async function nextChunk(): Promise<Chunk> {
  const bytes = await readBytes();
  if (!bytes) return { eof: true };
  return isUtf8(bytes) ? { text: bytes.toString() } : { bytes: bytes.toString('base64') };
}

/** One program, followed from each daemon to the next. */
class Follower {
  private call!: Call<Result<'run'>>;
  private session: string | undefined;
  /** What has been read, or is being read, and has yet to be taken. */
  private chunk: Promise<Chunk> | undefined;
  /** While there is no daemon, signals wait here. */
  private unsent: Signal[] | undefined;
  private readonly collected = { stdout: '', stderr: '' };

  private readonly listeners: Listeners = {
    progress: ({ session, message }) => {
      this.session = session;
      spin(message);
    },
    output: ({ stream, text, bytes }) => {
      if (isJson()) this.collected[stream] += text;
      else if (bytes === undefined) write(stream, text);
      else writeBytes(stream, Buffer.from(bytes, 'base64'));
      holdBack(this.connection.client);
    },
    input: () => void this.feed(this.connection.client, this.call.id),
  };

  constructor(
    private readonly connection: Connection,
    private readonly options: ConnectionOptions,
  ) {}

  async run(params: Params<'run'>): Promise<Result<'run'>> {
    const { connection, listeners } = this;
    for (this.call = connection.call('run', { ...params, stream: true, ...paged() }, listeners); ; ) {
      try {
        const result = await this.call;
        return params.detach ? result : { ...result, ...this.collected };
      } catch (error) {
        const { session } = this;
        this.unsent = [];
        const socket = error instanceof LostError && session && (await successor(this.options, error));
        if (!socket) throw error;
        connection.client = new Client(socket);
        this.call = connection.call('rejoin', { session, ...paged() }, listeners);
        const { unsent } = this;
        this.unsent = undefined;
        for (const signal of unsent) this.signal(signal);
      }
    }
  }

  signal(signal: Signal): void {
    if (this.unsent) this.unsent.push(signal);
    else this.connection.call('signal', { request: this.call.id, signal }).catch(() => {});
  }

  private async feed(client: Client, request: number): Promise<void> {
    this.chunk ??= nextChunk();
    const reading = this.chunk;
    const chunk = await reading;
    if (this.unsent || client !== this.connection.client || reading !== this.chunk) return;
    this.chunk = undefined;
    await client.call('input', { request, ...chunk }).catch((error: LispmuxError) => {
      // Another client answered first, or the daemon left before it had read this.
      if (error instanceof LostError || error.type === 'wrong-state') this.chunk ??= reading;
    });
  }
}

export async function runProgram(
  connection: Connection,
  options: ConnectionOptions,
  params: Params<'run'>,
): Promise<void> {
  const follower = new Follower(connection, options);
  const running = follower.run(params);
  // Each Ctrl-C is the program's, which may catch it.
  const interrupt = (): void => {
    onInterrupt(interrupt);
    follower.signal('SIGINT');
  };
  onInterrupt(interrupt);
  for (const signal of FORWARDED) process.on(signal, () => follower.signal(signal));
  onCutOff(() => follower.signal('SIGPIPE'));
  const result = await running.finally(() => spin(''));
  process.exitCode = result.code ?? EXIT[result.status];
  report(result, () => {
    if (!result.running) for (const stream of ['stdout', 'stderr'] as const) write(stream, result[stream]);
    showPage(result);
  });
  await drained();
  // What a reader's going means is the program's to say.
  if (isCutOff()?.code === 'EPIPE') process.exit();
}
