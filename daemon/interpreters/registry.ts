import { guile } from './guile/index.js';
import type { Interpreter } from './interpreter.js';
import { racket } from './racket/index.js';
import { sbcl } from './sbcl/index.js';

/** The interpreters that have an agent. */
export const INTERPRETERS: readonly Interpreter[] = [guile, racket, sbcl];
