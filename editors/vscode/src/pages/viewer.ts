// Makes requests, shows the pages that come back, and follows their actions, as docs/pages.md describes.

import * as vscode from 'vscode';
import type { Action, Listeners, Method, Page, Params, Position, Result } from '../../../../protocol/index.js';
import { plainText } from '../../../../protocol/text.js';
import { demand, peek } from '../connection.js';
import { reportProblems } from '../diagnostics.js';
import { locate } from '../documents.js';
import { askForInput } from '../input.js';
import { note } from '../messages.js';
import { toDaemon } from '../positions.js';
import * as results from '../results.js';
import * as sessions from '../sessions.js';
import { label, unlinked } from '../text.js';
import { actionAt } from './layout.js';
import { showPictures } from './pictures.js';
import * as windows from './windows.js';

/** Where a request came from, and so where its outcome goes. */
export interface Origin {
  annotation?: results.Annotation;
  /** In place of the room that the page asks for. */
  show?: Page['show'];
  cancel?: vscode.CancellationToken;
  output?: (text: string) => void;
}

export type Choice = vscode.QuickPickItem & { action?: Action; interpreter?: string };

/** Enough of the output to find the question that it ends with. */
const QUESTION_CHARACTERS = 400;

export let lastResult: Page | undefined;

export async function ask<M extends Method>(method: M, params: Params<M>, origin: Origin = {}): Promise<Result<M>> {
  const client = await demand();
  const call = client.call(method, params, listenersFor(origin));
  origin.cancel?.onCancellationRequested(() => client.call('cancel', { request: call.id }).catch(() => {}));
  const result = await call;
  sessions.learn(result.page);
  if (result.page) await present(result.page, origin);
  return result;
}

/** A key in a page, or with none Enter. By default, in the page that has the focus, at its cursor. */
export async function press(
  where: { id?: string; key?: string; line?: number; character?: number } = {},
): Promise<void> {
  const { id = vscode.window.activeTextEditor?.document.uri.path, key, line, character = 0 } = where;
  const editor = vscode.window.visibleTextEditors.find(({ document }) => document.uri.path === id);
  const page = windows.pageIn(editor?.document);
  if (!page || !editor) return;
  const position = line === undefined ? editor.selection.active : new vscode.Position(line, character);
  if (key === 'q') await Promise.all([windows.close(page.id), quietly(page.leave)]);
  else await follow(actionAt(page, position, key), toDaemon(editor.document, position));
}

/** Lets the user pick one of the lines that have an action, or one of `more`. */
export function choose({ id, lines }: Page, more: Choice[] = []): Thenable<Choice | undefined> {
  const choices = lines.flatMap(({ spans, action }) => {
    const [first = '', ...rest] = plainText(spans).trim().split(/ {2,}/);
    return action ? { label: label(first), description: label(rest.join(' · ')), action } : [];
  });
  return vscode.window.showQuickPick([...choices, ...more], { title: id, matchOnDescription: true });
}

async function present(page: Page, { annotation, show = page.show }: Origin): Promise<void> {
  const isSeen =
    (results.end(page, annotation) && !page.lines.some(({ action }) => action?.follow)) ||
    page.lines.some(({ picture }) => picture);
  take(page);
  if (page.id === 'result') lastResult = page;
  if (page.echo.length > 0) note(plainText(page.echo));
  // Beside its code, a result has its lines in a hover, which will do unless they act. And they would cover a picture.
  if (show === 'window' || (show === 'glance' && !isSeen)) await windows.show(page, show === 'window');
  else windows.update(page);
  await follow(show === 'choice' ? (await choose(page))?.action : page.next);
}

/** What answers and events both do. */
function take(page: Page): void {
  reportProblems(page);
  showPictures(page);
  const { id = '', action } = page.renews ?? {};
  if (windows.open.has(id)) void (action ? quietly(action) : windows.close(id));
}

async function follow(
  { place, url, copy, session, follow, prompt, confirm }: Action = {},
  at?: Position,
): Promise<void> {
  if (place) {
    const { uri, range } = locate(place) ?? {};
    if (!uri || !range) throw new Error(`cannot read ${place.file}`);
    const selection = range.with({ end: range.start });
    await vscode.window.showTextDocument(uri, { selection, viewColumn: windows.home?.viewColumn ?? 1 });
  }
  if (url !== undefined) await vscode.env.openExternal(vscode.Uri.parse(url));
  if (copy !== undefined) await vscode.env.clipboard.writeText(copy).then(() => note('Copied.'));
  if (session !== undefined && windows.home) await sessions.pick(windows.home.document, session);
  if (follow === undefined) return;
  if (confirm && !(await vscode.window.showWarningMessage(unlinked(confirm), { modal: true }, 'Yes'))) return;
  const answer = prompt && (await vscode.window.showInputBox({ title: prompt, ignoreFocusOut: true }));
  if (!prompt || answer !== undefined) await ask('follow', { action: follow, answer, at });
}

/** For what the user did not ask for: it opens nothing, and may have gone out of date meanwhile. */
async function quietly({ follow: action }: Action = {}): Promise<void> {
  const answer = action && (await (await peek())?.call('follow', { action }).catch(() => undefined));
  if (answer) windows.update(answer.page);
}

function listenersFor({ annotation, output }: Origin): Listeners {
  let question = '';
  return {
    output({ text }) {
      question = (question + text).slice(-QUESTION_CHARACTERS);
      output?.(text);
    },
    progress({ message }) {
      if (!annotation) return note(message);
      annotation.progress = message;
      results.draw();
    },
    input: ({ session }) => askForInput(session, question),
  };
}

windows.onDidLeave(({ leave }) => quietly(leave));
sessions.onEvent(({ type, page }) => {
  if (page) take(page);
  if (page && type === 'error') note(plainText(page.echo));
});
