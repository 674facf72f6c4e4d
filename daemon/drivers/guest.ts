// The driver of a program that lispmux did not start. It is never signalled; see "Guests" in docs/agents.md.

import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { LispmuxError } from '../../protocol/errors.js';
import type { Door } from '../interpreters/door.js';
import { makeFifos } from '../terminal/children.js';
import { holder } from '../terminal/holder.js';
import { conditionOf } from '../terminal/processes.js';
import { drain, type TerminalListener } from '../terminal/terminal.js';
import { AgentDriver, type AgentSetup, type Carrier, connectAgent } from './agent.js';
import type { Channel } from './channel.js';
import type { AdoptDriver, Driver, DriverListener } from './driver.js';
import { encode } from './frames.js';

/** How long a guest has to stop its requests and undo its hooks. It goes on with that when its FIFOs close. */
const LEAVE_MS = 5000;
/** A host's forked children keep its FIFO from ending with it. */
const LOOK_MS = 1000;

export async function joinAgent(door: Door, setup: AgentSetup, listener: DriverListener): Promise<Driver> {
  const { name, join } = setup.interpreter;
  if (!join) {
    throw new LispmuxError('unsupported', `${name} is configured as a plain profile, and those cannot join a program.`);
  }
  return connectAgent(setup, listener, async (folders, channel) => {
    const fifo = path.join(channel.folder, 'terminal');
    await makeFifos([fifo]);
    // For reading alone, so that it ends when the guest has gone.
    const descriptor = fs.openSync(fifo, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    try {
      const { pid } = await join(door, folders);
      return (heard) => new GuestCarrier(pid, descriptor, channel, heard);
    } catch (error) {
      fs.closeSync(descriptor);
      throw error;
    }
  });
}

export const adoptGuest: AdoptDriver = (adoption, listener) =>
  AgentDriver.adopt(
    adoption,
    (descriptor, channel, heard) => new GuestCarrier(adoption.held.pid, descriptor, channel, heard),
    listener,
  );

/** The FIFO that a guest has in place of a terminal. */
class GuestCarrier implements Carrier {
  private readonly marks: net.Socket;
  private readonly closed: Promise<void>;
  private stopped = false;

  constructor(
    readonly pid: number,
    private readonly descriptor: number,
    private readonly channel: Channel,
    private readonly listener: TerminalListener,
  ) {
    const { folder, descriptors } = channel;
    holder.hold({ folder, descriptors: [descriptor, ...descriptors] });
    this.marks = new net.Socket({ fd: descriptor, writable: false, allowHalfOpen: true });
    // In another namespace of processes, its id means nothing here.
    const isVisible = conditionOf(pid) !== 'gone';
    const watch = isVisible ? setInterval(() => this.look(), LOOK_MS).unref() : undefined;
    this.marks.on('data', (chunk: Buffer) => listener.data(chunk));
    this.marks.on('end', () => this.close()).on('error', () => holder.release(folder));
    this.closed = new Promise((resolve) => {
      this.marks.on('close', () => {
        clearInterval(watch);
        listener.exit({});
        resolve();
      });
    });
  }

  write(): void {}

  resize(): void {}

  hold(held: boolean): void {
    if (held) this.marks.pause();
    else this.marks.resume();
  }

  async end(): Promise<void> {
    if (!this.marks.destroyed) {
      this.hold(false);
      this.channel.hold(false);
      this.channel.write('control', encode(0, 'leave', {}));
    }
    const timer = setTimeout(() => this.close(), LEAVE_MS);
    await this.closed;
    clearTimeout(timer);
  }

  private look(): void {
    const condition = conditionOf(this.pid);
    if (condition === 'gone') this.close();
    // As for a child of ours, so that its session says why it does not answer.
    else if (this.stopped !== (condition === 'stopped')) process.emit('SIGCHLD', 'SIGCHLD');
    this.stopped = condition === 'stopped';
  }

  private close(): void {
    if (this.marks.destroyed) return;
    while (this.marks.readableLength > 0) this.marks.read();
    drain(this.descriptor, (chunk) => this.listener.data(chunk));
    holder.release(this.channel.folder);
    this.marks.destroy();
  }
}
