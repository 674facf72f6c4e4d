// What the server's features share: documents, the daemon, and the sessions that are followed.
import type {
  CancellationToken,
  Connection,
  InitializeParams,
  TextDocumentPositionParams,
} from 'vscode-languageserver';
import type { Client } from '../../protocol/client.js';
import type { Method, Params, Result } from '../../protocol/methods.js';
import type { Payload } from '../../protocol/notifications.js';
import type { SessionInfo } from '../../protocol/shapes.js';
import { shellWord } from '../../protocol/shell.js';
import { Annotations, type ValueStyle } from './annotations.js';
import { Documents, isFile } from './documents.js';
import { Link, type Ways } from './link.js';
import { Viewer } from './viewer.js';

type Question = 'complete' | 'describe' | 'definition' | 'references';

/** `initializationOptions`. */
export interface Settings {
  syncOnSave?: boolean;
  debugOnError?: boolean;
  values?: ValueStyle;
  interpreter?: string;
}

export class Workspace {
  readonly documents = new Documents();
  readonly settings: Settings;
  readonly link: Link;
  readonly annotations: Annotations;
  readonly viewer: Viewer;
  /** By name, as last heard. */
  readonly sessions = new Map<string, SessionInfo>();
  /** By URI, the name of each document's session. */
  private readonly reached = new Map<string, string>();

  constructor(
    readonly editor: Connection,
    readonly client: InitializeParams,
    ways: Ways,
  ) {
    const { workspace, textDocument, window } = client.capabilities;
    this.settings = client.initializationOptions ?? {};
    const fallback = textDocument?.publishDiagnostics && textDocument.inlayHint ? 'diagnostic' : 'none';
    const values = this.settings.values ?? (workspace?.inlayHint?.refreshSupport ? 'inlay' : fallback);
    this.annotations = new Annotations(editor, this.documents, values);
    this.viewer = new Viewer(editor, this.documents, window?.showDocument?.support === true);
    this.link = new Link(
      ways,
      (event) => this.hear(event),
      () => this.sessions.clear(),
    );
  }

  /** The parameters that choose a document's session. */
  target(uri: string): { file: string; interpreter?: string } {
    return { file: this.documents.source(uri).file, interpreter: this.settings.interpreter };
  }

  sessionOf(uri: string): SessionInfo | undefined {
    return this.sessions.get(this.reached.get(uri) ?? '');
  }

  /** Subscribes to a document's session. What is sent next is served after this, so no event is missed. */
  async follow(client: Client, uri: string, start: boolean): Promise<void> {
    const known = this.sessionOf(uri);
    if (known && known.state !== 'exited') return;
    const info = await client.call('subscribe', { ...this.target(uri), start, page: false }).catch(() => undefined);
    if (!info) return;
    this.sessions.set(info.name, info);
    this.reached.set(uri, info.name);
  }

  /** Follows a document's session if it has one, and starts nothing. */
  async discover(uri: string): Promise<void> {
    const client = this.documents.get(uri) && !this.viewer.isPage(uri) && (await this.link.peek());
    if (client) await this.follow(client, uri, false);
  }

  /** Undefined where there is no answer: a question that the editor asked by itself shows no error. */
  async ask<Q extends Question>(
    question: Q,
    { textDocument: { uri }, position }: TextDocumentPositionParams,
    token: CancellationToken,
    more?: Partial<Params<Q>>,
  ): Promise<Result<Q> | undefined> {
    if (!isFile(uri) || this.viewer.isPage(uri)) return undefined;
    // Taken now, since the text may change while the daemon starts.
    const here = { ...this.documents.source(uri), ...this.target(uri), at: this.documents.toDaemon(uri, position) };
    const client = await this.link.peek(true);
    if (!client) return undefined;
    // A session that has ended is brought back only by a command, which can say what was lost.
    if (!this.sessionOf(uri)) await this.follow(client, uri, false);
    if (!this.sessionOf(uri)) await this.follow(client, uri, true);
    if (token.isCancellationRequested) return undefined;
    const params = { ...here, page: false, ...more } as Params<Q>;
    return this.call(client, question, params, token).catch(() => undefined);
  }

  /** A request that ends when the editor cancels its own. */
  async call<M extends Method>(
    client: Client,
    method: M,
    params: Params<M>,
    token: CancellationToken,
  ): Promise<Result<M>> {
    const call = client.call(method, params);
    const watching = token.onCancellationRequested(
      () => void client.call('cancel', { request: call.id }).catch(() => {}),
    );
    return call.finally(() => watching.dispose());
  }

  private hear(event: Payload<'event'>): void {
    const { session, page } = event;
    if (event.type === 'state') this.sessions.set(session, event);
    else if (event.type === 'stopped') this.sessions.delete(session);
    else if (event.type === 'output') this.editor.console.log(event.text.replace(/\n$/, ''));
    else if (event.type === 'input' && event.request !== undefined) {
      this.viewer.say(
        `The code waits for input. Interrupt it, or in a shell: lispmux input -s ${shellWord(session)} TEXT`,
      );
    }
    if (!page) return;
    this.annotations.add(page);
    this.viewer.echo(page);
  }
}
