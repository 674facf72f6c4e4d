import fs from 'node:fs';
import type { Readable } from 'node:stream';
import { errnoOf } from '../../protocol/errors.js';
import { masters } from './children.js';
import { holder } from './holder.js';
import { catcherOf, familyOf, signal } from './processes.js';
import { type Ending, type Program, type Pty, resizePty, type Size } from './pty.js';

export type { Ending, Program, Size };

export interface TerminalListener {
  data(chunk: Buffer): void;
  /** Comes after the last of the data. */
  exit(ending: Ending): void;
}

/** Ctrl-S holds a terminal's output back, prompts included. Ctrl-O discards it, except on Linux. */
export const SILENCING_KEYS = process.platform === 'linux' ? ['\x13'] : ['\x13', '\x0f'];

/** How long a process has between the hang-up and the kill. */
const HANG_UP_MS = 1000;
/** A full pty gives no event when it has room again. */
const RETRY_MS = 5;
/** More than a kernel holds in a pty. */
const BUFFERED_BYTES = 256 * 1024;

/** One process on a pseudo-terminal, and whatever it starts there. */
export class Terminal {
  readonly pid: number;
  private readonly exited: Promise<void>;
  private state: 'open' | 'closed' | 'exited' = 'open';
  private unwritten = Buffer.alloc(0);

  /** `folder` and `descriptors` are what else the next daemon needs of the process. */
  constructor(
    private readonly pty: Pty,
    { folder, descriptors }: { folder: string; descriptors: readonly number[] },
    listener: TerminalListener,
  ) {
    const { pid, master, output } = pty;
    this.pid = pid;
    output.on('data', (text: string) => listener.data(Buffer.from(text, 'latin1')));
    masters.add(master);
    holder.hold({ folder, pid, descriptors: [master, ...descriptors] });
    beforeClosing(output, () => {
      // It closes on a hang-up, or shortly after an exit, while its stream and the kernel may still hold output.
      while (output.readableLength > 0) output.read();
      drain(master, (chunk) => listener.data(chunk));
      masters.delete(master);
      holder.release(folder);
      if (this.state === 'open') this.state = 'closed';
    });
    // A process that has closed its terminal is out of reach.
    output.on('close', () => void this.end());
    this.exited = new Promise((resolve) => {
      pty.onExit((ending) => {
        this.state = 'exited';
        signal(familyOf(pid), 'SIGKILL');
        holder.release(folder);
        listener.exit(ending);
        resolve();
      });
    });
  }

  /** Not node-pty's own `write`, which goes through the thread pool and spins on a full pty. */
  write(text: string): void {
    const idle = this.unwritten.length === 0;
    this.unwritten = Buffer.concat([this.unwritten, Buffer.from(text)]);
    if (idle) this.flush();
  }

  signal(name: NodeJS.Signals): void {
    if (this.state === 'open') signal([catcherOf(this.pid, name)], name);
  }

  resize(size: Size): void {
    if (this.state === 'open') resizePty(this.pty, size);
  }

  /** Stops or resumes reading, which in time blocks the process's writes. */
  hold(held: boolean): void {
    if (held) this.pty.output.pause();
    else this.pty.output.resume();
  }

  /** Hangs up, then kills what is left. Settles once the exit has been reported. */
  async end(): Promise<void> {
    if (this.state === 'exited') return;
    this.hold(false);
    const family = familyOf(this.pid);
    signal(family, 'SIGHUP');
    signal(family, 'SIGCONT');
    const timer = setTimeout(() => signal([this.pid], 'SIGKILL'), HANG_UP_MS);
    await this.exited;
    clearTimeout(timer);
    signal(family, 'SIGKILL');
  }

  private flush(): void {
    try {
      while (this.state === 'open' && this.unwritten.length > 0) {
        this.unwritten = this.unwritten.subarray(fs.writeSync(this.pty.master, this.unwritten));
      }
    } catch (error) {
      if (errnoOf(error) === 'EAGAIN') setTimeout(() => this.flush(), RETRY_MS);
    }
  }
}

function beforeClosing(socket: Readable, action: () => void): void {
  const destroy = socket.destroy.bind(socket);
  socket.destroy = (error) => {
    if (!socket.destroyed) action();
    return destroy(error);
  };
}

/** Reads what a non-blocking descriptor holds now. */
export function drain(descriptor: number, receive: (chunk: Buffer) => void): void {
  for (let total = 0; total < BUFFERED_BYTES; ) {
    const chunk = Buffer.allocUnsafe(16 * 1024);
    let length: number;
    try {
      length = fs.readSync(descriptor, chunk);
    } catch {
      return;
    }
    if (length === 0) return;
    total += length;
    receive(chunk.subarray(0, length));
  }
}
