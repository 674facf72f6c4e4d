import type { SessionEvent } from '../../protocol/notifications.js';
import type { Caller, Peer } from '../requests/caller.js';
import { RETURN_MS } from '../requests/caller.js';

/** A subscriber this far behind misses output, so that it never holds up the session. */
const BEHIND_BYTES = 8 * 1024 * 1024;
/** About two screens of what happened, for a REPL window that opens once there is something to see. */
const RECENT_EVENTS = 200;
const RECENT_CHARACTERS = 20_000;

/** After a takeover: how much output waits for subscribers to come back. */
const AWAITED_CHARACTERS = 1024 * 1024;

/** The subscribers of one session. */
export class Audience {
  /** With how many events each has missed. */
  private readonly peers = new Map<Peer, number>();
  private readonly recent: { event: SessionEvent; size: number }[] = [];
  private recentSize = 0;
  private awaited: { events: SessionEvent[]; room: number } | undefined;

  constructor(private readonly session: string) {}

  get empty(): boolean {
    return this.peers.size === 0;
  }

  add(peer: Peer, withRecent = false): void {
    if (this.peers.has(peer) || peer.gone) return;
    this.peers.set(peer, 0);
    const recent = withRecent ? this.recent.map(({ event }) => event) : [];
    for (const event of this.awaited?.events ?? recent) peer.notify('event', event);
  }

  /** Keeps what the program wrote while there was no daemon, for those who were following it. */
  awaitReturn(): void {
    this.awaited = { events: [], room: AWAITED_CHARACTERS };
    setTimeout(() => {
      this.awaited = undefined;
    }, RETURN_MS).unref();
  }

  remove(peer: Peer): void {
    this.peers.delete(peer);
    if (this.empty) this.recent.length = this.recentSize = 0;
  }

  /** The peer whose request caused the event is told which request that was. */
  tell(event: SessionEvent, cause?: Caller): void {
    if (this.awaited && event.type === 'output' && event.background && this.awaited.room > 0) {
      this.awaited.events.push(event);
      this.awaited.room -= event.text.length;
    }
    if (!this.empty && event.type !== 'state' && event.type !== 'input') this.keep(event);
    for (const [peer, missed] of this.peers) {
      if (missed > 0 || peer.backlog() > BEHIND_BYTES) {
        if (event.type === 'output') {
          this.miss(peer, missed);
          continue;
        }
      }
      peer.notify('event', peer === cause?.peer ? ({ ...event, request: cause.id } as SessionEvent) : event);
    }
  }

  private keep(event: SessionEvent): void {
    let texts: readonly string[] = [];
    if (event.type === 'output') texts = [event.text];
    else if (event.type === 'evaluation') texts = [event.code];
    else if (event.type === 'result') texts = event.result.values;
    const size = texts.reduce((sum, text) => sum + text.length, 0);
    this.recent.push({ event, size });
    this.recentSize += size;
    const isFull = (): boolean => this.recentSize - (this.recent[0]?.size ?? 0) > RECENT_CHARACTERS;
    while (this.recent.length > RECENT_EVENTS || isFull()) this.recentSize -= this.recent.shift()?.size ?? 0;
  }

  private miss(peer: Peer, missed: number): void {
    this.peers.set(peer, missed + 1);
    if (missed > 0) return;
    peer.whenDrained(() => {
      const count = this.peers.get(peer);
      if (!count) return;
      this.peers.set(peer, 0);
      peer.notify('event', { type: 'dropped', session: this.session, count });
    });
  }
}
