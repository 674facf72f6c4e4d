// Completion, hover, signatures, definitions and symbols, from the running image and the unsaved text.

import { fileURLToPath } from 'node:url';
import {
  type CancellationToken,
  CompletionItemKind,
  type MarkupContent,
  type SymbolInformation,
  SymbolKind,
} from 'vscode-languageserver';
import type { Client } from '../../protocol/client.js';
import type { Result } from '../../protocol/methods.js';
import type { SessionInfo } from '../../protocol/shapes.js';
import { fenced, harmless, shortModule, unitsIn } from '../../protocol/text.js';
import { isFile } from './documents.js';
import type { Workspace } from './workspace.js';

const KINDS: Record<string, [CompletionItemKind, SymbolKind]> = {
  function: [CompletionItemKind.Function, SymbolKind.Function],
  macro: [CompletionItemKind.Keyword, SymbolKind.Operator],
  variable: [CompletionItemKind.Variable, SymbolKind.Variable],
  local: [CompletionItemKind.Variable, SymbolKind.Variable],
  class: [CompletionItemKind.Class, SymbolKind.Class],
  keyword: [CompletionItemKind.EnumMember, SymbolKind.EnumMember],
  module: [CompletionItemKind.Module, SymbolKind.Module],
};
/** Editors ask again at each key, and show a dozen. */
const COMPLETIONS = 500;
/** Each symbol is a search for its definition. */
const SYMBOLS = 60;

export function answerQuestions(workspace: Workspace): void {
  const { editor, documents, link } = workspace;
  const isMarkdown = workspace.client.capabilities.textDocument?.hover?.contentFormat?.includes('markdown');

  function hoverOf(uri: string, { name, kind, signature, doc, module }: Result<'describe'>): MarkupContent {
    const root = workspace.sessionOf(uri)?.root;
    const home = module ? `${kind} in ${root ? shortModule({ module, root }) : module}` : kind;
    const [head, rest] = [harmless(signature ?? name), harmless(doc ? `${home}\n\n${doc.trimEnd()}` : home)];
    if (!isMarkdown) return { kind: 'plaintext', value: `${head}\n${rest}` };
    const language = documents.get(uri)?.languageId.replace(/[^\w-]/g, '') ?? '';
    return { kind: 'markdown', value: `${fenced(head, language)}\n${fenced(rest, 'text')}` };
  }

  editor.onCompletion(async ({ textDocument, position }, token) => {
    const answer = await workspace.ask('complete', { textDocument, position }, token);
    if (!answer) return null;
    const start = { ...position, character: Math.max(0, position.character - answer.prefix.length) };
    const items = answer.candidates.slice(0, COMPLETIONS).map(({ name, kind }, index) => ({
      label: name,
      detail: kind,
      kind: KINDS[kind]?.[0] ?? CompletionItemKind.Text,
      sortText: String(index).padStart(4, '0'),
      textEdit: { range: { start, end: position }, newText: name },
      data: { textDocument, position },
    }));
    // Incomplete, since one more character can name a package or make an abbreviation.
    return { isIncomplete: true, items };
  });

  editor.onCompletionResolve(async (item, token) => {
    const found = item.data && (await workspace.ask('describe', item.data, token, { name: item.label }));
    if (!found) return item;
    const documentation = found.doc ? { kind: 'plaintext' as const, value: harmless(found.doc) } : undefined;
    return { ...item, detail: harmless(found.signature ?? found.kind), documentation };
  });

  editor.onHover(async (params, token) => {
    const found = await workspace.ask('describe', params, token, { symbol: true });
    return found ? { contents: hoverOf(params.textDocument.uri, found) } : null;
  });

  editor.onSignatureHelp(async (params, token) => {
    const { signature: label, doc, parameter, argument } = (await workspace.ask('describe', params, token)) ?? {};
    if (!label || argument === undefined) return null;
    const offsets = parameter && ([unitsIn(label, parameter.from), unitsIn(label, parameter.to)] as [number, number]);
    const documentation = doc ? harmless(doc.split(/\n\s*\n/)[0] ?? '') : undefined;
    const signatures = [{ label, documentation, parameters: offsets ? [{ label: offsets }] : [] }];
    return { signatures, activeSignature: 0, activeParameter: 0 };
  });

  editor.onDefinition(async (params, token) => {
    const { locations = [] } = (await workspace.ask('definition', params, token)) ?? {};
    return locations.map((location) => documents.locate(location));
  });

  /** The project's own names come first, and with no query only they. */
  async function symbolsIn(
    client: Client,
    info: SessionInfo,
    search: string,
    token: CancellationToken,
  ): Promise<SymbolInformation[]> {
    const asking = { session: info.name, page: false };
    const [{ candidates }, { modules }] = await Promise.all([
      workspace.call(client, 'apropos', { ...asking, search }, token),
      workspace.call(client, 'modules', asking, token),
    ]);
    const own = new Set(modules.flatMap(({ name, file }) => (file?.startsWith(`${info.root}/`) ? name : [])));
    const isOwn = ({ module = '' }: { module?: string }): boolean => own.has(module) || module === info.module;
    const others = search ? candidates.filter((candidate) => !isOwn(candidate)) : [];
    const symbols: SymbolInformation[] = [];
    for (const { name, kind, module } of [...candidates.filter(isOwn), ...others].slice(0, SYMBOLS)) {
      if (token.isCancellationRequested) break;
      const found = await client.call('definition', { ...asking, name, module }).catch(() => undefined);
      const containerName = module && shortModule({ module, root: info.root });
      for (const place of found?.locations ?? []) {
        const location = documents.locate(place);
        symbols.push({ name, kind: KINDS[kind]?.[1] ?? SymbolKind.Variable, containerName, location });
      }
    }
    return symbols;
  }

  editor.onWorkspaceSymbol(async ({ query }, token) => {
    const client = await link.peek();
    if (!client) return [];
    await Promise.all(documents.uris().map((uri) => workspace.discover(uri)));
    const { rootUri, workspaceFolders } = workspace.client;
    const uris = workspaceFolders?.map(({ uri }) => uri) ?? (rootUri ? [rootUri] : []);
    const roots = uris.flatMap((uri) => (isFile(uri) ? fileURLToPath(uri).replace(/(?<=.)\/$/, '') : []));
    const { sessions } = await client.call('list', { page: false });
    const near = sessions.filter(({ name, root }) => workspace.sessions.has(name) || roots.includes(root));
    const found = near.map((info) => symbolsIn(client, info, query, token).catch(() => []));
    return (await Promise.all(found)).flat();
  });
}
