import path from 'node:path';
import { invocationOf } from '../../project/invocation.js';
import { type Interpreter, type Launch, QUESTIONS, type Script } from '../interpreter.js';
import { join } from './door.js';
import { layout } from './layout.js';
import { manual } from './manual.js';
import { placeAt, placeNamed, placeOf, TOP_LEVEL } from './modules.js';
import { syntaxOf } from './syntax.js';
import { testing } from './testing.js';

/** The options of SBCL's C runtime, which must precede all others, and how many values each takes. */
const RUNTIME_OPTIONS = new Map([
  ['--core', 1],
  ['--dynamic-space-size', 1],
  ['--control-stack-size', 1],
  ['--tls-limit', 1],
  ['--noinform', 0],
  ['--disable-ldb', 0],
  ['--lose-on-corruption', 0],
  ['--debug-environment', 0],
  ['--merge-core-pages', 0],
  ['--no-merge-core-pages', 0],
  ['--end-runtime-options', 0],
]);

function runtimeLength(args: readonly string[]): number {
  let length = 0;
  for (let values = RUNTIME_OPTIONS.get(args[0] ?? ''); values !== undefined; ) {
    length += 1 + values;
    values = RUNTIME_OPTIONS.get(args[length] ?? '');
  }
  return length;
}

/**
 * The agent starts as the system's init file, so that it is there when the user's fails.
 * `--load` starts it where the user or a wrapper has taken that option.
 */
function argumentsFor({ agent, args, channel, cache }: Launch): string[] {
  const length = runtimeLength(args);
  const sysinit = args.includes('--sysinit') ? [] : ['--sysinit', path.join(agent, 'sysinit.lisp')];
  const own = [...sysinit, '--load', path.join(agent, 'boot.lisp')];
  // A fatal fault must end the process, and not wait in the low-level debugger.
  return ['--disable-ldb', ...args.slice(0, length), ...own, ...args.slice(length), '--lispmux', channel, cache];
}

/** A `#!` line may ask for a larger heap or stack. */
function scriptOf(text: string, name: string): Script {
  const words = invocationOf(text, 'sbcl', name) ?? [];
  return { args: [...words.slice(0, runtimeLength(words)), '--no-sysinit', '--no-userinit'] };
}

export const sbcl: Interpreter = {
  name: 'sbcl',
  extensions: ['.lisp', '.lsp', '.cl', '.asd'],
  command: ['sbcl'],
  install: 'Install it with `apt install sbcl` or `brew install sbcl`.',
  capabilities: {
    agent: true,
    concurrent: true,
    questions: QUESTIONS,
    debugger: ['frames', 'locals', 'eval', 'restarts'],
  },
  layout,
  testing,
  manual,
  topLevel: TOP_LEVEL,
  syntaxOf,
  argumentsFor,
  script: scriptOf,
  doorName: 'swank',
  join,
  placeAt,
  placeOf,
  placeNamed,
};
