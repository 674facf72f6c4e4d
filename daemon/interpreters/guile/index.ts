import path from 'node:path';
import { type Interpreter, type Launch, QUESTIONS, splitArguments } from '../interpreter.js';
import { join } from './door.js';
import { layout } from './layout.js';
import { manual } from './manual.js';
import { placeAt, placeNamed, placeOf, TOP_LEVEL } from './modules.js';
import { scriptOf } from './script.js';
import { syntaxOf } from './syntax.js';
import { testing } from './testing.js';

/**
 * The agent loads the init file and turns auto-compilation on by itself, once its hooks are in. Guile hides its
 * options from programs, so they are repeated between two `--` for the agent to see whether the user wants either.
 */
function argumentsFor({ agent, channel, cache, args }: Launch): string[] {
  const [options, rest] = splitArguments(args);
  const boot = ['-q', '--no-auto-compile', '-l', path.join(agent, 'boot.scm')];
  return [...boot, ...options, '--', channel, cache, ...options, '--', ...rest];
}

export const guile: Interpreter = {
  name: 'guile',
  extensions: ['.scm', '.sls', '.sld'],
  command: ['guile'],
  // Fedora's `guile` is 2.0.
  programs: ['guile3.0', 'guile', 'guile-3.0'],
  install: 'Install it with `apt install guile-3.0` or `brew install guile`.',
  capabilities: {
    agent: true,
    concurrent: true,
    questions: QUESTIONS,
    debugger: ['frames', 'locals', 'eval'],
  },
  slowerLive: true,
  layout,
  testing,
  manual,
  topLevel: TOP_LEVEL,
  syntaxOf,
  argumentsFor,
  script: scriptOf,
  doorName: 'guile',
  join,
  placeAt,
  placeOf,
  placeNamed,
};
