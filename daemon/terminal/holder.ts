// A sleeping shell that has every terminal and FIFO open. When the daemon ends, it runs the next, which inherits them.
import type { ChildProcess } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { vigilIn } from '../../protocol/succession.js';
import { PACKAGE_ROOT } from '../package-root.js';
import { makeFifos, spawnChild } from './children.js';

/**
 * Its pipe ends with the daemon, however that dies; a line on it is how often daemons have crashed in a row. A daemon
 * that has taken over ends this shell. If none will start, the interpreters are ended. Node may have been upgraded.
 */
const SCRIPT = `node=$0 reap=$1 pids=$2 crashes=$3; shift 3
while read -r line; do crashes=$line; done
[ -x "$node" ] || node=node
for try in 1 2 3; do "$node" "$@" --holder $$ --crashes=$crashes </dev/null && exit; done
exec "$node" "$reap" $pids`;

/** The format of what a holder passes on, and of each folder's records. A daemon names those that it can take over. */
export const HANDOVER = 1;

/** One process that is held. The first descriptor is its terminal's. */
export interface Held {
  folder: string;
  /** Absent for a program that was joined, which nothing of ours may end. */
  pid?: number;
  descriptors: number[];
}

/** What a holder tells the daemon that it runs. */
export interface Estate {
  vigil: number;
  held: Held[];
}

/** How to run a daemon: Node, and its arguments. */
export type Heir = readonly [node: string, ...args: string[]];

/** After the pipe, the output and the errors. */
const FIRST_DESCRIPTOR = 3;
/** Against a busy loop, where the system has no process to spare. */
const RESPAWN_MS = 200;

class Holder {
  private readonly held = new Map<string, Held>();
  private shell: ChildProcess | undefined;
  private setup: { runtime: string; heir: Heir; foreground: boolean } | undefined;
  private crashes = 0;
  private due: NodeJS.Timeout | undefined;

  async prepare(runtime: string, heir: Heir, foreground: boolean, crashes: number): Promise<void> {
    if (!fs.existsSync(vigilIn(runtime))) await makeFifos([vigilIn(runtime)]);
    this.setup = { runtime, heir, foreground };
    this.crashes = crashes;
  }

  /** It takes effect at the next `renew`. */
  hold(held: Held): void {
    this.held.set(held.folder, held);
  }

  /** Before its descriptors are closed. */
  release(folder: string): void {
    if (this.held.delete(folder)) this.renewSoon(0);
  }

  /** This daemon has done some work, so its crash would be the first. */
  steady(): void {
    if (this.crashes === 0) return;
    this.crashes = 0;
    this.shell?.stdin?.write('0\n');
  }

  /** This daemon is about to exit, and that one is to follow it. */
  appoint(heir: Heir): void {
    if (this.setup) this.setup.heir = heir;
    this.crashes = -1;
    this.renew(true);
  }

  /** No daemon is to follow this one. */
  dismiss(): void {
    if (this.setup) fs.rmSync(vigilIn(this.setup.runtime), { force: true });
    this.setup = undefined;
    this.renew();
  }

  private renewSoon(milliseconds: number): void {
    this.due ??= setTimeout(() => this.renew(), milliseconds);
  }

  /** Only a new process can inherit a descriptor, so each change takes a new shell. */
  renew(evenIfEmpty = false): void {
    const last = this.shell;
    clearTimeout(this.due);
    this.due = undefined;
    this.shell = this.setup && (this.held.size > 0 || evenIfEmpty) ? this.start(this.setup) : undefined;
    last?.kill('SIGKILL');
  }

  private start({ runtime, heir: [node, ...args], foreground }: NonNullable<Holder['setup']>): ChildProcess {
    const vigil = openVigil(runtime);
    const passed = [vigil];
    const pass = (descriptor: number): number => FIRST_DESCRIPTOR + passed.push(descriptor) - 1;
    const held = [...this.held.values()].map((one) => ({ ...one, descriptors: one.descriptors.map(pass) }));
    const estate: Estate = { vigil: FIRST_DESCRIPTOR, held };
    const reap = [path.join(PACKAGE_ROOT, 'dist/reap.js'), held.flatMap(({ pid }) => pid ?? []).join(' ')];
    const words = ['-c', SCRIPT, node, ...reap, `${this.crashes}`, ...args, '--estate', JSON.stringify(estate)];
    try {
      const shell = spawnChild('/bin/sh', words, ['pipe', 'ignore', foreground ? 2 : 'ignore', ...passed], {
        detached: true,
      });
      const lost = (): void => {
        if (this.shell === shell) this.renewSoon(RESPAWN_MS);
      };
      shell.on('error', lost).on('exit', lost).stdin?.on('error', lost);
      return shell;
    } finally {
      fs.closeSync(vigil);
    }
  }
}

function openVigil(runtime: string): number {
  try {
    return fs.openSync(vigilIn(runtime), fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  } catch {
    // The runtime folder has been cleared, and the daemon is stopping for that.
    return fs.openSync('/dev/null', 'r');
  }
}

export const holder = new Holder();
