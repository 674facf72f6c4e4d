// Running a program as its interpreter would.
import * as z from 'zod';
import { evaluating, flag, source, target, word } from '../parameters.js';
import { Evaluation, RequestId } from '../shapes.js';
import { Done, method } from './method.js';

const Signal = z.enum(['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGPIPE', 'SIGKILL']);
export type Signal = z.infer<typeof Signal>;

const Run = Evaluation.extend({
  code: z.int().optional().describe("The program's exit status; for a signal, 128 and its number."),
  running: flag('With `detach`: it has begun, and goes on.'),
});

export const programs = {
  run: method(
    'Runs a program as its interpreter would, and answers when it has ended. Meanwhile other requests are served beside it.',
    {
      ...target,
      session: z.string().optional().describe('A live REPL to run it in, or else the name for its session.'),
      file: word.describe('As it is written here, it is the name that the program sees.'),
      args: z.array(word).optional(),
      detach: flag('Answer once it has begun. Otherwise it gets SIGHUP if this connection closes.'),
      encoding: source.encoding,
      stream: evaluating.stream,
      timeout: evaluating.timeout,
      input: evaluating.input,
    },
    Run,
  ),
  signal: method(
    'Gives a running program a signal, as `cancel` gives it SIGINT. One that would end a process ends only the program.',
    {
      signal: Signal,
      ...target,
      request: RequestId.optional().describe("This connection's `run`. Default: the session's program."),
    },
    Done,
  ),
  rejoin: method(
    'Goes on with a `run` whose daemon was replaced: brings its output and its asking for input, and then its result.',
    target,
    Run,
  ),
};
