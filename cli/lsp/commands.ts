// Commands, and the code actions that offer them.
import path from 'node:path';
import {
  CancellationToken,
  type CodeAction,
  LSPErrorCodes,
  MessageType,
  Position,
  Range,
  ResponseError,
} from 'vscode-languageserver';
import { messageOf } from '../../protocol/errors.js';
import type { Method, Params } from '../../protocol/methods.js';
import type { Action, Page } from '../../protocol/pages.js';
import type { SessionInfo } from '../../protocol/shapes.js';
import { harmless, oneLine, shorten } from '../../protocol/text.js';
import { isFile } from './documents.js';
import type { Workspace } from './workspace.js';

/** A command's arguments, as the daemon takes them. */
interface Here {
  target: { file: string; interpreter?: string };
  text: string | undefined;
  /** Each throws if the command was given no position. */
  from(): Params<'send-region'>['at'];
  to(): Params<'send-region'>['at'];
  debug: boolean | undefined;
}

interface Command {
  title: string;
  request(here: Here): { [M in Method]: [M, Params<M>] }[Method];
  /** When it is offered; by default, always. */
  when?(session: SessionInfo | undefined, isSelection: boolean): boolean;
  /** It acts on a session that is there, and starts none. */
  existing?: boolean;
}

const isDebugging: Command['when'] = (session) => Boolean(session?.depth);
const isThere: Command['when'] = (session) => session !== undefined;

const COMMANDS: Record<string, Command> = {
  evaluateSelection: {
    title: 'Evaluate the selection',
    request: ({ target, text, from, to, debug }) => ['send-region', { ...target, text, from: from(), to: to(), debug }],
    when: (_session, isSelection) => isSelection,
  },
  evaluate: {
    title: 'Evaluate the top-level form',
    request: ({ target, text, from, debug }) => ['send-region', { ...target, text, at: from(), debug }],
  },
  evaluateList: {
    title: 'Evaluate the list around the cursor',
    request: ({ target, text, from, debug }) => ['send-region', { ...target, text, around: from(), debug }],
  },
  evaluateFile: {
    title: 'Evaluate the file',
    request: ({ target, text, debug }) => ['send-region', { ...target, text, debug }],
  },
  debug: {
    title: 'Evaluate the top-level form with the debugger',
    request: ({ target, text, from }) => ['send-region', { ...target, text, at: from(), debug: true }],
  },
  expand: {
    title: 'Expand the macro',
    request: ({ target, text, from }) => ['macroexpand', { ...target, text, at: from() }],
  },
  manual: {
    title: 'Look up in the manual',
    request: ({ target, text, from }) => ['manual', { ...target, text, at: from() }],
  },
  sync: { title: 'Sync with the saved files', request: ({ target }) => ['sync', target], existing: true },
  interrupt: { title: 'Interrupt', request: ({ target }) => ['interrupt', target], existing: true },
  debugger: {
    title: 'Show the debugger',
    request: ({ target }) => ['debug', target],
    when: isDebugging,
    existing: true,
  },
  abort: {
    title: 'Leave the debugger',
    request: ({ target }) => ['debug', { ...target, abort: true }],
    when: isDebugging,
    existing: true,
  },
  replay: {
    title: 'Restart and replay',
    request: ({ target }) => ['restart', { ...target, replay: true }],
    when: isThere,
    existing: true,
  },
};

/** Two more are about pages, and make no request of their own. */
export const COMMAND_NAMES = [...Object.keys(COMMANDS), 'showResult', 'follow'].map((name) => `lispmux.${name}`);

/** How much of the output goes into the message. */
const OUTPUT_WIDTH = 100;

export class Commands {
  /** The document that was last worked in, for a command that is run by name with no arguments. */
  recent: string | undefined;
  private lastResult: Page | undefined;

  constructor(private readonly workspace: Workspace) {}

  actions(uri: string, range: Range): CodeAction[] {
    const { workspace } = this;
    const action = (title: string, name: string, ...more: unknown[]): CodeAction => ({
      title,
      command: { title, command: `lispmux.${name}`, arguments: [uri, ...more] },
    });
    if (workspace.viewer.isPage(uri)) {
      const found = workspace.viewer.actionsAt(uri, range.start.line);
      return found.map((one) => action(one.title, 'follow', range.start, one.action));
    }
    if (!workspace.documents.get(uri)) return [];
    this.recent = uri;
    // Helix's cursor is a selection of one character.
    const isSelection = [...(workspace.documents.get(uri)?.getText(range) ?? '')].length > 1;
    const offered = Object.entries(COMMANDS).filter(
      ([, { when }]) => when?.(workspace.sessionOf(uri), isSelection) ?? true,
    );
    return [
      ...offered.map(([name, { title }]) => action(title, name, name === 'evaluateSelection' ? range : range.start)),
      ...(this.lastResult ? [action('Show the last result', 'showResult')] : []),
    ];
  }

  /** A refusal is both shown and returned, since some editors drop a command's answer. */
  async execute(
    command: string,
    [uri = this.recent, where, action]: unknown[],
    token: CancellationToken,
  ): Promise<unknown> {
    try {
      const name = command.replace(/^lispmux\./, '');
      if (!COMMAND_NAMES.includes(command)) throw new Error(`there is no command ${command}.`);
      if (!isFile(uri)) throw new Error(`${command} takes a file's URI first.`);
      if (name === 'showResult') return this.showResult(uri);
      if (name === 'follow') return await this.follow(uri, action as Action, where, token);
      return await this.run(COMMANDS[name] as Command, uri, where, token);
    } catch (error) {
      const message = `lispmux: ${harmless(messageOf(error))}`;
      this.workspace.viewer.say(message, MessageType.Error);
      return new ResponseError(LSPErrorCodes.RequestFailed, message);
    }
  }

  /** Says nothing if there is no session, or nothing to do. */
  async syncSaved(uri: string): Promise<void> {
    const { workspace } = this;
    await workspace.discover(uri);
    const client = await workspace.link.peek();
    const state = workspace.sessionOf(uri)?.state;
    if (!client || !state || state === 'exited') return;
    const result = await client.call('sync', workspace.target(uri)).catch(() => undefined);
    if (!result?.page) return;
    const { changed, removed, recompiled, skipped, others, error } = result;
    if (error || [changed, removed, recompiled, skipped, others].flat().length > 0) {
      await this.show(uri, result, CancellationToken.None);
    }
  }

  private async run(command: Command, uri: string, where: unknown, token: CancellationToken): Promise<unknown> {
    const { workspace } = this;
    const { documents } = workspace;
    const end = (side: keyof Range) => (): ReturnType<Here['from']> => {
      const position = Range.is(where) ? where[side] : where;
      if (!Position.is(position)) throw new Error('this command needs a position. Run it as a code action.');
      return documents.toDaemon(uri, position);
    };
    const { text } = documents.source(uri);
    const debug = workspace.settings.debugOnError;
    const [method, params] = command.request({
      target: workspace.target(uri),
      text,
      from: end('start'),
      to: end('end'),
      debug,
    });
    const client = await workspace.link.demand();
    await workspace.follow(client, uri, !command.existing);
    const result = await workspace.call(client, method, params, token);
    await this.show(uri, result, token, text === documents.source(uri).text);
    return { ...result, page: undefined };
  }

  private async follow(uri: string, action: Action, where: unknown, token: CancellationToken): Promise<null> {
    const { workspace } = this;
    if (!action?.follow) {
      workspace.viewer.visit(action ?? {});
      return null;
    }
    const at = Position.is(where) ? workspace.documents.toDaemon(uri, where) : undefined;
    const client = await workspace.link.demand();
    await this.show(uri, await workspace.call(client, 'follow', { action: action.follow, at }, token), token);
    return null;
  }

  private async show(
    uri: string,
    result: { page?: Page; stdout?: string; stderr?: string },
    token: CancellationToken,
    isCurrent = true,
  ): Promise<void> {
    const { viewer, annotations } = this.workspace;
    const { page, stdout = '', stderr = '' } = result;
    if (!page) return;
    annotations.add(page, isCurrent);
    const output = harmless(stdout + stderr).trimEnd();
    if (page.id === 'result') {
      const written = output ? output.split('\n').map((text) => ({ spans: [{ text }] })) : [];
      this.lastResult = { ...page, lines: [...written, ...page.lines] };
    }
    if (page.show === 'window' || page.show === 'choice') viewer.open(page, path.extname(uri));
    else
      viewer.echo(page, output && `  [output: ${shorten(oneLine(output.slice(0, 4 * OUTPUT_WIDTH)), OUTPUT_WIDTH)}]`);
    if (page.next) await this.follow(uri, page.next, undefined, token);
  }

  private showResult(uri: string): null {
    if (!this.lastResult) throw new Error('nothing has been evaluated yet.');
    this.workspace.viewer.open(this.lastResult, path.extname(uri));
    return null;
  }
}
