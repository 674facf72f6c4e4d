// An image knows which module a name belongs to, but often not where in its files. This looks there.

import fs from 'node:fs';
import path from 'node:path';
import type { Location, Position } from '../../protocol/shapes.js';
import type { Limits } from '../limits.js';
import { type Datum, datumOf, plainName } from './datum.js';
import { isBetter, isSure, type Written } from './evidence.js';
import { isFile } from './files.js';
import { lineCount, offsetAt, positionAt } from './positions.js';
import { Reader } from './reader.js';
import { lastScanned } from './recent.js';
import { isForm } from './scan.js';
import { readSource, type Source } from './source.js';
import type { Syntax } from './syntax.js';
import { bodyOf, definersIn, findWritten, isDefiner, type Wanted } from './written.js';

/** A file that may define a name, and what it would call it. */
export interface Home extends Wanted {
  file: string;
  /** The submodules, library or class that it is in, outermost first. */
  within?: string[];
}

export interface Found extends Written {
  home: Home;
  location: Location;
}

interface Text {
  source: Source;
  syntax: Syntax;
  savedAt: number;
  /** By `within`. */
  bodies: Map<string, Datum[]>;
}

const INCLUDE = /\((?:include|load|primitive-load)[\w/-]*((?:\s+"[^"\n]+")+)/g;
/** More than any module is made of. */
const MOST_INCLUDED = 64;
/** Help is asked for at every pause in typing, mostly of the same few libraries. */
const MOST_KEPT_CHARACTERS = 1_500_000;
const kept = new Map<string, Text>();

export class Homes {
  /** `ran` gives the forms of a file that the session has seen define a name. */
  constructor(
    private readonly syntaxOf: (text: string) => Syntax,
    private readonly limits: Limits,
    private readonly ran: (file: string, name: string) => Position[] = () => [],
  ) {}

  /** The likeliest definition in any of the homes, or in the files that they include. */
  find(homes: readonly Home[]): Found | undefined {
    let best: Found | undefined;
    for (const home of homes) {
      const files = new Set([home.file]);
      for (const file of files) {
        const text = this.read(file);
        if (!text) continue;
        const written = this.writtenIn(text, { ...home, file });
        if (written && isBetter(written, best)) {
          best = { ...written, home, location: { file, ...positionAt(text.source, written.at.start) } };
        }
        if (best?.evidence === 'names') return best;
        if (files.size < MOST_INCLUDED) for (const other of includedBy(file, text.source.text)) files.add(other);
      }
    }
    return best;
  }

  /** Where an image gives a form that only holds the definition, such as an `eval-when`, this gives the definition. */
  narrow(location: Location, name: string): Location {
    const text = this.read(location.file);
    if (!text || location.line > lineCount(text.source)) return location;
    const { source, syntax } = text;
    const piece = new Reader(source.text, syntax, offsetAt(source, location)).next();
    const form = piece && isForm(piece) ? datumOf(source, syntax, piece) : undefined;
    if (!form || isDefiner(form)) return location;
    if (/^include/.test(form.head)) return this.find([{ file: location.file, name }])?.location ?? location;
    const wanted = plainName(name.replace(/^\(setf\s+(.*)\)$/i, '$1'), syntax);
    const label = wordsOf(location.label ?? '');
    const [inner] = definersIn(form.parts, wanted).sort((a, b) => likeness(b, label) - likeness(a, label));
    return inner ? { ...location, ...positionAt(source, inner.start) } : location;
  }

  private writtenIn(text: Text, home: Home): Written | undefined {
    const body = this.body(text, home.within);
    const written = findWritten(body, home);
    if (home.exact || (written && isSure(written))) return written;
    const known = this.ran(home.file, home.name).filter(({ line }) => line <= lineCount(text.source));
    const starts = known.map((position) => offsetAt(text.source, position));
    const form = body.find(({ start }) => starts.includes(start));
    return form ? { form, at: form, ...findWritten([form], home), evidence: 'lists', doubt: -1 } : written;
  }

  private body({ source, syntax, bodies }: Text, within: readonly string[] = []): Datum[] {
    const key = JSON.stringify(within);
    const body = bodies.get(key) ?? bodyOf(source, syntax, within);
    bodies.set(key, body);
    return body;
  }

  /** The file as the user last had it, sent or saved. */
  private read(file: string): Text | undefined {
    try {
      const savedAt = fs.statSync(file).mtimeMs;
      const last = lastScanned(file);
      if (last?.sentOver === savedAt) return this.textOf(last, savedAt);
      const known = kept.get(file);
      return keep(file, known?.savedAt === savedAt ? known : this.textOf(readSource({ file }, this.limits), savedAt));
    } catch {
      // Source is often not installed.
      return undefined;
    }
  }

  private textOf({ text }: Source, savedAt: number): Text {
    // With no file, scanning it displaces none of those that the user is working on.
    return { source: { file: undefined, text, saved: true }, syntax: this.syntaxOf(text), savedAt, bodies: new Map() };
  }
}

function wordsOf(text: string): string[] {
  return text.toLowerCase().match(/[^\s()]+/g) ?? [];
}

/** How well a definition fits a label such as "method :around string", going by its words up to its lambda list. */
function likeness({ head, parts }: Datum, label: readonly string[]): number {
  const end = parts.findIndex((part, index) => index > 1 && part.isList);
  const heading = parts.slice(1, Math.max(end, 1) + 1).flatMap(({ text }) => wordsOf(text));
  const shared = label.filter((word) => heading.includes(word) || word.startsWith(head.replace(/^def/, '')));
  return shared.length - heading.filter((word) => word.startsWith(':') && !label.includes(word)).length;
}

function keep(file: string, text: Text): Text {
  kept.delete(file);
  kept.set(file, text);
  let characters = 0;
  for (const [name, { source }] of [...kept].reverse()) {
    characters += source.text.length;
    if (characters > MOST_KEPT_CHARACTERS) kept.delete(name);
  }
  return text;
}

/** A name is relative to the file, or to a folder of the load path, which is then one above the file. */
function includedBy(file: string, text: string): string[] {
  const names = [...text.matchAll(INCLUDE)].flatMap(([, strings = '']) => strings.match(/[^"\s][^"]*(?=")/g) ?? []);
  return names.flatMap((name) => {
    for (let folder = path.dirname(file); folder !== path.dirname(folder); folder = path.dirname(folder)) {
      const choices = [name, name + path.extname(file)].map((each) => path.resolve(folder, each));
      const found = choices.find(isFile);
      if (found) return [found];
    }
    return [];
  });
}
