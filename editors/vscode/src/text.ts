// Keeps what a Lisp program says from being taken for VS Code's markup.

import * as vscode from 'vscode';
import type { Line } from '../../../protocol/index.js';
import { fenced, oneLine, plainText, shorten } from '../../../protocol/text.js';

export function textOfLines(lines: readonly Line[]): string {
  return lines.map(({ spans }) => plainText(spans)).join('\n');
}

/** For the status bar and lists, where `$(name)` is an icon. */
export function label(text: string, width = 200): string {
  return shorten(oneLine(text), width).replace(/\$\([\w~-]+\)/g, '\\$&');
}

/** For notifications and prompts, where `[text](command:…)` is a link that runs a command. */
export function unlinked(text: string): string {
  return text.replaceAll('](', ']\u200b(');
}

export function codeBlock(code: string, language = 'text'): vscode.MarkdownString {
  return new vscode.MarkdownString(`${fenced(code, language)}\n`);
}
