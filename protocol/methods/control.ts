// Steering and following what a session runs.

import * as z from 'zod';
import { asking, evaluating, flag, target, terminalSize } from '../parameters.js';
import { Evaluation, Failure, Frame, HistoryEntry, ordinal, RequestId, Restart } from '../shapes.js';
import { Done, method, Session } from './method.js';

export const control = {
  interrupt: method(
    'Stops the running code, and answers once it has stopped.',
    { ...target, all: flag('Also cancel what is queued and stop concurrent evaluations.') },
    z.object({ session: z.string(), interrupted: z.boolean().describe('False if nothing was running.') }),
  ),
  cancel: method(
    "Withdraws one of this connection's requests, interrupting it if it runs.",
    { request: RequestId },
    z.object({ cancelled: z.boolean().describe('False if it had been answered.') }),
  ),
  input: method(
    'Gives standard input to code that waits for it.',
    {
      ...target,
      text: z.string().optional().describe('Passed as it is: add the newline yourself.'),
      bytes: z.base64().optional().describe('For a program, in place of `text`: bytes in base64.'),
      eof: flag('End of file follows.'),
      request: RequestId.optional().describe("One of this connection's requests. Default: whichever waits."),
    },
    z.object({ session: z.string() }),
  ),
  debug: method(
    'Shows the innermost debugger level, or acts on it with one of `eval`, `restart` and `abort`.',
    {
      ...target,
      frame: z.int().min(0).optional().describe('The frame for `eval`. Default: 0.'),
      eval: z.string().optional().describe('Code to evaluate in that frame.'),
      restart: z
        .union([z.string(), z.int().min(0)])
        .optional()
        .describe('A name or number. The result is that of the resumed evaluation.'),
      value: z.string().optional().describe('Code whose value is passed to the restart.'),
      abort: flag('Leave this level.'),
      ...evaluating,
    },
    Evaluation.extend({
      depth: z.int().describe('How many levels are now open.'),
      condition: Failure.omit({ backtrace: true, restarts: true }).optional().describe('When showing.'),
      restarts: z.array(Restart).optional().describe('When showing.'),
      frames: z.array(Frame).optional().describe('When showing.'),
    }),
  ),
  history: method(
    "Lists the project's evaluations, or one session's, oldest first.",
    {
      ...target,
      search: z.string().optional().describe('Only those whose code or values contain this, in any case.'),
      limit: ordinal.optional().describe('Only the last so many. Default: 50.'),
      all: flag('Of every project.'),
    },
    z.object({ entries: z.array(HistoryEntry), enabled: z.boolean() }),
  ),
  subscribe: method(
    'Brings every `event` of a session, through its restarts, until it is stopped.',
    { ...target, start: asking.start, recent: flag('First bring the last events that other subscribers got.') },
    Session,
  ),
  unsubscribe: method('Ends a subscription.', target, z.object({ session: z.string() })),

  attach: method(
    "Mirrors the session's terminal in `terminal` notifications.",
    {
      ...target,
      columns: terminalSize.columns.optional(),
      rows: terminalSize.rows.optional(),
      readOnly: flag('Watch only: no keys, no resizing.'),
    },
    Session.extend({ screen: z.string().describe('Text and escape sequences that draw what is there now.') }),
  ),
  type: method('Types at an attached terminal.', { ...target, keys: z.string() }, Done),
  resize: method(
    'Resizes an attached terminal; the smallest attached size counts.',
    { ...target, ...terminalSize },
    Done,
  ),
  detach: method('Ends the mirroring.', target, Done),
};
