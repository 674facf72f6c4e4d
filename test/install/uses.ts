// What a user does with an installed lispmux: the README's story, an editor and a coding agent.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { expect } from 'vitest';
import { createMessageConnection } from 'vscode-languageserver/node';

/** Options for each process: the folder, an environment with lispmux on its PATH, and who runs it. */
export interface User {
  cwd: string;
  env: Record<string, string>;
  uid?: number;
  gid?: number;
}

export const STORIES = [
  { interpreter: 'guile', web: 'app/web.scm', view: 'app/view.scm' },
  { interpreter: 'racket', web: 'web.rkt', view: 'view.rkt' },
  { interpreter: 'sbcl', web: 'web.lisp', view: 'view.lisp' },
];

export async function lispmux(user: User, ...args: string[]) {
  return (await promisify(execFile)('lispmux', args, user)).stdout;
}

function edit(file: string, from: string, to: string) {
  fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace(from, to));
}

export async function playStory(user: User, { web, view }) {
  await lispmux(user, 'enter-module', web);
  expect(await lispmux(user, 'eval', '(page)')).toContain('Hello, visitor 1');
  edit(path.join(user.cwd, view), 'visitor', 'guest');
  expect(await lispmux(user, 'sync')).toMatch(/recompiled +page/i);
  edit(path.join(user.cwd, view), 'Hello', 'Howdy');
  await lispmux(user, 'send-region', view, '--at', '4:1');
  expect(await lispmux(user, 'eval', '(page)')).toContain('Howdy, guest 2');
}

/** Evaluates a form that is not saved, and completes a name. */
export async function useLanguageServer(user: User, { web }) {
  const child = spawn('lispmux', ['lsp'], user);
  const editor = createMessageConnection(child.stdout, child.stdin);
  editor.listen();
  try {
    await editor.sendRequest('initialize', {
      processId: null,
      rootUri: pathToFileURL(user.cwd).href,
      capabilities: {},
    });
    const file = path.join(user.cwd, web);
    const [uri, saved] = [pathToFileURL(file).href, fs.readFileSync(file, 'utf8')];
    const textDocument = { uri, languageId: 'lisp', version: 1, text: `${saved}(page)\n(gree` };
    await editor.sendNotification('textDocument/didOpen', { textDocument });
    const line = saved.split('\n').length - 1;
    const evaluate = { command: 'lispmux.evaluate', arguments: [uri, { line, character: 1 }] };
    expect((await editor.sendRequest('workspace/executeCommand', evaluate)).values).toEqual(['"Howdy, guest 3"']);
    const position = { line: line + 1, character: 5 };
    const { items } = await editor.sendRequest('textDocument/completion', { textDocument: { uri }, position });
    expect(items.map(({ label }) => label)).toContain('greet');
  } finally {
    editor.dispose();
    child.kill();
    await once(child, 'close');
  }
}

/** Edits a file, and finds the edit in effect. */
export async function useCodingAgent({ cwd, env, uid, gid }: User, { view }) {
  // The transport cannot name a user, so a Node in between does.
  const relay = `require('node:child_process').spawnSync('lispmux', ['mcp'], ${JSON.stringify({ uid, gid, stdio: 'inherit' })})`;
  const agent = new Client({ name: 'test', version: '1' });
  await agent.connect(new StdioClientTransport({ command: process.execPath, args: ['-e', relay], cwd, env }));
  try {
    edit(path.join(cwd, view), 'guest', 'friend');
    const { content } = await agent.callTool({ name: 'eval', arguments: { code: '(page)' } });
    expect(content[0].text).toContain('=> "Howdy, friend 4"');
  } finally {
    await agent.close();
  }
}
