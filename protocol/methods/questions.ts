// Asking a session about its names and values.

import * as z from 'zod';
import { asking, flag, question, target } from '../parameters.js';
import { Location, ordinal, Reference } from '../shapes.js';
import { candidates, Done, method } from './method.js';

const name = z.string().optional().describe('Default: the symbol at `at`.');

export const questions = {
  complete: method(
    'Lists the names that begin with a prefix, or that it abbreviates at hyphens.',
    {
      prefix: z.string().optional().describe('Default: the part of a symbol before `at`.'),
      modules: flag('Complete module names.'),
      frame: z.int().min(0).optional().describe('While debugging, the frame whose locals count. Default: 0.'),
      ...question,
    },
    z.object({ ...candidates, prefix: z.string().describe('The text that a candidate replaces.') }),
  ),
  describe: method(
    'Describes a name, or the operator of the call around `at`.',
    { name: z.string().optional(), symbol: flag('Describe the symbol at `at`, not the call around it.'), ...question },
    z.object({
      name: z.string(),
      kind: z.string(),
      signature: z.string().nullable(),
      doc: z.string().nullable(),
      module: z.string().nullable().describe('Its home.'),
      initargs: z.array(z.string()).optional().describe("A class's, inherited ones too."),
      manual: z.string().optional().describe("The URL of its entry in the language's manual."),
      argument: z.int().optional().describe('In a call: the argument being typed, from 0.'),
      parameter: z
        .object({ name: z.string(), from: z.int(), to: z.int() })
        .optional()
        .describe("That argument's part of `signature`, in code points from 0; `to` is exclusive."),
    }),
  ),
  definition: method(
    'Finds where a name is defined.',
    { name, ...question },
    z.object({ locations: z.array(Location) }),
  ),
  manual: method(
    "Gives the URL of a name in the HyperSpec, or in SBCL's, Guile's or Racket's manual.",
    { name, ...question },
    z.object({ url: z.string() }),
  ),
  indentation: method(
    'Lists the macros that a file calls and that have a `&body`, as its module now knows them.',
    { name: z.string().optional().describe('Only this one, in the module at `at`; it needs no file.'), ...question },
    z.object({
      rules: z.array(
        z.object({ name: z.string(), body: z.int().describe('How many arguments come before the body.') }),
      ),
    }),
  ),
  references: method(
    'Lists the uses of a name in the code that is loaded, by binding and through macros.',
    { name, callees: flag("List instead the project's definitions that its definition uses."), ...question },
    z.object({ name: z.string(), locations: z.array(Reference) }),
  ),
  macroexpand: method(
    'Expands a macro call by one step.',
    {
      code: z.string().optional().describe('Default: the list at or around `at`.'),
      all: flag('Expand fully.'),
      ...question,
    },
    z.object({ expansion: z.string() }),
  ),
  apropos: method(
    'Lists the names, in any module, that contain a text.',
    { search: z.string(), ...question },
    z.object(candidates),
  ),
  modules: method(
    'Lists the loaded modules.',
    { ...target, start: asking.start },
    z.object({ modules: z.array(z.object({ name: z.string(), file: z.string().nullable() })) }),
  ),
  inspect: method(
    "Shows one page of the parts of the value of `code`, or of a handle's.",
    {
      code: z.string().optional(),
      handle: z.int().optional().describe('From an earlier answer.'),
      offset: z.int().min(0).optional(),
      limit: ordinal.max(1000).optional().describe('Default: 50.'),
      ...question,
    },
    z.object({
      session: z.string(),
      handle: z.int(),
      type: z.string(),
      value: z.string().describe('Printed short.'),
      total: z.int().describe('How many parts it has.'),
      offset: z.int(),
      parts: z.array(z.object({ name: z.string(), value: z.string(), handle: z.int() })),
    }),
  ),
  release: method(
    'Lets go of handles. A connection that closes lets go of all of its own.',
    { ...target, handles: z.array(z.int()) },
    Done,
  ),
};
