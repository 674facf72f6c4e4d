import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo, ListenOptions } from 'node:net';
import type { Duplex } from 'node:stream';
import { WebSocketServer } from 'ws';
import { GOING_AWAY, REPLACED } from '../../protocol/client.js';
import { LispmuxError, messageOf } from '../../protocol/errors.js';
import { forgetPid, notePid } from '../../protocol/pid.js';
import { SUBPROTOCOL } from '../../protocol/version.js';
import type { Daemon } from '../handlers/context.js';
import { toRaise } from '../limits.js';
import { Connection } from './connection.js';
import { type Address, createGuard, type Refusal } from './tcp.js';

type Guard = (headers: http.IncomingHttpHeaders) => Refusal | undefined;

/** How long clients have to read their last answers. */
const FAREWELL_MS = 1000;
/** How long a connection may take to say what it wants. */
const HANDSHAKE_MS = 10_000;

/** Lets clients in. It knows no Lisp. */
export class Server {
  private readonly listeners: http.Server[] = [];
  private readonly sockets: WebSocketServer;

  constructor(private readonly daemon: Daemon) {
    this.sockets = new WebSocketServer({
      noServer: true,
      maxPayload: daemon.limits['message-bytes'],
      handleProtocols: () => SUBPROTOCOL,
    });
  }

  /** The folder's mode is the guard. */
  async listenOnSocket(): Promise<void> {
    const { socket } = this.daemon.places;
    notePid(socket);
    await this.listen({ path: socket }, () => undefined);
    fs.chmodSync(socket, 0o600);
  }

  /** Gives the URL. */
  async listenOnTcp({ host, port }: Address): Promise<string> {
    try {
      const listener = await this.listen({ host, port }, createGuard(this.daemon.places.tokenFile));
      return `ws://${host.includes(':') ? `[${host}]` : host}:${(listener.address() as AddressInfo).port}/`;
    } catch (error) {
      throw new LispmuxError(
        'unavailable',
        `cannot listen on ${host}:${port}: ${messageOf(error)}. Choose another port, or 0 for any.`,
      );
    }
  }

  /** Gives up the socket's path, for the next daemon. Connections stay open. */
  stopListening(): void {
    if (this.listeners.length === 0) return;
    fs.rmSync(this.daemon.places.tokenFile, { force: true });
    forgetPid(this.daemon.places.socket);
    for (const listener of this.listeners.splice(0)) listener.close();
  }

  /** Calls `leave` in a turn when no client has anything still to be sent, or when they have had their time. */
  whenSent(leave: () => void): void {
    const clients = [...this.sockets.clients];
    for (const socket of clients) socket.pause();
    setTimeout(leave, FAREWELL_MS);
    const look = (): void => {
      const behind = clients.find((socket) => socket.readyState === socket.OPEN && socket.bufferedAmount > 0);
      if (behind) behind.ping(undefined, undefined, look);
      else leave();
    };
    look();
  }

  /** The process must exit in this turn, and leave the socket's path for the next daemon to claim. */
  sayReplaced(): void {
    for (const socket of this.sockets.clients) socket.close(REPLACED);
  }

  /** Tells each client why, but leaves the connection to end with the process: a client may wait for that. */
  async sayFarewell(how: string): Promise<void> {
    const sent = [...this.sockets.clients].map(
      (socket) =>
        new Promise<void>((resolve) => {
          socket.pause();
          socket.ping(undefined, undefined, () => resolve());
          socket.close(GOING_AWAY, `${how}. The next command starts it again.`);
        }),
    );
    await Promise.race([Promise.all(sent), once(AbortSignal.timeout(FAREWELL_MS), 'abort')]);
  }

  private async listen(address: ListenOptions, guard: Guard): Promise<http.Server> {
    // Node's own check for slow requests is an interval, which would wake an idle daemon.
    const listener = http.createServer({ connectionsCheckingInterval: 2 ** 31 - 1 }, (_request, response) => {
      response.writeHead(426, { connection: 'close' }).end(`lispmux speaks WebSocket, subprotocol ${SUBPROTOCOL}.\n`);
    });
    listener.timeout = HANDSHAKE_MS;
    listener.on('upgrade', (request, stream, head) => {
      const refusal = guard(request.headers) ?? this.check(request);
      if (refusal) refuse(stream, refusal);
      else this.sockets.handleUpgrade(request, stream, head, (socket) => new Connection(socket, stream, this.daemon));
    });
    await once(listener.listen(address), 'listening');
    listener.on('error', (error) => this.daemon.log.write(`cannot accept a connection: ${error.message}`));
    this.listeners.push(listener);
    return listener;
  }

  private check({ url, headers }: http.IncomingMessage): Refusal | undefined {
    const offered = headers['sec-websocket-protocol']?.split(',').map((name) => name.trim());
    const { size } = this.sockets.clients;
    if (url !== '/') return { status: 404, message: 'the only path is /.' };
    if (offered && !offered.includes(SUBPROTOCOL))
      return { status: 400, message: `this daemon speaks the subprotocol ${SUBPROTOCOL}.` };
    if (size < this.daemon.limits.connections) return undefined;
    return { status: 503, message: `${size} clients are connected. Close some, or ${toRaise('connections')}.` };
  }
}

function refuse(stream: Duplex, { status, message }: Refusal): void {
  const head = `HTTP/1.1 ${status} ${http.STATUS_CODES[status]}\r\nConnection: close\r\nContent-Length: ${Buffer.byteLength(message)}`;
  stream.on('error', () => stream.destroy()).end(`${head}\r\n\r\n${message}`, () => stream.destroy());
}
