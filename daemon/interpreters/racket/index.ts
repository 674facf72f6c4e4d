import path from 'node:path';
import { type Interpreter, QUESTIONS, splitArguments } from '../interpreter.js';
import { layout } from './layout.js';
import { manual } from './manual.js';
import { placeAt, placeNamed, placeOf, TOP_LEVEL } from './modules.js';
import { syntaxOf } from './syntax.js';
import { testing } from './testing.js';

const NO_INIT_FILE = ['-q', '--no-init-file'];

export const racket: Interpreter = {
  name: 'racket',
  extensions: ['.rkt', '.rktl', '.scrbl'],
  command: ['racket'],
  install: 'Install it with `apt install racket` or `brew install minimal-racket`, or from https://racket-lang.org.',
  capabilities: {
    agent: true,
    concurrent: true,
    questions: QUESTIONS,
    debugger: ['frames', 'locals', 'eval', 'restarts'],
  },
  slowerLive: true,
  layout,
  testing,
  manual,
  topLevel: TOP_LEVEL,
  syntaxOf,
  argumentsFor({ agent, channel, cache, args }) {
    // The agent never returns to Racket's start-up, so it loads the init file itself, unless told not to.
    const init = args.some((arg) => NO_INIT_FILE.includes(arg)) ? ['no-init-file'] : [];
    const [options, rest] = splitArguments(args);
    const boot = ['-t', path.join(agent, 'boot.rkt')];
    return ['-i', ...options, ...boot, '--', channel, cache, ...init, '--', ...rest];
  },
  script: (_text, name) => ({ args: ['-q', '-N', name] }),
  placeAt,
  placeOf,
  placeNamed,
};
