// Parsers for the values of options.
import { InvalidArgumentError } from 'commander';
import type { Position } from '../../protocol/shapes.js';

function expected(what: string): never {
  throw new InvalidArgumentError(`Give ${what}.`);
}

/** The whole numbers that a pattern captures, if each is at least `least`. */
function numbersIn(text: string, pattern: RegExp, least: number): number[] {
  const numbers = pattern.exec(text)?.slice(1).filter(Boolean).map(Number) ?? [];
  return numbers.every((number) => Number.isSafeInteger(number) && number >= least) ? numbers : [];
}

export function seconds(text: string): number {
  const number = Number(text);
  return Number.isFinite(number) && number > 0 ? number : expected('a number of seconds above 0, such as 2.5');
}

export function index(text: string): number {
  return numbersIn(text, /^(\d+)$/, 0)[0] ?? expected('a whole number, from 0');
}

export function amount(text: string): number {
  return numbersIn(text, /^(\d+)$/, 1)[0] ?? expected('a whole number, from 1');
}

export function indexes(text: string): number[] {
  return /^\d+(,\d+)*$/.test(text) ? text.split(',').map(index) : expected('numbers of parts, such as 2,0');
}

export function position(text: string): Position {
  const [line, column] = numbersIn(text, /^(\d+):(\d+)$/, 1);
  return line && column ? { line, column } : expected('LINE:COLUMN, both from 1, such as 12:3');
}

export function lineRange(text: string): [number, number] {
  const [first, last] = numbersIn(text, /^(\d+)(?:-(\d+))?$/, 1);
  return first ? [first, last ?? first] : expected('FIRST-LAST or one line, from 1, such as 3-5');
}

/** A restart, by number or else by name. */
export function restartChoice(text: string): string | number {
  return /^\d+$/.test(text) ? index(text) : text;
}

/** Gives the key's letter. Ctrl with H, I, J, M or [ is what Backspace, Tab, Enter and the arrows send. */
export function controlKey(text: string): string {
  const letter = /^(?:ctrl-|c-|\^)([a-gkln-z\\\]^_])$/i.exec(text)?.[1];
  return letter?.toUpperCase() ?? expected('ctrl- and a letter (not h, i, j or m) or one of \\ ] ^ _, such as ctrl-q');
}

export function port(text: string): number {
  const [number = Infinity] = numbersIn(text, /^(\d+)$/, 1);
  return number < 2 ** 16
    ? number
    : expected('a port of this machine, from 1 to 65535; on another, run lispmux over SSH');
}

export function portOrSocket(text: string): number | string {
  return /^(?:[^/]*:)?\d*$/.test(text) ? port(text) : text;
}

/** A daemon checks its own address, but a service's would do so only once it is enabled. */
export function loopback(text: string): string {
  const port = /^(?:localhost|\[::1\]|127(?:\.\d{1,3}){3}):(\d+)$/.exec(text)?.[1];
  return Number(port) < 2 ** 16
    ? text
    : expected('a loopback HOST:PORT, such as 127.0.0.1:7888; other machines use SSH');
}
