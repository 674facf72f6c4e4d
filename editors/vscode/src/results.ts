// Values and errors, shown beside the code that gave them.

import * as vscode from 'vscode';
import type { Page } from '../../../protocol/index.js';
import { plainText, shorten } from '../../../protocol/text.js';
import { isSameFile } from './documents.js';
import { keep, setting } from './host.js';
import { colourOf } from './pages/styles.js';
import { follow } from './positions.js';
import { codeBlock, textOfLines } from './text.js';

const INLINE_WIDTH = 120;
const HOVER_WIDTH = 10_000;

/** One evaluation's place in a document. It ends when that code is edited or evaluated again. */
export interface Annotation {
  readonly document: vscode.TextDocument;
  /** Where the code was when it was sent, which is how pages count lines. */
  readonly sent: vscode.Range;
  range: vscode.Range;
  progress?: string;
  /** Absent while the code runs. */
  page?: Page;
}

const { createTextEditorDecorationType: decorationType } = vscode.window;
const rangeBehavior = vscode.DecorationRangeBehavior.ClosedClosed;
const after = keep(decorationType({ after: { margin: '0 0 0 2ch' }, rangeBehavior }));
const running = keep(decorationType({ backgroundColor: new vscode.ThemeColor('editor.wordHighlightBackground') }));
let annotations: Annotation[] = [];

/** Takes the place of any result on the same lines. */
export function begin(document: vscode.TextDocument, sent: vscode.Range): Annotation {
  const annotation = { document, sent, range: sent };
  const isApart = ({ start, end }: vscode.Range): boolean => end.line < sent.start.line || start.line > sent.end.line;
  annotations = [...annotations.filter((other) => other.document !== document || isApart(other.range)), annotation];
  draw();
  return annotation;
}

/** Gives whether the page can now be seen beside its code. */
export function end(page: Page, annotation = resumedBy(page)): boolean {
  if (!annotation) return false;
  annotation.page = page;
  remove((one) => one === annotation && !(page.inline && setting('inlineResults')));
  const line = lineOf(annotation);
  const shows = ({ document, visibleRanges }: vscode.TextEditor): boolean =>
    document === annotation.document &&
    visibleRanges.some((range) => range.start.line <= line && line <= range.end.line);
  return annotations.includes(annotation) && vscode.window.visibleTextEditors.some(shows);
}

export function remove(isOver: (annotation: Annotation) => boolean): void {
  annotations = annotations.filter((annotation) => !isOver(annotation));
  draw();
}

export function draw(): void {
  for (const editor of vscode.window.visibleTextEditors) {
    const own = annotations.filter(({ document }) => document === editor.document);
    const unfinished = own.filter(({ page }) => !page);
    editor.setDecorations(after, own.map(decorationOf));
    editor.setDecorations(running, unfinished);
  }
  const any = annotations.some(({ document }) => document === vscode.window.activeTextEditor?.document);
  void vscode.commands.executeCommand('setContext', 'lispmux.hasResults', any);
}

/** The code that stopped in the debugger, if this is what came of a restart. */
function resumedBy({ inline }: Page): Annotation | undefined {
  const isIn = ({ start, end }: vscode.Range, line: number): boolean => start.line < line && line <= end.line + 1;
  return annotations.findLast(
    ({ document, sent, page }) => inline && page?.next && isSameFile(document, inline.file) && isIn(sent, inline.line),
  );
}

function edited({ document, contentChanges }: vscode.TextDocumentChangeEvent): void {
  if (!annotations.some((annotation) => annotation.document === document)) return;
  annotations = annotations.flatMap((annotation) => {
    const range = annotation.document === document ? follow(annotation.range, contentChanges) : annotation.range;
    return range ? Object.assign(annotation, { range }) : [];
  });
  draw();
}

function lineOf({ document, sent, range, page }: Annotation): number {
  const wanted = page?.inline ? page.inline.line - 1 - sent.start.line + range.start.line : range.end.line;
  let line = Math.min(wanted, document.lineCount - 1);
  // A region may end in blank lines, and the value belongs beside code.
  while (line > range.start.line && document.lineAt(line).isEmptyOrWhitespace) line--;
  return line;
}

function decorationOf(annotation: Annotation): vscode.DecorationOptions {
  const { end } = annotation.document.lineAt(lineOf(annotation)).range;
  const spans = annotation.page?.inline?.spans ?? [{ text: `… ${annotation.progress ?? ''}`.trim(), style: 'dim' }];
  const short = shorten(plainText(spans), INLINE_WIDTH);
  const whole = shorten(textOfLines(annotation.page?.lines ?? []), HOVER_WIDTH);
  // CSS would fold a run of spaces into one.
  const look = { contentText: short.replaceAll(' ', '\u00a0'), color: colourOf(spans[0]?.style ?? 'value') };
  const hoverMessage = whole && whole !== short ? codeBlock(whole) : undefined;
  return { range: new vscode.Range(end, end), hoverMessage, renderOptions: { after: look } };
}

keep(vscode.window.onDidChangeVisibleTextEditors(draw));
keep(vscode.window.onDidChangeActiveTextEditor(draw));
keep(vscode.workspace.onDidChangeTextDocument(edited));
keep(vscode.workspace.onDidCloseTextDocument((closed) => remove(({ document }) => document === closed)));
