import fs from 'node:fs';
import net from 'node:net';
import { ERRORS, type ErrorType, errnoOf, LispmuxError } from './errors.js';
import type { Method, Params, Result } from './methods.js';
import type { Notification, Payload } from './notifications.js';
import { pidAt } from './pid.js';
import { checkRuntime, type Environment, findPlaces } from './places.js';
import { socketsElsewhere } from './runtimes.js';
import { isHeld } from './succession.js';
import { SUBPROTOCOL } from './version.js';

export interface ConnectOptions {
  /** A socket's path or a `ws://` URL. Default: the user's daemon. */
  address?: string;
  /** For a `ws://` address: the contents of the daemon's token file. */
  token?: string;
  /** Where `LISPMUX_HOME` and the XDG variables are looked up. Default: this process's environment. */
  env?: Environment;
}

/** Receivers for the notifications of one request. */
export type Listeners = { [N in 'output' | 'values' | 'progress' | 'input']?: (payload: Payload<N>) => void };

export interface Call<R> extends Promise<R> {
  /** For `cancel` and `input`. */
  readonly id: number;
}

interface Pending {
  resolve: (result: never) => void;
  reject: (error: LispmuxError) => void;
  listeners: Listeners | undefined;
}

interface Incoming {
  id?: number | null;
  result?: unknown;
  error?: { message: string; data?: { type?: string } };
  method?: Notification;
  params?: { request?: number };
}

/** Nothing listens at the address. */
export class NotRunningError extends LispmuxError {
  constructor(address: string) {
    super('unavailable', `no daemon is running at ${address}. Start one with: lispmux daemon start`);
  }
}

/** The daemon has crashed or been replaced, and was not stopped. If it had sessions, another follows. */
export class LostError extends LispmuxError {}

const RETRY_MS = 10;
/** A daemon that is dying drops a connection that it had accepted, and then one that was waiting at its socket. */
const DYING_RESETS = 2;
/** A daemon that is stopped or wedged still has its connections accepted by the kernel. */
const HANDSHAKE_MS = 10_000;

/** As much of a WebSocket as clients use. */
export interface Socket {
  readonly bufferedAmount: number;
  on(event: 'message', listener: (data: { toString(): string }) => void): unknown;
  once(event: 'close', listener: (code: number, reason: { toString(): string }) => void): unknown;
  send(text: string, sent?: () => void): void;
  pause(): void;
  resume(): void;
  close(): void;
}

/** The socket of the user's daemon, once its folder is known to be private. */
export function usualAddress(env: Environment = process.env): string {
  const { runtime, socket } = findPlaces(env);
  checkRuntime(runtime);
  return fs.existsSync(socket) ? socket : (socketsElsewhere(env).next().value ?? socket);
}

/** A cause that is text is the daemon's own refusal. */
function connectingError(address: string, cause: Error | string): LispmuxError {
  if (['ENOENT', 'ECONNREFUSED'].includes(errnoOf(cause) ?? '')) return new NotRunningError(address);
  const why = typeof cause === 'string' ? cause : `${cause.message}. Check it with: lispmux doctor`;
  return new LispmuxError('unavailable', `cannot connect to the daemon at ${address}: ${why}`);
}

/** Why a daemon whose socket accepts connections has not answered. */
function silenceOf(address: string): string {
  const pid = pidAt(address);
  const silence = `it did not answer in ${HANDSHAKE_MS / 1000} seconds`;
  if (pid === undefined) return `${silence}. Check it with: lispmux doctor`;
  return `${silence}. Its pid is ${pid}. If a signal has stopped it, continue it with: kill -CONT ${pid}`;
}

/** Opens the bare WebSocket, for programs that relay messages. Between two daemons, it waits for the next. */
export async function openSocket(options: ConnectOptions = {}): Promise<Socket> {
  const where = options.address ?? usualAddress(options.env);
  for (let resets = 0, deadline = Date.now() + HANDSHAKE_MS; ; ) {
    try {
      return await openOnce(where, options);
    } catch (error) {
      const isReset = /ECONNRESET|EPIPE|hang up/.test((error as Error).message);
      const mayBeDying = isReset && ++resets <= DYING_RESETS;
      const isGap = (isReset || error instanceof NotRunningError) && isHeld(where) && Date.now() <= deadline;
      if (!mayBeDying && !isGap) throw error;
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

async function openOnce(where: string, options: ConnectOptions): Promise<Socket> {
  const isUrl = /^wss?:\/\//.test(where);
  // Loaded only now, since `--help` and shell completion do without it.
  const { default: WebSocket } = await import('ws');
  return new Promise((resolve, reject) => {
    const socket = new WebSocket(isUrl ? where : 'ws+unix:/dev/null:/', SUBPROTOCOL, {
      perMessageDeflate: false,
      maxPayload: 0,
      handshakeTimeout: HANDSHAKE_MS,
      headers: options.token ? { Authorization: `Bearer ${options.token}` } : {},
      // The ws+unix: form cannot hold a path with a colon or a space, so it names none. It is there because
      // VS Code gives every other request an agent of its own, which would pass over this connection.
      ...(isUrl ? {} : { createConnection: () => net.connect(where).setTimeout(HANDSHAKE_MS) }),
      // Masks guard against HTTP proxies, which a Unix socket has none of. Both ends skip a mask of zeros.
      generateMask: isUrl ? undefined : (mask) => mask.fill(0),
    });
    const fail = (cause: Error | string): void => reject(connectingError(where, cause));
    socket.once('open', () => resolve(socket));
    socket.once('unexpected-response', (_request, response) => {
      let body = '';
      response.on('data', (chunk: Buffer) => {
        body += chunk;
      });
      response.on('close', () => {
        fail(body.trim() || `HTTP ${response.statusCode}`);
        socket.terminate();
      });
    });
    socket.on('error', (error) => fail(/handshake has timed out/.test(error.message) ? silenceOf(where) : error));
  });
}

/** Connects to a daemon that is running. */
export async function connect(options: ConnectOptions = {}): Promise<Client> {
  return new Client(await openSocket(options));
}

export class Client {
  /** Settles when the connection has ended, with the error that its unanswered requests got. */
  readonly closed: Promise<LispmuxError>;
  private readonly pending = new Map<number, Pending>();
  private readonly receivers = new Map<Notification, Set<(payload: never) => void>>();
  private lastId = 0;
  private ending: LispmuxError | undefined;

  constructor(private readonly socket: Socket) {
    socket.on('message', (data) => this.receive(JSON.parse(data.toString()) as Incoming));
    this.closed = new Promise((resolve) => {
      socket.once('close', (code, reason) => {
        this.ending = closingError(code, reason.toString());
        for (const { reject } of this.pending.values()) reject(this.ending);
        this.pending.clear();
        resolve(this.ending);
      });
    });
  }

  /** Rejects with a `LispmuxError` if the request cannot be served. */
  call<M extends Method>(method: M, params: Params<M>, listeners?: Listeners): Call<Result<M>> {
    const id = ++this.lastId;
    const answer = new Promise<Result<M>>((resolve, reject) => {
      if (this.ending) return reject(this.ending);
      this.pending.set(id, { resolve, reject, listeners });
      this.socket.send(JSON.stringify({ jsonrpc: '2.0', id, method, params }));
    });
    return Object.assign(answer, { id });
  }

  /** Receives every notification of a kind, until the returned function is called. */
  on<N extends Notification>(name: N, receiver: (payload: Payload<N>) => void): () => void {
    const receivers = this.receivers.get(name) ?? new Set();
    this.receivers.set(name, receivers.add(receiver));
    return () => void receivers.delete(receiver);
  }

  /** Stops reading, which holds back the code whose output this client streams. */
  pause(): void {
    this.socket.pause();
  }

  resume(): void {
    this.socket.resume();
  }

  close(): void {
    this.socket.resume();
    this.socket.close();
  }

  private receive({ id, result, error, method, params }: Incoming): void {
    if (method) {
      const listeners = this.pending.get(params?.request ?? 0)?.listeners;
      listeners?.[method as keyof Listeners]?.(params as never);
      for (const receiver of this.receivers.get(method) ?? []) receiver(params as never);
      return;
    }
    const pending = this.pending.get(id ?? 0);
    this.pending.delete(id ?? 0);
    if (!error) {
      pending?.resolve(result as never);
      return;
    }
    // A later daemon may know types that this client does not.
    const type = error.data?.type ?? '';
    pending?.reject(new LispmuxError(type in ERRORS ? (type as ErrorType) : 'internal', error.message));
  }
}

export const GOING_AWAY = 1001;
const TOO_BIG = 1009;
export const REPLACED = 1012;
/** The connection ended with no word. */
const ABNORMAL = 1006;

/** What to tell a user whose connection ended with this WebSocket close code. */
export function closingError(code: number, reason: string): LispmuxError {
  if (code === TOO_BIG) {
    return new LispmuxError(
      'limit',
      'the request is larger than the daemon takes. Send less, use load, or raise limits.message-bytes in config.toml.',
    );
  }
  if (code !== REPLACED && code !== ABNORMAL)
    return new LispmuxError('unavailable', reason || 'the connection to the daemon is closed.');
  const how =
    code === REPLACED ? 'the daemon was replaced' : 'the connection to the daemon was lost (see: lispmux daemon logs)';
  return new LostError(
    'unavailable',
    `${how}, so the outcome of an open request is unknown: it may have run, or still be running.`,
  );
}
