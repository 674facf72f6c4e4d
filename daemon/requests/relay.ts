import type { Notification, Payload } from '../../protocol/notifications.js';
import type { Caller, Peer } from './caller.js';
import { RETURN_MS } from './caller.js';

/** Stands for the client of a program that an earlier daemon began, and keeps what is for it until it is back. */
export class Relay implements Peer {
  readonly caller: Caller = { peer: this, id: '' };
  readonly gone = false;
  private client: Caller | undefined;
  private kept: [Notification, object][] | undefined;
  private size = 0;
  private readonly waiting: (() => void)[] = [];

  constructor(awaited: boolean) {
    if (!awaited) return;
    this.kept = [];
    setTimeout(() => this.release(), RETURN_MS).unref();
  }

  get taken(): boolean {
    return this.client !== undefined && !this.client.peer.gone;
  }

  notify<N extends Notification>(name: N, payload: Payload<N>): void {
    this.client?.peer.notify(name, { ...payload, request: this.client.id });
    if (!this.kept) return;
    this.kept.push([name, payload]);
    this.size += 'text' in payload ? String(payload.text).length : 0;
  }

  backlog(): number {
    return this.client?.peer.backlog() ?? this.size;
  }

  whenDrained(callback: () => void): void {
    if (this.client) this.client.peer.whenDrained(callback);
    else this.waiting.push(callback);
  }

  passTo(client: Caller): void {
    const { kept = [], caller } = this;
    this.client = Object.assign(client, { cancel: caller.cancel, input: caller.input, abandon: caller.abandon });
    this.release();
    for (const [name, payload] of kept) this.notify(name, payload as Payload<Notification>);
  }

  private release(): void {
    this.kept = undefined;
    this.size = 0;
    for (const callback of this.waiting.splice(0)) callback();
  }
}
