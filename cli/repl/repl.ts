// A line-editing REPL on a session.

import path from 'node:path';
import type { Client } from '../../protocol/client.js';
import { LispmuxError } from '../../protocol/errors.js';
import type { Method, Params, Result } from '../../protocol/methods.js';
import type { Payload } from '../../protocol/notifications.js';
import { findPlaces } from '../../protocol/places.js';
import type { SessionInfo } from '../../protocol/shapes.js';
import { replayCommand, shellWord } from '../../protocol/shell.js';
import { type Connection, connect, type TargetOptions, targetOf } from '../daemon/connection.js';
import { endLines, holdBack, note, report, takeOpenLine } from '../display/output.js';
import { showPage } from '../display/page.js';
import { spinWhile } from '../display/spinner.js';
import { oneLine, paint, widthOf } from '../display/text.js';
import { interrupt, onInterrupt, showFailure } from '../frame/ending.js';
import { writtenFolder } from '../frame/folder.js';
import { evaluate, printValues } from '../streams/evaluation.js';
import { complete } from './completion.js';
import { LineEditor, type Reading } from './editor.js';
import { ReplHistory } from './history.js';
import { Others } from './others.js';

export interface ReplOptions extends TargetOptions {
  debug?: boolean;
  window?: boolean;
}

/** What advice calls our commands. */
const COMMANDS = {
  debugger: ',backtrace',
  resume: ',restart N',
  abort: ',abort',
  debug: ',debug on',
  sync: ',sync',
  more: ',more',
};
/** A window outlasts its interpreter, and so can bring it back. */
const WINDOW_COMMANDS = { ...COMMANDS, restart: ',reset', replay: ',reset replay' };

function greetingOf({ window }: ReplOptions): Params<'hello'> {
  return { cwd: writtenFolder(), page: { printed: true, commands: window ? WINDOW_COMMANDS : COMMANDS } };
}
/** A window pauses this long before it draws, or as long as it last drew, and so catches up with endless output. */
const WINDOW_REDRAW_MS = 20;

class Repl {
  private readonly editor = new LineEditor();
  private readonly others = new Others();
  private session!: SessionInfo;
  private promptText = '';
  /** The lines of a form that is not complete yet. */
  private pending = '';
  private atPrompt = false;
  private redrawing = false;
  private drawMs = 0;
  private done = false;
  private failure: LispmuxError | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly name: string,
    private readonly history: ReplHistory,
    private readonly options: ReplOptions,
  ) {
    void connection.outlast(options, (client) => this.resume(client)).then((error) => this.quit(error));
  }

  async run(): Promise<void> {
    const { isInteractive } = this.editor;
    if (isInteractive) note(oneLine(`${this.name}: ,help lists the commands, and Ctrl-D leaves.`));
    this.connection.client.on('event', (event) => this.hear(event));
    this.update(await this.ask('subscribe', { recent: this.options.window }));
    if (this.session.state === 'exited' && !this.options.window) throw this.gone('exited');
    while (!this.done) {
      // Between requests there is nothing to interrupt, and that is no reason to leave.
      if (isInteractive) onInterrupt(() => {});
      try {
        await this.step();
      } catch (error) {
        if (!(error instanceof LispmuxError)) throw error;
        this.pending = '';
        if (!this.failure) showFailure(error);
      }
    }
    if (this.failure) throw this.failure;
  }

  private async resume(client: Client): Promise<void> {
    client.on('event', (event) => this.hear(event));
    await client.call('hello', greetingOf(this.options));
    this.update(await client.call('subscribe', { session: this.name }));
    this.redraw();
  }

  private quit(failure?: LispmuxError): void {
    this.done = true;
    this.failure ??= failure;
    this.editor.withdraw();
  }

  private ask<M extends Method>(method: M, params: Params<M>): Promise<Result<M>> {
    return this.connection.call(method, { ...params, session: this.name, cwd: writtenFolder() });
  }

  private async step(): Promise<void> {
    this.others.show();
    endLines();
    this.atPrompt = true;
    const reading = await this.editor.read({
      prompt: this.prompt(),
      history: this.history.entries,
      complete: (before) => complete(before, () => this.ask('suggest', { code: this.pending + before })),
    });
    this.atPrompt = false;
    this.others.lineEnded();
    if (this.isAsked() && reading !== 'interrupted' && reading !== 'withdrawn') {
      await this.ask('input', reading === 'end' ? { eof: true } : { text: `${reading.line}\n` });
    } else if (reading === 'interrupted' || reading === 'withdrawn') {
      if (reading === 'interrupted' && this.options.window && !this.pending) await this.interruptOthers();
      this.pending = '';
    } else {
      await this.submit(reading);
    }
  }

  /** Whether a line is for another client's code, which waits for input. */
  private isAsked(): boolean {
    return this.options.window === true && this.session.state === 'input';
  }

  private async interruptOthers(): Promise<void> {
    if (this.editor.dropped || !['busy', 'input'].includes(this.session.state)) return;
    await this.ask('interrupt', {});
  }

  private async submit(reading: Exclude<Reading, 'interrupted' | 'withdrawn'>): Promise<void> {
    if (reading === 'end') this.quit();
    const code = this.pending + (reading === 'end' ? '' : `${reading.line}\n`);
    this.pending = '';
    if (!code.trim()) return;
    if (this.options.window && this.redrawing) await this.catchUp();
    // At end of input an open form is sent as it is, so that the reader says what it lacks.
    const manner = { force: reading === 'end', debug: this.options.debug };
    const request = { code, ...manner, session: this.name, cwd: writtenFolder() };
    const keep = (): unknown => this.editor.isInteractive && this.history.add(code.slice(0, -1));
    const { result } = await evaluate(this.connection, 'submit', request, () => this.readInput())
      .finally(() => this.editor.withdraw())
      .catch((error) => {
        keep();
        throw error;
      });
    if (!result.complete) {
      this.pending = code;
      return;
    }
    keep();
    if (result.quit) return this.quit();
    if (result.status === 'exited' && !this.options.window) return this.quit(this.gone('exited'));
    showPage(result);
    printValues(result);
    this.update(await this.ask('session', {}));
  }

  /** Output that is still on its way would bury the next result. */
  private async catchUp(): Promise<void> {
    await this.ask('session', {});
    this.others.shed();
    this.others.show();
    endLines();
  }

  private update(session: SessionInfo & Pick<Result<'session'>, 'page'>): void {
    this.session = session;
    this.promptText = (session.page?.prompt ?? '>').trimEnd();
  }

  private prompt(): string {
    const open = this.others.open.replace(/\r$/, '');
    if (this.isAsked()) return open;
    const { depth, state } = this.session;
    const text = oneLine(this.promptText);
    const colour = depth > 0 || state === 'exited' ? 'red' : 'green';
    const own = this.pending
      ? paint('stdout', 'dim', `${' '.repeat(Math.max(0, widthOf(text) - 3))}...`)
      : paint('stdout', colour, text);
    return `${open && `${open}\n`}${own} `;
  }

  private async readInput(): Promise<string | undefined> {
    const reading = await this.editor.read({ prompt: this.editor.isInteractive ? takeOpenLine() : '' });
    if (typeof reading === 'object') return `${reading.line}\n`;
    if (reading === 'end') return undefined;
    if (reading === 'interrupted') interrupt();
    // The request is over or being cancelled, and wants no answer.
    return new Promise(() => {});
  }

  private gone(how: string): LispmuxError {
    const { name, interpreter, joined } = this.session;
    if (joined) return new LispmuxError('unavailable', `${name} ${how}. Join its program again with: lispmux join`);
    const again = how === 'exited' ? replayCommand(name) : `lispmux repl -i ${shellWord(interpreter)}`;
    return new LispmuxError('unavailable', `${name} ${how}. Start it again with: ${again}`);
  }

  private hear(event: Payload<'event'>): void {
    if (event.type === 'stopped') this.quit(this.gone('was stopped'));
    else if (event.type === 'exit' && !this.options.window) this.quit(this.gone('exited'));
    else if (event.type === 'state') {
      const before = this.session && this.prompt();
      this.update(event);
      if (this.prompt() !== before) this.redraw();
    } else if (this.isNews(event) && this.others.add(event)) {
      this.redraw();
    }
  }

  /** From a pipe, only what no other client is shown. The prompt says when input is awaited. */
  private isNews(event: Payload<'event'>): boolean {
    if (event.type === 'input' || ('request' in event && event.request !== undefined)) return false;
    return this.editor.isInteractive || event.type === 'error' || (event.type === 'output' && event.background);
  }

  /** Once for all the events that arrive together. */
  private redraw(): void {
    if (this.redrawing) return;
    this.redrawing = true;
    const draw = (): void => {
      this.redrawing = false;
      const began = performance.now();
      if (this.options.window) this.others.shed();
      this.editor.above(() => {
        this.others.show();
        return this.atPrompt ? this.prompt() : undefined;
      });
      this.drawMs = performance.now() - began;
      holdBack(this.connection.client);
    };
    if (this.options.window) setTimeout(draw, Math.max(WINDOW_REDRAW_MS, this.drawMs));
    else process.nextTick(draw);
  }
}

export async function repl(options: ReplOptions): Promise<void> {
  const connection = await connect(options);
  const starting = connection.ask('session', { ...targetOf(options), start: true });
  const { name, interpreter } = await spinWhile('waiting for the session', starting);
  await connection.ask('hello', greetingOf(options));
  // Whoever turned the daemon's history off wants no other record either.
  const { enabled } = await connection.ask('history', { session: name, limit: 1 });
  const file = enabled && process.stdin.isTTY ? path.join(findPlaces().state, 'repl-history.jsonl') : undefined;
  await new Repl(connection, name, new ReplHistory(file, interpreter), options).run();
  report({ session: name }, () => {});
}
