import { harmless } from '../../protocol/text.js';
import type { Peer } from '../requests/caller.js';
import { abridge, Tail } from '../text.js';
import { render } from './render.js';
import type { Size } from './terminal.js';

interface Viewer {
  readOnly: boolean;
  size: Size | undefined;
  /** Output that came while its screen was being drawn. */
  pending: Tail | undefined;
  /** It fell behind, and gets the screen afresh once it has caught up. */
  behind: boolean;
}

const DEFAULT_SIZE: Size = { columns: 80, rows: 24 };
/** Several screens' worth. The emulator runs over this only when someone attaches. */
const KEPT_CHARACTERS = 32 * 1024;
const BEHIND_BYTES = 1024 * 1024;
/** Of another client's code or values. */
const SHOWN_CHARACTERS = 2000;
const CLEAR = '\x1b[0m\x1b[H\x1b[2J';

/** What a session's terminal shows, and who is looking. */
export class Screen {
  size = DEFAULT_SIZE;
  private readonly kept = new Tail(KEPT_CHARACTERS);
  private readonly viewers = new Map<Peer, Viewer>();
  private atLineStart = true;

  constructor(
    private readonly session: string,
    private readonly onResize: (size: Size) => void,
  ) {}

  /** The last of what it has shown. */
  text(): string {
    return this.kept.text();
  }

  write(text: string): void {
    if (!text) return;
    this.atLineStart = text.endsWith('\n');
    this.kept.add(text);
    for (const [peer, viewer] of this.viewers) {
      if (viewer.pending) viewer.pending.add(text);
      else if (!viewer.behind) this.send(peer, viewer, text);
    }
  }

  /** Shows code as though it had been typed. */
  quote(text: string): void {
    this.write(`${harmless(abridge(text, SHOWN_CHARACTERS).trimEnd())}\n`);
  }

  /** Shows a value or a message on a line of its own. */
  say(text: string): void {
    this.freshLine();
    this.quote(text);
  }

  freshLine(): void {
    if (!this.atLineStart) this.write('\n');
  }

  /** Gives what is on the screen now; what follows goes to the peer as notifications. */
  attach(peer: Peer, readOnly: boolean, size: Size | undefined): Promise<string> {
    const viewer: Viewer = { readOnly, size, pending: undefined, behind: false };
    if (!peer.gone) this.viewers.set(peer, viewer);
    this.fit();
    return this.draw(peer, viewer);
  }

  access(peer: Peer): 'none' | 'read' | 'write' {
    const viewer = this.viewers.get(peer);
    if (!viewer) return 'none';
    return viewer.readOnly ? 'read' : 'write';
  }

  resize(peer: Peer, size: Size): void {
    const viewer = this.viewers.get(peer);
    if (viewer) viewer.size = size;
    this.fit();
  }

  detach(peer: Peer): void {
    if (this.viewers.delete(peer)) this.fit();
  }

  private async draw(peer: Peer, viewer: Viewer): Promise<string> {
    const pending = new Tail(KEPT_CHARACTERS);
    viewer.pending = pending;
    const screen = await render(withReturns(this.kept.text()), viewer.size ?? this.size);
    // The caller sends the screen first.
    setImmediate(() => {
      viewer.pending = undefined;
      if (pending.text()) this.send(peer, viewer, pending.text());
    });
    return screen;
  }

  private send(peer: Peer, viewer: Viewer, text: string): void {
    const { session } = this;
    peer.notify('terminal', { session, data: withReturns(text) });
    if (peer.backlog() < BEHIND_BYTES) return;
    viewer.behind = true;
    peer.whenDrained(async () => {
      viewer.behind = false;
      if (this.viewers.get(peer) !== viewer) return;
      peer.notify('terminal', { session, data: CLEAR + (await this.draw(peer, viewer)) });
    });
  }

  private fit(): void {
    const sizes = [...this.viewers.values()].flatMap((viewer) => (viewer.readOnly ? [] : (viewer.size ?? [])));
    if (sizes.length === 0) return;
    this.size = {
      columns: Math.min(...sizes.map((size) => size.columns)),
      rows: Math.min(...sizes.map((size) => size.rows)),
    };
    this.onResize(this.size);
  }
}

function withReturns(text: string): string {
  return text.replaceAll('\n', '\r\n');
}
