// Loads the agent into a running SBCL, through its Swank or Slynk port.

import { once } from 'node:events';
import fs from 'node:fs';
import type net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { LispmuxError } from '../../../protocol/errors.js';
import { cannotJoin, type Door, GREETING_MS, knock, quoteStranger } from '../door.js';
import type { AgentFolders } from '../interpreter.js';

const TO_LISTEN = 'Have the program call swank:create-server or slynk:create-server, and give that port.';
const STILL_RUNS = 'See whether it still runs.';
const SAME_SECRET = 'If it is Swank or Slynk, it must have the same ~/.slime-secret or ~/.sly-secret as you, or none.';
/** The first join compiles the agent. */
const CALL_MS = 120_000;
/** How long the server may take to close its end. */
const PARTING_MS = 2000;
const LATER_MS = 20;
const SECRET_FILES = ['.slime-secret', '.sly-secret'];
/** A packet is its length in bytes, as this many hex digits, and then a form. */
const HEADER = 6;
/** Its line end draws an answer from other kinds of server too. */
const UNREADABLE = '#<lispmux\n';
const ANSWER = /^\(:return\s+\(:ok\s+\((t|nil)\s+"((?:[^"\\]|\\.)*)"\)\)\s+\d+\)\s*$/is;

/** The server hung up, or entered its debugger, before it answered. */
class Rebuffed extends Error {}

const quoted = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`;

/**
 * Loads one of the agent's files into a package of its own, and calls a function of it. Gives `(t VALUE)` or `(nil "CAUSE. REMEDY")`.
 * Any Common Lisp can read this, and so can Slynk, which takes no other blank than a space.
 */
function callOf(file: string, name: string, args: readonly string[]): string {
  const forms = [
    '(cl:if (cl:find :sbcl cl:*features*)',
    '(cl:let ((cl:*package* (cl:make-package (cl:gensym "LISPMUX-DOOR-") :use (cl:list "COMMON-LISP")))',
    '(cl:*print-readably* cl:nil) (cl:*break-on-signals* cl:nil) (cl:*error-output* (cl:make-broadcast-stream)))',
    '(cl:unwind-protect (cl:handler-case',
    '(cl:progv (cl:list (cl:find-symbol "*EVALUATOR-MODE*" "SB-EXT")) (cl:list :interpret)',
    `(cl:load (cl:make-string-input-stream ${quoted(fs.readFileSync(file, 'utf8'))}) :verbose cl:nil :print cl:nil)`,
    `(cl:list cl:t (cl:funcall (cl:find-symbol "${name}") ${args.map(quoted).join(' ')})))`,
    '(cl:serious-condition (#1=#:failure) (cl:list cl:nil (cl:princ-to-string #1#))))',
    '(cl:delete-package (cl:shiftf cl:*package* (cl:find-package "KEYWORD")))))',
    '(cl:list cl:nil (cl:format cl:nil "it is ~A. Only SBCL can be joined" (cl:lisp-implementation-type))))',
  ];
  return `(cl:with-standard-io-syntax (cl:eval (cl:read-from-string ${quoted(forms.join(' '))})))`;
}

class Connection {
  private received = Buffer.alloc(0);
  private id = 0;
  private waiter: { resolve(value: string): void; reject(error: Error): void } | undefined;

  constructor(
    private readonly door: Door,
    private readonly socket: net.Socket,
  ) {
    socket.on('data', (chunk: Buffer) => this.receive(chunk));
    socket.on('close', () => this.waiter?.reject(new Rebuffed()));
  }

  send(text: string): void {
    this.socket.write(Buffer.byteLength(text).toString(16).padStart(HEADER, '0') + text);
  }

  /** No code goes to a server until it has shown what it is, by saying that it cannot read this. */
  async greet(): Promise<void> {
    const silent = `it does not answer in ${GREETING_MS / 1000} s, as Swank or Slynk would unless it is busy`;
    await this.exchange(UNREADABLE, GREETING_MS, silent, `Check the port. ${SAME_SECRET}`);
  }

  call(form: string): Promise<string> {
    const request = `(:emacs-rex ${form} "COMMON-LISP-USER" t ${++this.id})`;
    return this.exchange(request, CALL_MS, 'it has stopped answering', STILL_RUNS);
  }

  private async exchange(packet: string, milliseconds: number, cause: string, remedy: string): Promise<string> {
    const timer = setTimeout(() => this.refuse(cause, remedy), milliseconds);
    try {
      return await new Promise((resolve, reject) => {
        this.waiter = { resolve, reject };
        if (this.socket.destroyed) reject(new Rebuffed());
        else this.send(packet);
      });
    } finally {
      clearTimeout(timer);
    }
  }

  /** A server that has answered is left to close its end, so that it is done with us when we return. */
  async close(answered: boolean): Promise<void> {
    if (answered && !this.socket.destroyed) {
      await once(this.socket.end(), 'close', { signal: AbortSignal.timeout(PARTING_MS) }).catch(() => {});
    }
    this.socket.destroy();
  }

  private refuse(cause: string, remedy: string): void {
    this.waiter?.reject(cannotJoin(this.door, cause, remedy));
  }

  private receive(chunk: Buffer): void {
    this.received = Buffer.concat([this.received, chunk]);
    while (this.received.length > 0) {
      if (!/^(?:[\da-f]{0,6}|[\da-f]{6}\()$/i.test(this.received.toString('latin1', 0, HEADER + 1))) {
        const said = quoteStranger(this.received.toString('latin1'));
        this.refuse(`it is neither Swank nor Slynk, for it says ${said}`, TO_LISTEN);
        this.socket.destroy();
        return;
      }
      const end = HEADER + Number.parseInt(this.received.toString('latin1', 0, HEADER), 16);
      if (this.received.length < end) return;
      this.hear(this.received.toString('utf8', HEADER, end));
      this.received = this.received.subarray(end);
    }
  }

  private hear(event: string): void {
    const [, succeeded, text = ''] = ANSWER.exec(event) ?? [];
    const value = text.replace(/\\(.)/gs, '$1');
    const [, cause = value, remedy = "See the program's output"] = /^(.*?)\. (.*)$/s.exec(value) ?? [];
    if (succeeded?.toLowerCase() === 't') this.waiter?.resolve(value);
    else if (succeeded) this.refuse(cause, `${remedy}.`);
    else if (/^\(:return\s/i.test(event)) this.refuse('it abandoned the request', "See the program's output.");
    else if (this.id === 0 && /^\(:reader-error\s+"#</i.test(event)) this.waiter?.resolve('');
    else if (this.id === 0 && /^\(:debug\s/i.test(event)) this.waiter?.reject(new Rebuffed());
  }
}

/** A wrong one is an error in the program, which may end it, so there is no guessing between two. */
function readSecret(door: Door): string | undefined {
  const files = SECRET_FILES.map((name) => path.join(os.homedir(), name)).filter((file) => fs.existsSync(file));
  const secrets = new Set(files.map((file) => fs.readFileSync(file, 'utf8').split('\n')[0]));
  if (secrets.size > 1) {
    throw cannotJoin(
      door,
      `${files.join(' and ')} differ, and a port does not say which it wants`,
      'Make them the same.',
    );
  }
  return [...secrets][0];
}

/** Gives the id of the process, or nothing if the server would not hear us. */
async function enter(door: Door, secret: string | undefined, launch: AgentFolders): Promise<number | undefined> {
  const { agent, channel, cache } = launch;
  const connection = new Connection(door, await knock(door, TO_LISTEN));
  let greeted = false;
  try {
    if (secret !== undefined) connection.send(secret);
    await connection.greet();
    greeted = true;
    const call = (part: string, name: string, ...args: string[]): Promise<string> =>
      connection.call(callOf(path.join(agent, `${part}.lisp`), name, args));
    const replacedBy = await call('door', 'REPLACER-OF-HOOKS');
    while ((await call('door', 'KEEP-LISTENING')) === 'later') await pause(LATER_MS);
    return Number(await call('arrival', 'ADMIT', agent, channel, cache, replacedBy));
  } catch (error) {
    if (!(error instanceof Rebuffed)) throw error;
    if (greeted) throw cannotJoin(door, 'it closed the connection', STILL_RUNS);
    return undefined;
  } finally {
    await connection.close(greeted);
  }
}

export async function join(door: Door, launch: AgentFolders): Promise<{ pid: number }> {
  if (!('port' in door)) throw new LispmuxError('usage', 'Swank and Slynk listen on a port: give its number');
  const secret = readSecret(door);
  let pid = await enter(door, secret, launch);
  // The secret may be that of the other kind of server.
  if (pid === undefined && secret !== undefined) pid = await enter(door, undefined, launch);
  if (pid === undefined) throw cannotJoin(door, 'it hung up without answering', `Check the port. ${SAME_SECRET}`);
  return { pid };
}
