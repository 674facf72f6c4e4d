import * as z from 'zod';
import { Viewer } from './pages.js';
import { Position } from './shapes.js';

/** Text that goes into a system call, where a NUL would end it. */
export const word = z.string().refine((text) => !text.includes('\0'), 'must not contain NUL');
export const flag = (meaning: string) => z.boolean().optional().describe(meaning);

export const page = z.union([z.boolean(), Viewer]).optional().describe('Add a `page` to the result.');

export const client = {
  cwd: word.optional().describe('The absolute folder that finds the project and resolves relative paths.'),
  env: z.record(word, word).optional().describe('The environment of a session that this request starts.'),
};

export const target = {
  session: z.string().optional().describe('A session, by name.'),
  interpreter: z.string().optional().describe("The project's session of this interpreter."),
  file: word.optional().describe('A file that implies the project and the interpreter.'),
  ...client,
};

export const source = {
  text: z.string().optional().describe("The file's unsaved text."),
  encoding: z.string().optional().describe("The saved file's encoding, where the file does not say."),
};

export const evaluating = {
  stream: flag('Send output and `each` values as notifications, not in the result.'),
  each: flag("Give every form's values."),
  timeout: z.number().positive().optional().describe('Seconds, time in the queue included, until it is interrupted.'),
  input: z.string().optional().describe("The code's standard input, followed by end of file."),
  debug: flag('On an error, stay in the debugger.'),
  breaks: flag('At a `break`, stay in the debugger. Default: if a page that is not `printed` is asked for.'),
  remember: flag("The values become the REPL's last ones: `*`, `$1` or `^`."),
  concurrent: flag('Evaluate now, on another thread.'),
};

export const asking = {
  module: z
    .string()
    .optional()
    .describe("A module, or a file that names one. Default: the one at `at`, else the session's."),
  at: Position.optional().describe('A position in `text`, or in the saved `file`.'),
  start: flag('Start the session if there is none.'),
};

export const question = { ...target, ...source, ...asking };

export const terminalSize = { columns: z.int().min(2).max(1000), rows: z.int().min(1).max(1000) };
