import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import type { AgentFolders, Fields } from '../interpreters/interpreter.js';
import { type Mark, MarkParser } from '../terminal/marks.js';
import { adoptPty, spawnPty } from '../terminal/pty.js';
import { type Ending, SILENCING_KEYS, type Size, Terminal, type TerminalListener } from '../terminal/terminal.js';
import { locateAgent } from './agent-source.js';
import { Channel } from './channel.js';
import {
  type AdoptDriver,
  type Adoption,
  type Driver,
  type DriverListener,
  type DriverSetup,
  type Memento,
  type Message,
  type Prompt,
  type Reply,
  type StartDriver,
  TYPED,
} from './driver.js';
import { encode, type FrameListener } from './frames.js';

/** The version of docs/agents.md. Raise it when an agent of the last one would misread what this daemon sends. */
const CONTRACT = 1;
/** A reply and its prompt are written back to back; this long apart, one of them is lost. */
const OTHER_HALF_MS = 5000;
/** How long a request waits for the echo of keys, which a terminal may have turned off. */
const ECHO_MS = 50;
const LONGEST_PROMPT = 4096;

/** The request that the REPL has been given. */
interface Turn {
  id: number;
  /** Its message, while it waits for an echo to pass. */
  unsent?: string;
  reply?: Reply;
  prompt?: Prompt;
  watchdog?: NodeJS.Timeout;
}

/** What carries an agent's marks. */
export type Carrier = Pick<Terminal, 'pid' | 'write' | 'resize' | 'hold' | 'end'>;

type Open = (listener: TerminalListener) => Carrier;

/** What an agent is told, whoever started its process. */
export type AgentSetup = Omit<DriverSetup, 'program' | 'args' | 'size'>;

type Terms = Extract<Memento, { nonce: string }>;

function relayTo(listener: DriverListener, driver: () => AgentDriver | undefined): FrameListener {
  return {
    output: (id, stream, text, bytes) => listener.output(id || undefined, stream, text, bytes),
    message: (message) => driver()?.receive(message),
  };
}

/** Makes a channel for an agent, which `start` then brings to life. */
export async function connectAgent(
  setup: AgentSetup,
  listener: DriverListener,
  start: (folders: AgentFolders, channel: Channel) => Open | Promise<Open>,
): Promise<AgentDriver> {
  const { source, compiled } = locateAgent(setup.interpreter.name, setup.cache);
  let driver: AgentDriver | undefined;
  const channel = await Channel.create(
    setup.runtime,
    relayTo(listener, () => driver),
  );
  try {
    const open = await start({ agent: source, channel: channel.folder, cache: compiled }, channel);
    const terms: Terms = { contract: CONTRACT, nonce: randomBytes(12).toString('hex'), runs: true };
    driver = new AgentDriver(open, channel, terms, listener);
    driver.setUp(setup);
    return driver;
  } catch (error) {
    channel.close();
    throw error;
  }
}

export const startAgent: StartDriver = (setup, listener) =>
  connectAgent(setup, listener, (folders, channel) => {
    const { interpreter, program, args, size } = setup;
    const command = [...program.command, ...interpreter.argumentsFor({ ...folders, args })];
    const pty = spawnPty({ ...program, command }, size);
    return (heard) => new Terminal(pty, channel, heard);
  });

export const adoptAgent: AdoptDriver = (adoption, listener) =>
  AgentDriver.adopt(
    adoption,
    (master, channel, heard) => new Terminal(adoptPty(adoption.held.pid, master), channel, heard),
    listener,
  );

/** Joins an agent's two streams, its messages and its marked terminal, into one order of events. */
export class AgentDriver implements Driver {
  readonly pid: number;
  readonly folder: string;
  unusable: string | undefined;
  lastPrompt: Prompt | undefined;
  private readonly terminal: Carrier;
  private readonly marks: MarkParser;
  private turn: Turn | undefined;
  /** Whose output the terminal's text is. */
  private running: number | undefined;
  /** Defined between an `end` mark and its `prompt`. */
  private promptText: string | undefined;
  /** What the terminal has shown after a prompt whose reply is still to come. */
  private postponed: (string | Mark)[] = [];
  private echoDue: NodeJS.Timeout | undefined;
  private halfTyped = '';
  private held = false;

  /** `reopen` is given the first of the descriptors that were held. */
  static adopt(
    { held, memento, prompt, spareId }: Adoption,
    reopen: (descriptor: number, channel: Channel, listener: TerminalListener) => Carrier,
    listener: DriverListener,
  ): AgentDriver {
    if (!('nonce' in memento)) throw new Error('it was started as a plain profile');
    const [first = -1, ...fifos] = held.descriptors;
    const torn = Channel.isTorn(held.folder);
    const channel = Channel.reopen(
      held.folder,
      relayTo(listener, () => driver),
    );
    const driver: AgentDriver = new AgentDriver((heard) => reopen(first, channel, heard), channel, memento, listener);
    for (const descriptor of fifos) fs.closeSync(descriptor);
    driver.lastPrompt = { ...prompt, text: '' };
    if (memento.contract !== CONTRACT)
      driver.unusable = 'was started by a version of lispmux that this one cannot talk to';
    else if (torn) driver.unusable = 'was left with half a request when the last daemon ended';
    // It does nothing, once whatever is running has ended, and so brings a prompt even if that one's has been read.
    else channel.write('requests', encode(spareId, 'forget', {}));
    return driver;
  }

  constructor(
    open: Open,
    private readonly channel: Channel,
    private readonly terms: Terms,
    private readonly listener: DriverListener,
  ) {
    this.marks = new MarkParser(terms.nonce, (item) => this.read(item));
    this.terminal = open({
      data: (chunk) => this.marks.push(chunk),
      exit: (ending) => this.exit(ending),
    });
    this.pid = this.terminal.pid;
    this.folder = channel.folder;
  }

  get writing(): boolean {
    return this.channel.writing;
  }

  setUp({ root, loadPath, stock, limits }: AgentSetup): void {
    const bounds = { 'value-limit': limits['value-characters'], 'frame-limit': limits.frames };
    this.channel.write(
      'requests',
      encode(0, 'setup', { nonce: this.terms.nonce, root, 'load-path': loadPath, stock, ...bounds }),
    );
  }

  memento(): Memento {
    return this.terms;
  }

  run(id: number, op: string, fields: Fields): void {
    this.turn = { id, unsent: encode(id, op, fields) };
    // An echo that came after the request's start would count as its output.
    if (!this.echoDue) this.send();
  }

  control(id: number, op: string, fields: Fields = {}): void {
    if (id === TYPED && op === 'input') {
      this.type(`${fields.text ?? ''}${fields.eof ? '\x04' : ''}`);
    } else if (!this.unusable) {
      this.channel.write('control', encode(id, op, fields));
    }
  }

  type(keys: string): void {
    clearTimeout(this.echoDue);
    // Timers run before reads, so after a stall an echo that has come gets its turn first.
    const due: NodeJS.Timeout = setTimeout(() => setImmediate(() => this.echoDue === due && this.echoed()), ECHO_MS);
    this.echoDue = due;
    this.terminal.write([...keys].filter((key) => !SILENCING_KEYS.includes(key)).join(''));
  }

  resize(size: Size): void {
    this.terminal.resize(size);
  }

  hold(held: boolean): void {
    this.held = held;
    this.terminal.hold(held);
    this.channel.hold(held);
  }

  end(): Promise<void> {
    return this.terminal.end();
  }

  receive(message: Message): void {
    if (message.type === 'reply' && message.id === this.turn?.id) {
      this.turn.reply = message;
      this.join(this.turn);
    } else {
      this.listener.message(message);
    }
  }

  private send(): void {
    if (this.turn?.unsent === undefined) return;
    this.channel.write('requests', this.turn.unsent);
    this.turn.unsent = undefined;
  }

  private echoed(): void {
    clearTimeout(this.echoDue);
    this.echoDue = undefined;
    this.send();
  }

  private read(item: string | Mark): void {
    if (this.turn?.prompt) this.postponed.push(item);
    else if (typeof item === 'string') this.readText(item);
    else if (item.mark === 'start') this.readStart(item.id);
    else if (item.mark === 'input') this.listener.message({ type: 'input', id: TYPED });
    else if (item.mark === 'end') this.promptText = '';
    else this.readPrompt(item.module, item.depth);
  }

  private readText(text: string): void {
    if (this.promptText !== undefined && this.promptText.length < LONGEST_PROMPT) {
      this.promptText += text;
    } else if (this.echoDue && this.running === undefined) {
      this.halfTyped = (this.halfTyped + text).slice(-LONGEST_PROMPT);
      this.listener.echo(text);
      this.echoed();
    } else {
      this.listener.output(this.running, 'stdout', text);
    }
  }

  private readStart(id: number): void {
    this.running = id;
    if (id === TYPED) this.halfTyped = '';
    this.listener.started(id);
  }

  private readPrompt(module: string, depth: number): void {
    const { turn, running } = this;
    const prompt = { module, depth, text: this.promptText ?? '' };
    this.lastPrompt = prompt;
    this.running = undefined;
    this.promptText = undefined;
    if (turn && turn.id === running) {
      turn.prompt = prompt;
      this.join(turn);
    } else {
      this.halfTyped = '';
      this.listener.prompt(prompt);
    }
  }

  private join(turn: Turn): void {
    if (turn.reply && turn.prompt) this.finish(turn.prompt, turn.reply);
    // Node keeps its list of unreferenced timers when that empties, which makes the next one cheap.
    else turn.watchdog ??= setTimeout(() => setImmediate(() => this.giveUp(turn)), OTHER_HALF_MS).unref();
  }

  private giveUp(turn: Turn): void {
    if (turn !== this.turn) return;
    if (this.held) {
      turn.watchdog?.refresh();
      return;
    }
    const message = 'the REPL came back to its prompt with no result. If that happens again, use: lispmux restart';
    const lost: Reply = { type: 'reply', id: turn.id, status: 'error', error: { type: 'no-reply', message } };
    this.running = undefined;
    this.finish(turn.prompt ?? (this.lastPrompt as Prompt), turn.reply ?? lost);
  }

  private finish({ module, depth, text }: Prompt, reply: Reply): void {
    clearTimeout(this.turn?.watchdog);
    this.turn = undefined;
    // The terminal still holds the half-typed line, so it is shown again.
    this.listener.prompt({ module, depth, text: text + this.halfTyped }, reply);
    for (const item of this.postponed.splice(0)) this.read(item);
  }

  private exit(ending: Ending): void {
    this.channel.drain();
    this.marks.end();
    clearTimeout(this.echoDue);
    clearTimeout(this.turn?.watchdog);
    if (this.turn?.reply) this.listener.message(this.turn.reply);
    this.turn = undefined;
    this.channel.close();
    this.listener.exit(ending);
  }
}
