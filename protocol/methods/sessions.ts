// Starting, finding and ending sessions.
import * as z from 'zod';
import { asking, client, flag, target, word } from '../parameters.js';
import { Failure, Warning } from '../shapes.js';
import { method, Session, Sessions } from './method.js';

const port = z.int().min(1).max(65535);

export const sessions = {
  start: method(
    "Starts a session and waits for its first prompt. With no `name` or `args`, the project's live session is given if there is one.",
    {
      interpreter: z.string(),
      name: z.string().optional(),
      ...client,
      args: z.array(word).optional().describe('More arguments for the interpreter.'),
    },
    Session,
  ),
  join: method(
    'Makes a session of a program that is running on this machine, in the project of `cwd`. Give `swank` or `guile`.',
    {
      swank: port.optional().describe("The loopback port of an SBCL's Swank or Slynk."),
      guile: z.union([port, word]).optional().describe("The loopback port or the socket of a Guile's REPL server."),
      name: z.string().optional(),
      interpreter: z.string().optional().describe('If given, it must agree.'),
      ...client,
    },
    Session.extend({ warnings: z.array(Warning).describe('What cannot be changed live, and what may be old.') }),
  ),
  list: method('Lists every session.', {}, Sessions),
  session: method(
    'Gives the session that a request with these parameters would reach.',
    { ...target, start: asking.start },
    Session,
  ),
  stop: method('Ends a session and forgets it.', target, Session),
  restart: method(
    'Gives a session a fresh process.',
    {
      ...target,
      replay: flag('Run again the loads, imports and definitions that had succeeded.'),
      stream: flag('Tell how far the replay is, in `progress` notifications.'),
    },
    Session.extend({
      replayed: z.int().describe('How many evaluations ran again.'),
      failures: z
        .array(Failure)
        .describe(
          'Those that failed this time, and, with type `journal-damaged`, what was lost from the record of them.',
        ),
    }),
  ),
};
