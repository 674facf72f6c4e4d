import type { Signal } from '../../protocol/methods/programs.js';
import type { Notification, Payload } from '../../protocol/notifications.js';
import type { RequestId } from '../../protocol/shapes.js';

/** After a takeover: how long a client has to come back. */
export const RETURN_MS = 10_000;

/** A client, as sessions see it. */
export interface Peer {
  notify<N extends Notification>(name: N, payload: Payload<N>): void;
  /** Bytes sent that it has not read. */
  backlog(): number;
  /** Calls back once, when it has caught up or gone. */
  whenDrained(callback: () => void): void;
  readonly gone: boolean;
}

/** One request of a peer. Whatever serves it sets the hooks that apply. */
export interface Caller {
  readonly peer: Peer;
  readonly id: RequestId;
  /** Only a program tells one signal from another. */
  cancel?: (signal?: Signal) => void;
  /** Gives the session's name if the input was taken. */
  input?: (text: string | Buffer, eof: boolean) => string | undefined;
  /** The peer has gone. */
  abandon?: () => void;
}
