import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { createMessageConnection } from 'vscode-languageserver/node';
import { CLI } from '../scratch.mjs';

/** An editor that has started `lispmux lsp`. */
export async function startEditor({ env, project }) {
  const server = spawn(process.execPath, [CLI, 'lsp'], { env, cwd: project, stdio: ['pipe', 'pipe', 'inherit'] });
  const connection = createMessageConnection(server.stdout, server.stdin);
  connection.listen();
  const rootUri = pathToFileURL(project).href;
  await connection.sendRequest('initialize', { processId: process.pid, rootUri, capabilities: {} });
  await connection.sendNotification('initialized', {});
  return {
    /** Gives a function that types on a new last line, and gives the names that are offered there. */
    open(file) {
      const [uri, text] = [pathToFileURL(file).href, fs.readFileSync(file, 'utf8')];
      const line = text.split('\n').length - 1;
      let version = 1;
      void connection.sendNotification('textDocument/didOpen', {
        textDocument: { uri, languageId: 'lisp', version, text },
      });
      return async (typed) => {
        // The comment makes the buffer differ each time.
        const range = { start: { line, character: 0 }, end: { line: line + 1, character: 0 } };
        const contentChanges = [{ range, text: `${typed} ; ${++version}` }];
        void connection.sendNotification('textDocument/didChange', { textDocument: { uri, version }, contentChanges });
        const position = { line, character: typed.length };
        const { items } = await connection.sendRequest('textDocument/completion', { textDocument: { uri }, position });
        return items.map(({ label }) => label);
      };
    },
    async stop() {
      await connection.sendRequest('shutdown');
      void connection.sendNotification('exit');
      await once(server, 'exit');
    },
  };
}
