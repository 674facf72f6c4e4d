import fs from 'node:fs';
import { messageOf } from '../../protocol/errors.js';
import type { DriverListener, Reply } from '../drivers/driver.js';
import type { Fields } from '../interpreters/interpreter.js';
import { inFile, positionAt } from '../source/positions.js';
import type { Source } from '../source/source.js';
import { split } from './code.js';
import { type Dialogue, ignore, incomplete, type Origin } from './dialogue.js';
import type { Rules } from './rules.js';
import { fill, Refusal } from './templates.js';
import type { Verdict } from './transcript.js';

/** The fields of docs/agents.md that a plain profile acts on. */
interface Order {
  code?: string;
  file?: string;
  line?: number;
  column?: number;
  module?: string;
  /** The code begins by entering `module`. */
  header?: boolean;
  move?: boolean;
  each?: boolean;
  replay?: number;
}

/** One request, as a series of things that the REPL is given. */
export class Job {
  private readonly order: Order;
  private readonly reply: Reply;
  private readonly depth: number;
  private interrupted = false;
  /** False while the REPL is being put back as it was. */
  private interruptible = false;
  private supply: ((fields: Fields) => void) | undefined;

  constructor(
    readonly id: number,
    private readonly op: string,
    fields: Fields,
    private readonly rules: Rules,
    private readonly dialogue: Dialogue,
    private readonly listener: DriverListener,
  ) {
    this.order = fields as Order;
    this.depth = dialogue.prompt.depth;
    this.reply = { type: 'reply', id, status: 'ok', values: [], forms: 0 };
  }

  async run(): Promise<Reply> {
    const { reply, dialogue } = this;
    const home = dialogue.prompt.module;
    await this.attempt(() => this.perform());
    reply.module ??= dialogue.prompt.module;
    const moves = this.order.move || (this.op === 'enter' && reply.status === 'ok');
    await this.attempt(async () => {
      if (!moves) await this.moveTo(home, (code) => dialogue.evaluate(code, ignore));
      await dialogue.settle(this.depth);
    });
    return reply;
  }

  control(op: string, fields: Fields): void {
    if (op === 'source') this.supply?.(fields);
    if (op !== 'interrupt') return;
    // Asked again, the user finds the clearing up stuck too.
    if (this.interruptible || this.interrupted) this.dialogue.interrupt();
    this.interrupted = true;
  }

  private async attempt(action: () => Promise<void>): Promise<void> {
    try {
      await action();
    } catch (error) {
      if (this.reply.status !== 'ok') return;
      const type = error instanceof Refusal ? error.type : 'internal';
      this.reply.status = type === 'interrupted' ? type : 'error';
      this.reply.values = [];
      this.reply.error = { ...this.reply.error, type, message: messageOf(error) };
    }
  }

  private async perform(): Promise<void> {
    const { code = '', file, module, header } = this.order;
    await this.dialogue.settle(this.depth);
    const prompt = this.dialogue.prompt.text;
    if (this.rules.menu?.test(prompt)) {
      throw new Refusal('wrong-state', `the REPL waits at ${prompt.trim()}, which takes no code. Use: lispmux attach`);
    }
    if (this.op === 'load') {
      await this.load(file as string);
      this.reply.module = module;
      return;
    }
    if (module !== undefined && !header) await this.enter(module);
    if (this.op === 'eval') await this.evaluate({ file, text: code, saved: false }, this.order);
  }

  /** A module that cannot be entered may need its file loaded first. */
  private async enter(module: string): Promise<void> {
    const { file } = this.order;
    const move = (): Promise<Verdict> => this.moveTo(module, (code) => this.give(code));
    let { error } = await move();
    if (error && file !== undefined) {
      await this.load(file);
      ({ error } = await move());
    }
    if (error) throw new Refusal('module-not-found', `cannot enter ${module}: ${error.message}`);
    this.reply.lasting ||= this.op === 'enter';
  }

  private async moveTo(module: string, give: (code: string) => Promise<Verdict>): Promise<Verdict> {
    const { rules } = this;
    const { prompt } = this.dialogue;
    if (module === prompt.module) return { values: [] };
    if (!rules.enter)
      throw new Refusal('module-not-found', `cannot enter ${module}: the profile has no enter template.`);
    const before = prompt.module;
    const verdict = await give(fill(rules.enter, { module }, rules));
    // Not every prompt shows the module.
    if (!verdict.error && prompt.module === before) prompt.module = module;
    return verdict;
  }

  private async load(file: string): Promise<void> {
    const { rules, reply } = this;
    const text = await this.textOf(file);
    if (rules.load && isSavedAs(file, text)) {
      const { error } = await this.give(fill(rules.load, { file }, rules));
      if (error) throw new Refusal(error.type, error.message);
    } else {
      await this.moveTo(rules['top-level'], (code) => this.give(code));
      await this.evaluate({ file, text, saved: false }, {});
    }
    Object.assign(reply, { values: [], forms: 0, lasting: true });
  }

  private async evaluate(source: Source, { each, replay, line = 1, column = 1 }: Order): Promise<void> {
    const { reply } = this;
    const { syntax } = this.rules;
    const picksDefinitions = this.rules.eval?.includes('{mode}');
    const mode = replay === undefined ? 'eval' : 'replay';
    for (const part of split(source, this.rules).slice(0, replay)) {
      if (mode === 'replay' && !part.lasting && !picksDefinitions) continue;
      const start = inFile({ line, column }, positionAt(source, part.start));
      const { error, values, truncated, lasting }: Verdict = part.complete
        ? await this.give(part.code, { source: source.file ?? '', line: String(start.line), mode })
        : { values: [], error: incomplete() };
      if (error) {
        const at = error.line ? { line: error.line, column: 1 } : syntax && start;
        reply.error = { type: error.type, message: error.message, file: source.file, ...at };
        throw new Refusal(error.type, error.message);
      }
      if (each) this.listener.message({ type: 'values', id: this.id, values });
      reply.values = values;
      reply.forms = (reply.forms ?? 0) + 1;
      reply.lasting ||= part.lasting || lasting;
      reply.truncated ||= truncated;
    }
  }

  /** Leaves the REPL ready for more, whatever becomes of the code. */
  private async give(code: string, origin?: Origin): Promise<Verdict> {
    const { dialogue } = this;
    let verdict: Verdict = { values: [] };
    if (!this.interrupted) {
      this.interruptible = true;
      verdict = await dialogue.evaluate(code, (text) => this.listener.output(this.id, 'stdout', text), origin);
      this.interruptible = false;
    }
    const { interrupted } = this;
    await dialogue.settle(this.depth);
    if (interrupted) throw new Refusal('interrupted', 'interrupted');
    return verdict;
  }

  private textOf(file: string): Promise<string> {
    return new Promise((resolve, reject) => {
      this.supply = ({ text, error }) =>
        error ? reject(new Refusal('bad-file', String(error))) : resolve(String(text));
      this.listener.message({ type: 'source', id: this.id, file });
    });
  }
}

/** Whether the REPL would read this text from the file. It knows nothing of unsaved changes or other encodings. */
function isSavedAs(file: string, text: string): boolean {
  try {
    return fs.readFileSync(file).equals(Buffer.from(text));
  } catch {
    return false;
  }
}
