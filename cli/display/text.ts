// Text on a terminal: colour, width, and control characters.
import type { Stream } from '../../protocol/shapes.js';
import { gapsOf, oneLine } from '../../protocol/text.js';
import { print, streamFor } from './output.js';

export { count, harmless, oneLine, shorten, widthOf } from '../../protocol/text.js';

const COLOURS = { bold: 1, dim: 2, underline: 4, red: 31, green: 32, yellow: 33, cyan: 36 };
export type Colour = keyof typeof COLOURS;

export function isTerminal(stream: Stream): boolean {
  return process[streamFor(stream)].isTTY === true && process.env.TERM !== 'dumb';
}

export function paint(stream: Stream, colour: Colour, text: string): string {
  return isTerminal(stream) && !process.env.NO_COLOR ? `\x1b[${COLOURS[colour]}m${text}\x1b[0m` : text;
}

/** Aligns rows in columns, one harmless line each. */
export function printTable(rows: readonly (readonly string[])[]): void {
  const cells = rows.map((row) => row.map(oneLine));
  const gaps = gapsOf(cells);
  const lines = cells.map((row, at) => row.map((cell, column) => `${cell}${gaps[at]?.[column]}`).join(''));
  if (lines.length > 0) print(lines.map((line) => line.trimEnd()).join('\n'));
}
