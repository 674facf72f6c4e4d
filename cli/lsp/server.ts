// dist/lsp.cjs: the language server. It is a bundle of its own, so that no other command loads its library.
import { createConnection, type ServerCapabilities, TextDocumentSyncKind } from 'vscode-languageserver/node';
import { VERSION } from '../../protocol/version.js';
import { COMMAND_NAMES, Commands } from './commands.js';
import type { Ways } from './link.js';
import { answerQuestions } from './questions.js';
import { answerReferences } from './references.js';
import { Workspace } from './workspace.js';

const CAPABILITIES: ServerCapabilities = {
  positionEncoding: 'utf-16',
  textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
  completionProvider: { triggerCharacters: [':'], resolveProvider: true },
  hoverProvider: true,
  signatureHelpProvider: { triggerCharacters: [' '] },
  definitionProvider: true,
  referencesProvider: true,
  callHierarchyProvider: true,
  workspaceSymbolProvider: true,
  codeActionProvider: true,
  inlayHintProvider: true,
  executeCommandProvider: { commands: COMMAND_NAMES },
};

function work(workspace: Workspace): void {
  const { editor, documents, annotations, settings } = workspace;
  const commands = new Commands(workspace);
  editor.onDidOpenTextDocument(({ textDocument: { uri, languageId, version, text } }) => {
    documents.opened(uri, languageId, version, text);
    if (!workspace.viewer.isPage(uri)) commands.recent = uri;
    void workspace.discover(uri);
  });
  editor.onDidChangeTextDocument(({ textDocument: { uri, version }, contentChanges }) => {
    documents.changed(uri, contentChanges, version);
    annotations.edited(uri, contentChanges);
    commands.recent = uri;
  });
  editor.onDidSaveTextDocument(({ textDocument: { uri } }) => {
    void (settings.syncOnSave ? commands.syncSaved(uri) : workspace.discover(uri));
  });
  editor.onDidCloseTextDocument(({ textDocument: { uri } }) => documents.closed(uri));
  editor.languages.inlayHint.on(({ textDocument: { uri } }) => annotations.hints(uri));
  editor.onCodeAction(({ textDocument: { uri }, range, context: { only } }) =>
    // None of these is a fix or a refactoring, which an editor may apply unasked on save.
    only?.some((kind) => kind !== '') ? [] : commands.actions(uri, range),
  );
  editor.onExecuteCommand(({ command, arguments: given }, token) => commands.execute(command, given ?? [], token));
  answerQuestions(workspace);
  answerReferences(workspace);
}

/** The library ends the process, at `exit` or at the end of the input. */
export function serve(ways: Ways): void {
  const editor = createConnection(process.stdin, process.stdout);
  editor.onInitialize((client) => {
    work(new Workspace(editor, client, ways));
    return { capabilities: CAPABILITIES, serverInfo: { name: 'lispmux', version: VERSION } };
  });
  editor.listen();
}
