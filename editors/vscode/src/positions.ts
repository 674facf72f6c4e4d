// The daemon counts lines and code points from 1; VS Code counts lines and UTF-16 units from 0.

import * as vscode from 'vscode';
import type { Position } from '../../../protocol/index.js';
import { unitsIn } from '../../../protocol/text.js';

export function toDaemon(document: vscode.TextDocument, { line, character }: vscode.Position): Position {
  return { line: line + 1, column: [...document.lineAt(line).text.slice(0, character)].length + 1 };
}

export function fromDaemon(lines: readonly string[], { line, column }: Position): vscode.Position {
  return new vscode.Position(line - 1, unitsIn(lines[line - 1] ?? '', column - 1));
}

export function linesOf(text: string): string[] {
  return text.split(/\r\n?|\n/);
}

/** Where a range is after these edits, or undefined if one of them changed its text. */
export function follow(
  range: vscode.Range,
  changes: readonly vscode.TextDocumentContentChangeEvent[],
): vscode.Range | undefined {
  let { start, end } = range;
  for (const change of changes) {
    if (change.range.start.isAfterOrEqual(end)) continue;
    if (change.range.end.isAfter(start)) return undefined;
    [start, end] = [shifted(start, change), shifted(end, change)];
  }
  return new vscode.Range(start, end);
}

function shifted(position: vscode.Position, { range, text }: vscode.TextDocumentContentChangeEvent): vscode.Position {
  const inserted = linesOf(text);
  const line = position.line - range.end.line + range.start.line + inserted.length - 1;
  if (position.line > range.end.line) return position.with(line);
  const edge = (inserted.length > 1 ? 0 : range.start.character) + (inserted.at(-1) ?? '').length;
  return new vscode.Position(line, edge + position.character - range.end.character);
}
