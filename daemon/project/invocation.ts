// The words with which a script has itself run: those of its `#!` line, or of the `exec` in its shell header.
import path from 'node:path';
import { bareName, SCRIPT_HEAD_BYTES, TRAMPOLINE } from './shebang.js';

const WORD = /(?:'[^']*'|"(?:\\.|\$\([^)]*\)|`[^`]*`|[^"\\])*"|\$\([^)]*\)|`[^`]*`|\\.|[^\s'"\\;])+/gs;
const QUOTING = /'([^']*)'|"((?:\\.|\$\([^)]*\)|`[^`]*`|[^"\\])*)"|\\(.)|((?:\$\([^)]*\)|`[^`]*`|[^'"\\])+)/gs;
const EXPANSION = /\\([$`"\\])|\$\(([^)]*)\)|`([^`]*)`|\$(\w+)|\$\{(\w+)(?::?-([^}]*))?\}/g;
const ASSIGNMENT = /^(?:export +)?(\w+)=(.*)$/gm;

/**
 * The arguments that follow `program`, up to the user's own, with `name` for the script. Undefined if the script does
 * not name that program. No shell is run: of commands only `dirname` is known, and the others give nothing.
 */
export function invocationOf(text: string, program: string, name: string): string[] | undefined {
  const head = text.slice(0, SCRIPT_HEAD_BYTES);
  if (!/^#![ \t]*[/@]/.test(head)) return undefined;
  const isProgram = (word: string): boolean => bareName(/[\w./][\w./+-]*(?=\W*$)/.exec(word)?.[0] ?? '') === program;
  const after = (words: readonly string[]): string[] | undefined =>
    words.some(isProgram) ? words.slice(words.findIndex(isProgram) + 1) : undefined;
  const direct = after(head.slice(2).split('\n', 1)[0]?.trim().split(/\s+/) ?? []);
  if (direct) return [...direct, name];

  const header = head.split(/^!#/m, 1)[0]?.replaceAll('\\\n', ' ') ?? '';
  const variables = new Map([['0', name]]);
  for (const [, variable = '', value = ''] of header.matchAll(ASSIGNMENT)) {
    variables.set(variable, expand(value.match(WORD)?.[0] ?? '', variables));
  }
  const words = after(TRAMPOLINE.exec(header)?.[1]?.match(WORD) ?? []);
  const end = words?.findIndex((word) => /\$\{?[@*]|^#/.test(word)) ?? -1;
  return words
    ?.slice(0, end < 0 ? undefined : end)
    .flatMap((word) => expand(word, variables) || (/['"]/.test(word) ? '' : []));
}

function expand(word: string, variables: ReadonlyMap<string, string>): string {
  const substitute = (text: string): string =>
    text.replace(EXPANSION, (_, escaped, command, quoted, plain, braced, fallback) => {
      if (escaped !== undefined) return escaped;
      const [first, operand = ''] = (command ?? quoted)?.match(WORD) ?? [];
      if (first !== undefined) return first === 'dirname' ? path.dirname(expand(operand, variables)) : '';
      return variables.get(plain ?? braced) ?? fallback ?? '';
    });
  return word.replace(QUOTING, (_, single, double, escaped, bare) => single ?? escaped ?? substitute(double ?? bare));
}
