// What evaluations leave in documents: diagnostics, and the last value beside its code.

import {
  type Connection,
  type Diagnostic,
  DiagnosticSeverity,
  type InlayHint,
  type Position,
  type Range,
  type TextDocumentContentChangeEvent,
} from 'vscode-languageserver';
import type { Page, Problem } from '../../protocol/pages.js';
import { plainText } from '../../protocol/text.js';
import type { Documents } from './documents.js';

/** Helix takes no request to refresh its inlay hints, but draws a diagnostic beside its line. */
export type ValueStyle = 'inlay' | 'diagnostic' | 'none';

interface Annotation {
  uri: string;
  diagnostic: Diagnostic;
}

const precedes = (one: Position, other: Position): boolean =>
  one.line < other.line || (one.line === other.line && one.character < other.character);

/** Where a range is after an edit; nowhere, if the edit was in it. */
function moved(range: Range, change: TextDocumentContentChangeEvent): Range | undefined {
  if (!('range' in change)) return undefined;
  const { start, end } = change.range;
  if (!precedes(start, range.end)) return range;
  if (precedes(range.start, end)) return undefined;
  const rows = change.text.split(/\r\n?|\n/);
  const after = (rows.length > 1 ? 0 : start.character) + (rows.at(-1)?.length ?? 0);
  const shift = ({ line, character }: Position): Position => ({
    line: line - end.line + start.line + rows.length - 1,
    character: line === end.line ? character - end.character + after : character,
  });
  return { start: shift(range.start), end: shift(range.end) };
}

export class Annotations {
  private problems: Annotation[] = [];
  private value: Annotation | undefined;
  private readonly published = new Set<string>();

  constructor(
    private readonly editor: Connection,
    private readonly documents: Documents,
    private readonly style: ValueStyle,
  ) {}

  /** `isCurrent` is false if the code has been edited since it was sent. */
  add({ problems, settled = [], inline }: Page, isCurrent = true): void {
    if (!problems) return;
    const fresh = problems.map((problem) => this.annotationOf(problem));
    const areas = settled.map(({ file, from, to }) => {
      const uri = this.documents.uriOf(file);
      return {
        uri,
        start: from && this.documents.fromDaemon(uri, from),
        end: to && this.documents.fromDaemon(uri, to),
      };
    });
    const isOld = ({ uri, diagnostic: { range, severity, message } }: Annotation): boolean =>
      severity === DiagnosticSeverity.Error ||
      areas.some(
        (area) =>
          area.uri === uri &&
          !(area.start && precedes(range.start, area.start)) &&
          !(area.end && precedes(area.end, range.start)),
      ) ||
      fresh.some(
        ({ uri: other, diagnostic }) =>
          other === uri && diagnostic.message === message && diagnostic.range.start.line === range.start.line,
      );
    this.problems = [...this.problems.filter((annotation) => !isOld(annotation)), ...fresh];
    // An error has its diagnostic already.
    const isValue = isCurrent && !problems.some(({ severity }) => severity === 'error');
    this.showValue(inline && isValue ? this.valueOf(inline) : undefined);
    this.publish();
  }

  edited(uri: string, changes: TextDocumentContentChangeEvent[]): void {
    if (this.value?.uri !== uri && !this.published.has(uri)) return;
    if (this.value?.uri === uri) this.showValue(undefined);
    this.problems = this.problems.flatMap((annotation) => {
      if (annotation.uri !== uri) return annotation;
      const range = changes.reduce<Range | undefined>(
        (now, change) => now && moved(now, change),
        annotation.diagnostic.range,
      );
      return range ? { uri, diagnostic: { ...annotation.diagnostic, range } } : [];
    });
    this.publish();
  }

  hints(uri: string): InlayHint[] {
    if (this.style !== 'inlay' || this.value?.uri !== uri) return [];
    const { range, message } = this.value.diagnostic;
    return [{ position: range.end, label: `${message}`, paddingLeft: true }];
  }

  private showValue(value: Annotation | undefined): void {
    if (!value && !this.value) return;
    this.value = value;
    if (this.style === 'inlay') this.editor.languages.inlayHint.refresh().catch(() => {});
  }

  private valueOf({ file, line, spans }: NonNullable<Page['inline']>): Annotation {
    const uri = this.documents.uriOf(file);
    const character = this.documents.line(uri, line - 1).length;
    const range = {
      start: { line: line - 1, character: Math.max(0, character - 1) },
      end: { line: line - 1, character },
    };
    const message = plainText(spans);
    return { uri, diagnostic: { range, message, severity: DiagnosticSeverity.Hint, source: 'lispmux' } };
  }

  private annotationOf({ file, line, column, endColumn, sourceLine, severity, message, related }: Problem): Annotation {
    const { documents } = this;
    const uri = documents.uriOf(file);
    const at = (column: number): Position => documents.fromDaemon(uri, { line, column }, sourceLine);
    const diagnostic = {
      range: { start: at(column), end: at(endColumn) },
      severity: severity === 'error' ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning,
      source: 'lispmux',
      message,
      relatedInformation: related.map((frame) => ({ message: frame.message, location: documents.locate(frame) })),
    };
    return { uri, diagnostic };
  }

  private publish(): void {
    const annotations = this.style === 'diagnostic' && this.value ? [...this.problems, this.value] : this.problems;
    const uris = new Set([...this.published, ...annotations.map(({ uri }) => uri)]);
    this.published.clear();
    for (const uri of uris) {
      const diagnostics = annotations.flatMap((annotation) => (annotation.uri === uri ? annotation.diagnostic : []));
      if (diagnostics.length > 0) this.published.add(uri);
      void this.editor.sendDiagnostics({ uri, diagnostics });
    }
  }
}
