// Which session a document uses, and what is known of the sessions in use.

import * as vscode from 'vscode';
import { Client, type Page, type Params, type Payload, type Span, type State } from '../../../protocol/index.js';
import { plainText } from '../../../protocol/text.js';
import * as connection from './connection.js';
import { fileOf, isLisp } from './documents.js';
import { keep } from './host.js';
import { environment } from './launch.js';
import { complain } from './messages.js';

export type Target = Pick<Params<'session'>, 'session' | 'file'>;

/** In the workspace's state: session names by document URI. */
const PICKED = 'pickedSessions.v1';

const heard = keep(new vscode.EventEmitter<Payload<'event'>>());
const changed = keep(new vscode.EventEmitter<void>());
const rearranged = keep(new vscode.EventEmitter<void>());
export const onEvent = heard.event;
/** What `followed` holds is different. */
export const onDidChange = changed.event;
/** A document may now have another session. */
export const onDidRearrange = rearranged.event;
/** `hasStarted` if it got as far as a prompt: a failed start is reported by the request that wanted it. */
export const followed = new Map<string, { state: State; status: Span[]; hasStarted: boolean }>();
let memory: vscode.Memento | undefined;
let picks: Record<string, string | undefined> = {};

export function recall(workspaceState: vscode.Memento): void {
  memory = workspaceState;
  picks = memory.get(PICKED, {});
  rearranged.fire();
}

/** With no session, the document goes back to its project's. */
export async function pick(document: vscode.TextDocument, session: string): Promise<void> {
  picks = { ...picks, [`${document.uri}`]: session || undefined };
  rearranged.fire();
  await memory?.update(PICKED, picks);
}

export function serves(document: vscode.TextDocument): boolean {
  return isLisp(document) || picks[`${document.uri}`] !== undefined;
}

export function targetOf(document: vscode.TextDocument): Target & { file: string } {
  return { file: fileOf(document), session: picks[`${document.uri}`] ?? (environment().LISPMUX_SESSION || undefined) };
}

/** Subscribes to the session of a target, and gives its name. */
export async function follow({ session, file }: Target, start = false): Promise<string> {
  const client = connection.client ?? (await connection.demand());
  const { name, state, page } = await client.call('subscribe', { session, file, start });
  const isNew = !followed.has(name);
  learn(page, state);
  if (isNew) rearranged.fire();
  return name;
}

/** The same for what the user did not ask for: starts nothing, and never fails. */
export async function glimpse(document: vscode.TextDocument): Promise<string | undefined> {
  return (await connection.peek()) && follow(targetOf(document)).catch(() => undefined);
}

/** Keeps a page's status. Only a subscription says what the `state` is. */
export function learn({ session = '', status }: Partial<Page> = {}, state = followed.get(session)?.state): void {
  if (!status || !state) return;
  const hasStarted = state === 'exited' ? followed.get(session)?.hasStarted === true : state !== 'starting';
  if (status.length > 0) followed.set(session, { state, status, hasStarted });
  else if (followed.delete(session)) rearranged.fire();
  changed.fire();
}

function hear(event: Payload<'event'>): void {
  const { type, session, page } = event;
  learn({ ...page, session }, type === 'state' ? event.state : undefined);
  if (type === 'exit' && page && followed.get(session)?.hasStarted) complain(plainText(page.echo), session);
  heard.fire(event);
}

connection.onDidChange((news) => {
  const forget = (session: string): void => learn({ session, status: [] });
  if (news instanceof Client) {
    // An answer is heard of a moment after it is read, so events wait as long, to keep their order.
    news.on('event', (event) => queueMicrotask(() => hear(event)));
    for (const session of followed.keys()) follow({ session }).catch(() => forget(session));
  } else if (news && followed.size > 0) {
    complain(news);
    for (const session of followed.keys()) forget(session);
  }
  changed.fire();
});
