// Open documents, and positions: LSP counts UTF-16 units from 0, and the daemon code points from 1.

import fs from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Location, Position, TextDocumentContentChangeEvent } from 'vscode-languageserver';
import { TextDocument } from 'vscode-languageserver-textdocument';
import type { Position as DaemonPosition } from '../../protocol/shapes.js';
import { unitsIn } from '../../protocol/text.js';

/** The parameters that put a request in a document's unsaved text. */
export interface Source {
  file: string;
  text?: string;
}

function realPath(file: string): string {
  try {
    return fs.realpathSync(file);
  } catch {
    // It has not been saved yet.
    return file;
  }
}

export function isFile(uri: unknown): uri is string {
  try {
    return Boolean(fileURLToPath(uri as string));
  } catch {
    return false;
  }
}

export class Documents {
  private readonly open = new Map<string, TextDocument>();

  /** A document that is no file belongs to no project, and is passed over. */
  opened(uri: string, language: string, version: number, text: string): void {
    if (isFile(uri)) this.open.set(uri, TextDocument.create(uri, language, version, text));
  }

  changed(uri: string, changes: TextDocumentContentChangeEvent[], version: number): void {
    const document = this.open.get(uri);
    if (document) TextDocument.update(document, changes, version);
  }

  closed(uri: string): void {
    this.open.delete(uri);
  }

  get(uri: string): TextDocument | undefined {
    return this.open.get(uri);
  }

  uris(): string[] {
    return [...this.open.keys()];
  }

  source(uri: string): Source {
    return { file: fileURLToPath(uri), text: this.open.get(uri)?.getText() };
  }

  /** The editor's own name for a file, which may be through a link. */
  uriOf(file: string): string {
    const real = realPath(file);
    return this.uris().find((uri) => realPath(fileURLToPath(uri)) === real) ?? pathToFileURL(file).href;
  }

  /** Counted from 0, without its line end. */
  line(uri: string, line: number): string {
    const document = this.open.get(uri) ?? TextDocument.create(uri, '', 0, savedText(uri));
    const range = { start: { line, character: 0 }, end: { line: line + 1, character: 0 } };
    return document.getText(range).replace(/\r?\n$|\r$/, '');
  }

  toDaemon(uri: string, { line, character }: Position): DaemonPosition {
    return { line: line + 1, column: [...this.line(uri, line).slice(0, character)].length + 1 };
  }

  fromDaemon(uri: string, { line, column }: DaemonPosition, text = this.line(uri, line - 1)): Position {
    return { line: line - 1, character: unitsIn(text, column - 1) };
  }

  locate(place: { file: string } & DaemonPosition): Location {
    const uri = this.uriOf(place.file);
    const start = this.fromDaemon(uri, place);
    return { uri, range: { start, end: start } };
  }
}

function savedText(uri: string): string {
  try {
    const file = fileURLToPath(uri);
    return fs.statSync(file).isFile() ? new TextDecoder().decode(fs.readFileSync(file)) : '';
  } catch {
    // A place in it is then the start of its line.
    return '';
  }
}
