// Running code.

import * as z from 'zod';
import { ProfiledFunction } from '../observations.js';
import { asking, evaluating, flag, question, source, target, word } from '../parameters.js';
import { Changes, Evaluation, ordinal, Position } from '../shapes.js';
import { TestRun } from '../tests.js';
import { method } from './method.js';

const region = {
  lines: z
    .union([z.tuple([ordinal, ordinal]), z.object({ from: ordinal, to: ordinal }), z.string().regex(/^\d+(-\d+)?$/)])
    .optional()
    .describe('Whole lines, both ends included: `[3, 5]`, `{"from": 3, "to": 5}` or `"3-5"`.'),
  from: Position.optional(),
  to: Position.optional().describe('Exclusive.'),
  at: Position.optional().describe('The top-level form there; in a submodule or library, the form of its body.'),
  before: Position.optional().describe('The expression that ends there.'),
  around: Position.optional().describe('The innermost list there, with its quote; outside every list, as `at`.'),
};

export const evaluation = {
  eval: method(
    "Evaluates code in the session's current module, in `module`, or in the module at `at`.",
    {
      code: z.string(),
      module: z.string().optional().describe('A module, or a file that names one.'),
      ...target,
      ...source,
      at: Position.optional().describe('A position in `file`, or in its unsaved `text`.'),
      sync: flag('First `sync`; if that fails, the code does not run. Default: `auto-sync` in the configuration.'),
      ...evaluating,
    },
    Evaluation,
  ),
  'send-region': method(
    'Evaluates part of a file, by default all of it, in the module that part belongs to.',
    {
      ...target,
      file: word,
      ...source,
      ...region,
      dryRun: flag('Evaluate nothing and start nothing; give the region.'),
      ...evaluating,
    },
    z.union([Evaluation, z.object({ module: z.string(), from: Position, to: Position, code: z.string() })]),
  ),
  'enter-module': method(
    "Loads a module if need be and makes it the session's current one.",
    {
      module: z
        .string()
        .optional()
        .describe('A module, or a file that names one. Default: that of `file`, else top level.'),
      ...target,
      ...source,
      at: Position.optional().describe('Enter the module at this position of `file`.'),
      ...evaluating,
    },
    Evaluation,
  ),
  load: method(
    'Loads or reloads a whole file, or the system in an `.asd`.',
    { ...target, file: word, ...source, ...evaluating },
    Evaluation,
  ),
  sync: method(
    'Makes the session match the saved files that it has loaded. Forms that are unchanged do not run again.',
    {
      files: z.array(word).optional().describe('Only these. The first implies the project and the interpreter.'),
      dryRun: flag('Run nothing; give what would be done.'),
      ...target,
      stream: evaluating.stream,
      timeout: evaluating.timeout,
      input: evaluating.input,
      concurrent: evaluating.concurrent,
    },
    Evaluation.extend(Changes.shape),
  ),
  watch: method(
    'Answers once a loaded file has been saved with a text that `sync` has not seen. `cancel` ends the wait.',
    {
      files: z.array(word).optional().describe('Only these.'),
      tests: flag('Also the files of the last `test`, against the text that it ran.'),
      ...target,
    },
    z.object({ session: z.string(), files: z.array(z.string()) }),
  ),
  test: method(
    "Syncs, then runs the project's tests, or those of `file`, which may be a folder.",
    {
      ...target,
      at: Position.optional().describe('Only the test, or the group of tests, at this position of the saved `file`.'),
      failed: flag('Only those that failed when they last ran. If none did, all.'),
      stream: evaluating.stream,
      timeout: evaluating.timeout,
      input: evaluating.input,
      concurrent: evaluating.concurrent,
    },
    TestRun,
  ),
  trace: method(
    'Starts or stops tracing functions. An evaluation then has their calls.',
    {
      names: z.array(z.string()).optional().describe('Default: the symbol at `at`; without that, none.'),
      off: flag('Stop, for those named or else for all.'),
      toggle: flag('Stop for those that are traced, and start for the others.'),
      ...question,
    },
    z.object({ session: z.string(), traced: z.array(z.string()).describe('All that are traced now.') }),
  ),
  profile: method(
    'Evaluates `code` as `eval` does, or else a region as `send-region` does, and samples its stack.',
    {
      code: z.string().optional(),
      module: asking.module,
      output: word.optional().describe('A file for a flame graph (`.svg`, `.html`), or else for folded stacks.'),
      ...target,
      ...source,
      ...region,
      ...evaluating,
    },
    Evaluation.extend({
      samples: z.int(),
      functions: z.array(ProfiledFunction).describe('The greatest `self` first.'),
      output: z.string().optional().describe('The file that was written.'),
    }),
  ),
  balance: method(
    'Tells whether code ends outside every form, string and comment, so that a REPL can send it.',
    { code: z.string(), module: asking.module.describe('A file here implies the interpreter.'), ...target },
    z.object({
      complete: z.boolean(),
      fault: Position.extend({ message: z.string() })
        .optional()
        .describe('Where a bracket is likely to be missing or to spare.'),
    }),
  ),
};
