// Which Guile module a part of a file belongs to, and where on the load path its name puts that file.
import path from 'node:path';
import { childrenOf, type Form, formsWith, headOf, type Span, textOf, topForms } from '../../source/forms.js';
import type { Source } from '../../source/source.js';
import type { Syntax } from '../../source/syntax.js';
import type { Fields, Place } from '../interpreter.js';
import { syntaxOf } from './syntax.js';

export const TOP_LEVEL = '(guile-user)';

/** A `define-module` or a library. Either holds for the rest of the file. */
interface Header {
  form: Form;
  name: string[];
  library: boolean;
}

const HEADS = new Set(['define-module', 'library', 'define-library']);
const R6RS_CLAUSES = ['export', 'import'];
const R7RS_CLAUSES = [...R6RS_CLAUSES, 'include', 'include-ci', 'include-library-declarations', 'cond-expand'];
const IMPORTS = ['import', 'use-modules'];
const HEAD_WORDS = /define-module|library/g;
const DIRECTIVE = /^#!(?:r6rs|(?:no-)?fold-case|curly-infix(?:-and-bracket-lists)?)(?![\w-])/gm;

export function placeAt(source: Source, region: Span): Place {
  const syntax = syntaxOf(source.text);
  const forms = topForms(source, syntax);
  const headers = headersOf(source, syntax);
  const first = forms.find((form) => form.end > region.start);
  const above = headers.findLast(({ form }) => form.start <= region.start);
  const around = above?.library && isLeft(source, syntax, above.form, first ?? region) ? undefined : above;
  const sent = headers.find(({ form }) => region.start <= form.start && form.end <= region.end);
  const opening = sent && (!around || sent.form === first) ? sent : undefined;
  const directive = directivesBefore(source, forms, region.start);
  const library = around?.library && !opening ? libraryAround(source, syntax, around.form, region) : undefined;
  return placeFor(source, opening ?? around, { header: opening !== undefined, directive, library });
}

export function placeOf(source: Source): Place {
  const headers = headersOf(source, syntaxOf(source.text));
  return placeFor(source, headers.find(({ name }) => baseOf(source, name)) ?? headers[0], {});
}

/** The parentheses may be left out, as at Guile's own `,module`. */
export function placeNamed(name: string): Place {
  const words = name.trim().replace(/^\((.*)\)$/s, '$1');
  return { module: `(${srfiSpelling(words.trim().split(/\s+/)).join(' ')})` };
}

function placeFor(source: Source, header: Header | undefined, fields: Fields): Place {
  const base = header && baseOf(source, header.name);
  const folder = base || !source.file ? undefined : path.dirname(source.file);
  return {
    module: header ? `(${header.name.join(' ')})` : TOP_LEVEL,
    fields: { [header ? 'module-file' : 'headless']: source.file, base, folder, ...fields },
  };
}

/** An import after a library begins a program, unless the library has Guile's own forms, and so can import there. */
function isLeft(source: Source, syntax: Syntax, library: Form, by: Span): boolean {
  const imports = (form: Form): boolean => IMPORTS.includes(headOf(source, syntax, form) ?? '');
  const between = topForms(source, syntax).filter(({ start }) => library.end <= start && start <= by.start);
  if (!between.some(imports)) return false;
  const imported = childrenOf(source, syntax, library)
    .filter(imports)
    .flatMap((clause) => childrenOf(source, syntax, clause));
  return !imported.some((name) => /^\(\s*guile\s*\)$/.test(textOf(source, name)));
}

/** For a region that starts at a clause of a library: that library with only its imports, which exports may pass on. */
function libraryAround(source: Source, syntax: Syntax, library: Form, region: Span): string | undefined {
  const [head, name, ...body] = childrenOf(source, syntax, library);
  const first = body.find(({ end }) => end > region.start);
  if (!head || !name || !first || first.start < region.start) return undefined;
  const clauses = textOf(source, head) === 'library' ? R6RS_CLAUSES : R7RS_CLAUSES;
  if (!clauses.includes(headOf(source, syntax, first) ?? '')) return undefined;
  const imports = body.filter((form) => form !== first && headOf(source, syntax, form) === 'import');
  return `(define-library ${[name, ...imports].map((form) => textOf(source, form)).join(' ')})`;
}

function headersOf(source: Source, syntax: Syntax): Header[] {
  return formsWith(source, syntax, HEAD_WORDS).flatMap((form) => headerOf(source, syntax, form) ?? []);
}

function headerOf(source: Source, syntax: Syntax, form: Form): Header | undefined {
  const head = headOf(source, syntax, form);
  if (!head || !HEADS.has(head)) return undefined;
  const list = childrenOf(source, syntax, form)[1];
  if (list?.kind !== 'list' || !list.closed) return undefined;
  // A list within the name is an R6RS version.
  const parts = childrenOf(source, syntax, list).filter((part) => part.kind === 'atom');
  const name = parts.map((part) => textOf(source, part));
  return name.length > 0 ? { form, name: srfiSpelling(name), library: head !== 'define-module' } : undefined;
}

/** Guile knows the libraries (srfi 1) and (srfi :1) as (srfi srfi-1). */
function srfiSpelling(name: string[]): string[] {
  return name.map((part, index) => (index === 1 && name[0] === 'srfi' ? part.replace(/^:?(\d+)$/, 'srfi-$1') : part));
}

/** The folder that has to be on the load path for the name to lead to this file. */
function baseOf({ file }: Source, name: readonly string[]): string | undefined {
  const stem = file?.replace(/(?:\.guile)?\.[^./]*$/, '');
  const tail = `/${name.join('/')}`;
  return stem?.endsWith(tail) ? stem.slice(0, -tail.length) || '/' : undefined;
}

/** The likes of `#!fold-case` change how the rest of a file reads, so a region needs those above it. */
function directivesBefore(source: Source, forms: readonly Form[], offset: number): string[] {
  if (!source.text.includes('#!')) return [];
  return [...source.text.slice(0, offset).matchAll(DIRECTIVE)]
    .filter(({ index }) => !forms.some(({ start, end }) => start < index && index < end))
    .map(([directive]) => directive);
}
