// The way into a program that is already running: the listener that it has for editors.
import net from 'node:net';
import { errnoOf, LispmuxError, messageOf } from '../../protocol/errors.js';

export type Door = { port: number } | { socket: string };

/** No name is looked up, so nothing but this machine can be reached. */
const LOOPBACK = '127.0.0.1';
/** How long a listener has to accept, and then to show what it is. */
export const GREETING_MS = 3000;

const SHOWN_CHARACTERS = 40;

/** How a listener of some other kind began, fit for a message. */
export function quoteStranger(said: string): string {
  return JSON.stringify(said.slice(0, SHOWN_CHARACTERS).replace(/[^ -~\r\n]/g, '?'));
}

export function describeDoor(door: Door): string {
  return 'port' in door ? `port ${door.port}` : door.socket;
}

export function cannotJoin(door: Door, cause: string, remedy: string): LispmuxError {
  return new LispmuxError('unavailable', `cannot join ${describeDoor(door)}: ${cause}. ${remedy}`);
}

/** Connects, and sends nothing. `remedy` says how to make a program listen. A later error only closes the socket. */
export function knock(door: Door, remedy: string): Promise<net.Socket> {
  return new Promise((resolve, reject) => {
    const socket = net.connect('port' in door ? { host: LOOPBACK, port: door.port } : { path: door.socket });
    const timer = setTimeout(() => socket.destroy(new Error('it does not take the connection')), GREETING_MS);
    socket.on('connect', () => {
      clearTimeout(timer);
      resolve(socket);
    });
    socket.on('error', (error) => {
      clearTimeout(timer);
      const errno = errnoOf(error) ?? '';
      if (errno === 'EACCES') reject(cannotJoin(door, 'you may not open it', "Run lispmux as the program's user."));
      const isDeaf = ['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes(errno);
      reject(cannotJoin(door, isDeaf ? 'nothing listens there' : messageOf(error), remedy));
    });
  });
}
