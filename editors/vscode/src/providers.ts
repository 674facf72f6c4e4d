// Completion, hover, signatures, definitions and references, from the running image. None of them starts anything.

import * as vscode from 'vscode';
import type { Params, Result } from '../../../protocol/index.js';
import { unitsIn } from '../../../protocol/text.js';
import { peek } from './connection.js';
import { LISP_DOCUMENTS, locate } from './documents.js';
import { keep } from './host.js';
import { toDaemon } from './positions.js';
import { targetOf } from './sessions.js';
import { codeBlock, textOfLines } from './text.js';

type Question = 'complete' | 'describe' | 'definition' | 'references';

const { CompletionItemKind: Kind } = vscode;
const KINDS: Record<string, vscode.CompletionItemKind> = {
  function: Kind.Function,
  macro: Kind.Keyword,
  variable: Kind.Variable,
  class: Kind.Class,
  keyword: Kind.EnumMember,
  module: Kind.Module,
  local: Kind.Variable,
};

interface Completion extends vscode.CompletionItem {
  describe(token: vscode.CancellationToken): Promise<Result<'describe'> | undefined>;
}

/** Code that came from no file has no place to go to. */
function located(answer?: Result<'definition' | 'references'>): vscode.Location[] {
  return (answer?.locations ?? []).flatMap(({ file, line, column }) => (file && locate({ file, line, column })) || []);
}

/** Undefined where there is no session or no answer: a question that nobody asked for shows no error. */
async function ask<Q extends Question>(
  question: Q,
  document: vscode.TextDocument,
  position: vscode.Position,
  token: vscode.CancellationToken,
  more?: Partial<Params<Q>>,
): Promise<Result<Q> | undefined> {
  const at = toDaemon(document, document.validatePosition(position));
  const params = { ...targetOf(document), text: document.getText(), at, page: false, ...more } as Params<Q>;
  const client = await peek();
  if (!client || token.isCancellationRequested) return undefined;
  const call = client.call(question, params);
  const watching = token.onCancellationRequested(() => client.call('cancel', { request: call.id }).catch(() => {}));
  return call.catch(() => undefined).finally(() => watching.dispose());
}

const completion: vscode.CompletionItemProvider<Completion> = {
  async provideCompletionItems(document, position, token) {
    const answer = await ask('complete', document, position, token);
    if (!answer) return undefined;
    const start = position.with({ character: Math.max(0, position.character - answer.prefix.length) });
    const items = answer.candidates.map(({ name, kind }, index) => ({
      label: { label: name, description: kind },
      kind: KINDS[kind] ?? Kind.Text,
      range: new vscode.Range(start, position),
      sortText: String(index).padStart(6, '0'),
      describe: (later: vscode.CancellationToken) => ask('describe', document, position, later, { name }),
    }));
    // Incomplete, since one more character can name a package or make an abbreviation.
    return new vscode.CompletionList(items, true);
  },
  async resolveCompletionItem(item, token) {
    const found = await item.describe(token);
    return Object.assign(item, { detail: found?.signature ?? undefined, documentation: found?.doc ?? undefined });
  },
};

const hover: vscode.HoverProvider = {
  async provideHover(document, position, token) {
    if (!document.getWordRangeAtPosition(position)) return undefined;
    const { page } = (await ask('describe', document, position, token, { symbol: true, page: undefined })) ?? {};
    if (!page) return undefined;
    const lines = page.lines.filter(({ spans }) => spans[0]?.style !== 'button');
    const heading = lines.filter(({ spans }) => spans[0]?.style === 'heading');
    // Docstrings are laid out as plain text.
    const rest = codeBlock(textOfLines(lines.slice(heading.length)).trimEnd());
    return new vscode.Hover([codeBlock(textOfLines(heading), document.languageId), rest]);
  },
};

const signatures: vscode.SignatureHelpProvider = {
  async provideSignatureHelp(document, position, token) {
    const { signature, doc, parameter, argument } = (await ask('describe', document, position, token)) ?? {};
    if (!signature || argument === undefined) return undefined;
    const shown = new vscode.SignatureInformation(signature, doc?.split(/\n\s*\n/)[0]);
    if (parameter)
      shown.parameters = [{ label: [unitsIn(signature, parameter.from), unitsIn(signature, parameter.to)] }];
    return { signatures: [shown], activeSignature: 0, activeParameter: 0 };
  },
};

const definitions: vscode.DefinitionProvider = {
  provideDefinition: async (document, position, token) => located(await ask('definition', document, position, token)),
};

const references: vscode.ReferenceProvider = {
  async provideReferences(document, position, { includeDeclaration }, token) {
    const uses = await ask('references', document, position, token);
    const homes = uses && includeDeclaration ? await ask('definition', document, position, token) : undefined;
    return [...located(homes), ...located(uses)];
  },
};

keep(vscode.languages.registerCompletionItemProvider(LISP_DOCUMENTS, completion, ':'));
keep(vscode.languages.registerHoverProvider(LISP_DOCUMENTS, hover));
keep(vscode.languages.registerSignatureHelpProvider(LISP_DOCUMENTS, signatures, ' '));
keep(vscode.languages.registerDefinitionProvider(LISP_DOCUMENTS, definitions));
keep(vscode.languages.registerReferenceProvider(LISP_DOCUMENTS, references));
