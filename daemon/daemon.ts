import fs from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { LispmuxError, messageOf } from '../protocol/errors.js';
import type { Places } from '../protocol/places.js';
import { VERSION } from '../protocol/version.js';
import { Config } from './config/config.js';
import type { Daemon } from './handlers/context.js';
import type { Limits } from './limits.js';
import { claimSocket } from './server/claim.js';
import { Server } from './server/server.js';
import type { Address } from './server/tcp.js';
import { Sessions } from './sessions/sessions.js';
import { History } from './storage/history.js';
import type { Log } from './storage/log.js';
import { checkHeir, type Inheritance, MOST_CRASHES, takeOver } from './succession.js';
import { onChildChanged } from './terminal/children.js';
import { type Heir, holder } from './terminal/holder.js';

/** How a daemon was started. */
export interface Manner {
  tcp?: Address;
  foreground: boolean;
  inheritance?: Inheritance;
}

/** A daemon that has lived this long has not crashed at its start, even if it had nothing to do. */
const STEADY_MS = 30_000;
/** How long a replacement waits for interpreters that are starting, and for messages that are half written. */
const SETTLE_MS = 20_000;
const RETRY_MS = 10;

/** Owns the server and the sessions, from the claim of the socket to the end of the process. */
export class RunningDaemon implements Daemon {
  readonly limits: Limits;
  readonly history: History;
  readonly sessions: Sessions;
  url: string | undefined;
  private readonly server: Server;
  private stopped: Promise<void> | undefined;

  constructor(
    readonly places: Places,
    readonly log: Log,
    private readonly manner: Manner,
  ) {
    const config = this.readConfig();
    this.limits = config.limits;
    this.history = new History(places.state, config.history, log);
    this.sessions = new Sessions(this, config);
    this.server = new Server(this);
  }

  /** Gives false if another daemon is running. */
  async start(): Promise<boolean> {
    const { places, sessions, log } = this;
    const { tcp, foreground, inheritance } = this.manner;
    const claimed = await claimSocket(places, inheritance !== undefined, async () => {
      // All of this comes before the socket, so that the first client finds it done.
      const listening = tcp && this.server.listenOnTcp(tcp);
      // A port that another program has taken meanwhile is no reason to end the sessions.
      this.url = await (inheritance
        ? listening?.catch((error) => void log.problem('tcp', messageOf(error)))
        : listening);
      const crashes = (inheritance?.crashes ?? 0) % MOST_CRASHES;
      await holder.prepare(places.runtime, this.heir(), foreground, crashes);
      sessions.recall();
      takeOver(sessions, places.runtime, log, inheritance);
      await this.server.listenOnSocket();
      // Until now, clients have been waiting on the strength of it.
      if (inheritance) fs.closeSync(inheritance.estate.vigil);
    });
    if (!claimed) return false;
    this.log.write(`lispmux ${VERSION} started as process ${process.pid}${this.url ? `, also on ${this.url}` : ''}`);
    this.watchSocket();
    if (inheritance) setTimeout(() => holder.steady(), STEADY_MS).unref();
    onChildChanged(() => {
      for (const session of this.sessions.all()) session.childChanged();
    });
    return true;
  }

  shutdown(remember: boolean, signal?: string): Promise<void> {
    this.stopped ??= this.stop(remember, `the daemon (pid ${process.pid}) was stopped${signal ? ` by ${signal}` : ''}`);
    return this.stopped;
  }

  async replace(command: readonly string[] | undefined): Promise<void> {
    const heir = this.heir(command);
    await checkHeir(heir);
    for (const deadline = Date.now() + SETTLE_MS; ; await delay(RETRY_MS)) {
      const { name, hindrance } = this.sessions.all().find((session) => session.hindrance) ?? {};
      if (!hindrance) break;
      if (Date.now() < deadline) continue;
      throw new LispmuxError('wrong-state', `session ${name} ${hindrance}. Wait for it, or stop it.`);
    }
    if (this.stopped) throw new LispmuxError('wrong-state', 'the daemon is already stopping or being replaced.');
    this.stopped = new Promise(() => {});
    holder.appoint(heir);
    this.sessions.leaveAll();
    this.log.write(`the daemon (pid ${process.pid}) hands its sessions over`);
    // After the answers, and all in one turn: whatever it read later would be lost.
    setImmediate(() =>
      this.server.whenSent(() => {
        for (const session of this.sessions.all()) session.handOver();
        this.server.sayReplaced();
        process.exit(0);
      }),
    );
  }

  /** By default, what ran this daemon. It listens where this one does. */
  private heir(
    command: readonly string[] = [process.execPath, ...process.execArgv, ...process.argv.slice(1, 2)],
  ): Heir {
    const [node = '', ...args] = command;
    const listen = this.url ? ['--listen', new URL(this.url).host] : [];
    return [node, ...args, ...listen, ...(this.manner.foreground ? ['--foreground'] : [])];
  }

  private readConfig(): Config {
    try {
      return new Config(this.places);
    } catch (error) {
      if (!this.manner.inheritance) throw error;
      this.log.problem('config', `${messageOf(error)} The default limits apply until: lispmux daemon restart`);
      return new Config(this.places, true);
    }
  }

  private async stop(remember: boolean, how: string): Promise<void> {
    holder.dismiss();
    const gone = this.sessions.stopAll(remember, `ended when ${how}`);
    this.server.stopListening();
    await gone;
    this.log.write(how);
    // After the answer to whoever asked.
    setImmediate(() => void this.server.sayFarewell(how).then(() => process.exit(0)));
  }

  /** Without its socket, as after a logout that clears the runtime directory, the daemon could only leak. */
  private watchSocket(): void {
    const { runtime, socket } = this.places;
    try {
      const watcher = fs.watch(runtime, () => {
        if (this.stopped || fs.existsSync(socket)) return;
        this.log.write('the socket was removed');
        void this.shutdown(true);
      });
      watcher.on('error', () => watcher.close());
    } catch {
      // The system is out of watches; all else works.
    }
  }
}
