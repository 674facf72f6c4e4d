// How Guile would be called for a script.
import { invocationOf } from '../../project/invocation.js';
import type { Script } from '../interpreter.js';

/** After the meta switch, the second line has the arguments. A backslash there quotes a character, or begins an escape. */
function metaArguments(text: string): string[] {
  const words = /^.*\n((?:\\.|[^\n\\])*)/.exec(text)?.[1]?.match(/(?:\\.|[^ \\])+/g) ?? [];
  const escapes: Record<string, string> = { n: '\n', t: '\t' };
  return words.map((word) => word.replace(/\\(.)/g, (_, character: string) => escapes[character] ?? character));
}

export function scriptOf(text: string, name: string): Script {
  const words = invocationOf(text, 'guile', name) ?? [];
  const switches = words[0] === '\\' ? [...metaArguments(text), name] : words;
  // The REPL's debugging engine is slower, and a script does not have it.
  return { args: ['-q', '--no-debug'], fields: { switch: switches.includes(name) ? switches : ['-s', name] } };
}
