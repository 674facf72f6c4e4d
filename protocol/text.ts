// Text for people, as both the daemon and the CLI measure it and make it safe.

import type { Span } from './pages.js';
import type { Exit, SessionInfo } from './shapes.js';

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what it is there to find
const CONTROLS = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

/** Spells out the characters that would command a terminal or reorder its text. Tabs and newlines stay. */
export function harmless(text: string): string {
  return text.replace(CONTROLS, (character) => {
    const code = character.charCodeAt(0);
    return code > 0xff ? `\\u${code.toString(16)}` : `\\x${code.toString(16).padStart(2, '0')}`;
  });
}

export function oneLine(text: string): string {
  return harmless(text.replace(/[\t\n]\s*/g, ' '));
}

/** How many cells of a terminal a text takes. */
export function widthOf(text: string): number {
  // In here, since making them takes a millisecond that most commands can save.
  const weightless = /[\p{Mn}\p{Me}\p{Cf}]/u;
  const wide =
    /[\p{Emoji_Presentation}\u1100-\u115f\u2e80-\u303e\u3041-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]/u;
  let width = 0;
  for (const character of text) {
    if (character < '\u0300') width += 1;
    else if (!weightless.test(character)) width += wide.test(character) ? 2 : 1;
  }
  return width;
}

export function shorten(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  let kept = '';
  let used = 1;
  for (const character of text) {
    used += widthOf(character);
    if (used > width) break;
    kept += character;
  }
  return `${kept}…`;
}

/** A cell wider than this does not push the rest of its column aside. */
const ALIGNED_WIDTH = 60;

/** For each cell, the spaces that bring the next one into its column. */
export function gapsOf(rows: readonly (readonly string[])[]): string[][] {
  const cells = rows.map((row) => row.map(widthOf));
  const widths: number[] = [];
  for (const row of cells) {
    for (const [column, width] of row.entries()) {
      if (width <= ALIGNED_WIDTH) widths[column] = Math.max(widths[column] ?? 0, width);
    }
  }
  return cells.map((row) => row.map((width, column) => ' '.repeat(2 + Math.max(0, (widths[column] ?? 0) - width))));
}

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

/** A module's name for people: a file in it is relative to the project. */
export function shortModule({ module, root }: { module: string; root: string }): string {
  return module.replace(`${root}/`, (prefix, at: number) => (at === 0 || module[at - 1] === '"' ? '' : prefix));
}

export function exitText({ code, signal }: Exit): string {
  if (signal) return `was ended by ${signal}`;
  return code === undefined ? 'exited' : `exited with status ${code}`;
}

/** A project's library folders for people: relative to it, and only the first few. */
export function folderList(folders: readonly string[], root: string, most: number): string {
  const shown = folders
    .slice(0, most)
    .map((folder) => (`${folder}/`.startsWith(`${root}/`) ? folder.slice(root.length + 1) || '.' : folder));
  return [...shown, ...(folders.length > most ? [`${folders.length - most} more`] : [])].join(', ');
}

/** What some spans of a page say. */
export function plainText(spans: readonly Span[]): string {
  return spans.map(({ text }) => text).join('');
}

export function unitsIn(text: string, codePoints: number): number {
  return [...text].slice(0, codePoints).join('').length;
}

/** A block of Markdown that keeps the layout of a text, whatever it holds. */
export function fenced(text: string, language: string): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = '`'.repeat(longest + 1);
  return `${fence}${language}\n${text}\n${fence}`;
}

export function stateText({ state, depth, replaying }: SessionInfo): string {
  if (replaying) return `${state}, replayed ${replaying.done} of ${replaying.total}`;
  return depth > 0 ? `${state} [${depth}]` : state;
}
