// Pages in an editor that knows only LSP: a page is a file to read, and its actions are code actions there.

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Connection, MessageType, type ShowDocumentParams } from 'vscode-languageserver';
import type { Action, Page } from '../../protocol/pages.js';
import { plainText } from '../../protocol/text.js';
import type { Documents } from './documents.js';

/** Enough of a line to tell code actions apart. */
const TITLE_LENGTH = 70;

export class Viewer {
  /** By URI: the newest page of each id. */
  private readonly shown = new Map<string, Page>();
  private folder: string | undefined;
  private count = 0;

  constructor(
    private readonly editor: Connection,
    private readonly documents: Documents,
    private readonly opensDocuments: boolean,
  ) {
    process.once('exit', () => this.folder && fs.rmSync(this.folder, { recursive: true, force: true }));
  }

  isPage(uri: string): boolean {
    return this.folder !== undefined && uri.startsWith(`${pathToFileURL(this.folder).href}/`);
  }

  /** A notification, since the request that offers buttons is refused by some editors. */
  say(message: string, type: MessageType = MessageType.Info): void {
    if (message) void this.editor.sendNotification('window/showMessage', { type, message });
  }

  /** There is no status line, so a result says itself if files are stale. */
  echo({ id, echo, status }: Page, more = ''): void {
    const stale = id === 'result' && status?.find(({ text }) => text.endsWith(' stale'));
    const styles = echo.map(({ style }) => style);
    const type = styles.includes('error') ? MessageType.Error : MessageType.Info;
    this.say(
      plainText(echo) + more + (stale ? `  [${stale.text}]` : ''),
      styles.includes('warning') && type === MessageType.Info ? MessageType.Warning : type,
    );
  }

  /** With the extension of the code that asked, so that the editor highlights it and brings it to this server. */
  open(page: Page, extension: string): void {
    const rows = page.lines.map(({ spans }) => plainText(spans));
    if (!this.opensDocuments) {
      this.say(rows.join('\n'));
      return;
    }
    this.folder ??= fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'lispmux-pages-')));
    // A new name each time, since not every editor reads a file again when it changes.
    const file = path.join(this.folder, `${page.id.replace(/^.*\W/s, '')}-${++this.count}${extension}`);
    const text = rows.map((row) => (page.code ? row : `;; ${row}`.trimEnd())).join('\n');
    fs.writeFileSync(file, `${text}\n`, { mode: 0o400 });
    const uri = pathToFileURL(file).href;
    for (const [old, { id }] of this.shown) if (id === page.id) this.shown.delete(old);
    this.shown.set(uri, page);
    const start = { line: (page.cursor ?? 1) - 1, character: 0 };
    this.reveal({ uri, selection: { start, end: start } }, rows.join('\n'));
  }

  /** Does an action that needs no daemon. */
  visit({ place, url }: Action): void {
    if (url) this.reveal({ uri: url, external: true }, url);
    if (!place) return;
    const { uri, range } = this.documents.locate(place);
    this.reveal({ uri, selection: range }, `${place.file}:${place.line}`);
  }

  /** Those of a line, and then of its page. LSP has no way to read a line, or to use the clipboard. */
  actionsAt(uri: string, number: number): { title: string; action: Action }[] {
    const page = this.shown.get(uri);
    const line = page?.lines[number];
    if (!page) return [];
    const title = line?.action ? plainText(line.spans).trim().slice(0, TITLE_LENGTH) : 'Expand here';
    const keyed = (page.keys ?? []).map(({ key, label, action }) => ({
      title: label ?? '',
      action: line?.keys?.[key] ?? action,
    }));
    return [{ title, action: line?.action ?? page.action }, ...keyed].flatMap(({ title, action }) =>
      title && action && !action.prompt && !action.confirm && action.copy === undefined ? { title, action } : [],
    );
  }

  private reveal(params: ShowDocumentParams, otherwise: string): void {
    const fail = (): void => this.say(otherwise);
    if (!this.opensDocuments) fail();
    else this.editor.window.showDocument({ takeFocus: true, ...params }).then(({ success }) => success || fail(), fail);
  }
}
