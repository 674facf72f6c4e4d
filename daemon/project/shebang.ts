// Which program a script names in its `#!` line.
import path from 'node:path';

/** Enough for the comments and variables that come before a trampoline's `exec`. */
export const SCRIPT_HEAD_BYTES = 4096;

const SHELL = /^(?:(?:ba|da|a|k|z)?sh|busybox)$/;
/** A shell's line that hands this very file to another program. */
export const TRAMPOLINE = /^(?![ \t]*#)(?:.*[\s;])?exec[ \t](.*\$\{?0.*)$/m;

/**
 * The names that may be the script's interpreter, the likeliest first, in lower case and without folder or version.
 * There are several since a wrapper comes before it, as in `env -S guix shell -- guile`.
 */
export function programsOf(head: string): string[] {
  if (!/^#![ \t]*[/@]/.test(head)) return [];
  const [first = '', second = ''] = head.split('\n', 2);
  // nix-shell names the interpreter on a second line.
  const words = namesIn(`${first.slice(2)} ${/^#!\s*nix-shell.*\s-i\s+(\S+)/.exec(second)?.[1] ?? ''}`);
  if (!words.some((word) => SHELL.test(word))) return words;
  return namesIn(TRAMPOLINE.exec(head.replaceAll('\\\n', ' '))?.[1] ?? '');
}

/** `/usr/bin/guile-3.0`, `@GUILE@`, `"$GUILE"` and `${GUILE:-guile}` all give `guile`. */
export function bareName(program: string): string {
  return path
    .basename(program)
    .toLowerCase()
    .replace(/[-.\d]+$/, '');
}

function namesIn(command: string): string[] {
  // What comes before `--` is a wrapper's, and may name packages. After the script come its own arguments.
  const [own = ''] = command.split(/\$\{?0/);
  const parts = own.split(/\s--\s/).reverse();
  return parts.flatMap((part) => part.replace(/(\{\w+):?-/g, '$1 ').match(/[\w./+-]+/g) ?? []).map(bareName);
}
