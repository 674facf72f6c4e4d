// An answer as the daemon words and lays it out; see docs/pages.md.

import * as z from 'zod';
import { ordinal, Picture, Position } from './shapes.js';

export const Viewer = z
  .object({
    printed: z.boolean().optional().describe('Pages are printed, as in a shell: no actions, and no text is cut.'),
    commands: z
      .record(z.string(), z.string())
      .optional()
      .describe("What this client calls each command that advice names. Default: the shell's."),
  })
  .meta({ id: 'Viewer', description: 'How a client shows pages.' });

export const Style = z.enum([
  'heading',
  'dim',
  'name',
  'value',
  'code',
  'place',
  'button',
  'parameter',
  'success',
  'warning',
  'error',
]);

export const Action = z
  .object({
    place: z.object({ file: z.string(), line: ordinal, column: ordinal }).optional().describe('Go there.'),
    url: z.string().optional().describe('Open it in a browser.'),
    copy: z.string().optional().describe('Put it on the clipboard.'),
    session: z.string().optional().describe("Use this session for the buffer; if empty, the project's."),
    follow: z.string().optional().describe('Pass it to `follow`, and show the page that comes back.'),
    prompt: z.string().optional().describe('First read a line with this prompt, as the `answer` for `follow`.'),
    frame: z.int().optional().describe('For `complete`, while that line is read.'),
    confirm: z.string().optional().describe('First ask this, and go on only at a yes.'),
  })
  .meta({ id: 'Action', description: 'It has one of `place`, `url`, `copy`, `session` and `follow`.' });

export const Span = z
  .object({
    text: z.string().describe('It has no control character but tab.'),
    style: Style.optional(),
    action: Action.optional(),
  })
  .meta({ id: 'Span' });

export const Line = z
  .object({
    spans: z.array(Span),
    action: Action.optional().describe('For wherever no span has one.'),
    keys: z.record(z.string(), Action).optional().describe("What some of the page's keys do on this line."),
    picture: Picture.omit({ index: true }).optional().describe('Draw it if you can. The spans give its path.'),
    aside: z.boolean().optional().describe('It is about the answer, and no part of it: a shell has it on stderr.'),
  })
  .meta({ id: 'Line' });

export const Problem = z
  .object({
    file: z.string(),
    line: ordinal,
    column: ordinal,
    endColumn: ordinal.describe('Exclusive, on the same line.'),
    sourceLine: z.string().optional().describe('The text of that line, for counting columns in other units.'),
    severity: z.enum(['error', 'warning']),
    message: z.string(),
    related: z.array(z.object({ message: z.string(), file: z.string(), line: ordinal, column: ordinal })),
  })
  .meta({ id: 'Problem', description: 'A diagnostic. `related` has the frames that led to an error.' });

export const Page = z
  .object({
    id: z.string().describe('A page takes the place of the last one with this id. It also serves as a title.'),
    show: z.enum(['echo', 'glance', 'window', 'choice']).describe('How much room it needs.'),
    lines: z.array(Line),
    echo: z.array(Span).describe('All of it in one line, for the message area; empty if there is nothing to say.'),
    session: z.string().optional(),
    code: z.boolean().optional().describe('The lines are Lisp, to be highlighted as such.'),
    cursor: ordinal.optional().describe('The line to put the cursor on.'),
    action: Action.optional().describe('For wherever no line has one.'),
    keys: z
      .array(z.object({ key: z.string(), label: z.string().optional(), action: Action.optional() }))
      .optional()
      .describe('Each is one character. One with no action works only on lines that give it one.'),
    hint: z.string().optional().describe('A line that explains the keys.'),
    leave: Action.optional().describe('To follow when the user closes the page.'),
    next: Action.optional().describe('To follow at once.'),
    renews: z
      .object({ id: z.string(), action: Action.optional() })
      .optional()
      .describe('If the page with that id is open: follow the action, or with none close it.'),
    inline: z
      .object({ file: z.string(), line: ordinal, spans: z.array(Span) })
      .optional()
      .describe('Virtual text for the end of that line.'),
    problems: z.array(Problem).optional().describe('They replace every earlier error, and the warnings in `settled`.'),
    settled: z
      .array(z.object({ file: z.string(), from: Position.optional(), to: Position.optional() }))
      .optional()
      .describe('The code that ran again; with no `from`, the whole file.'),
    status: z.array(Span).optional().describe("The session's status line. Its module has the style `code`."),
    prompt: z.string().optional().describe("The session's prompt."),
    module: z.string().optional().describe('The module of the region, as a status line shows one.'),
  })
  .meta({ id: 'Page', description: 'An answer, worded and laid out. See [pages](pages.md).' });

export type Viewer = z.infer<typeof Viewer>;
export type Style = z.infer<typeof Style>;
export type Action = z.infer<typeof Action>;
export type Span = z.infer<typeof Span>;
export type Line = z.infer<typeof Line>;
export type Problem = z.infer<typeof Problem>;
export type Page = z.infer<typeof Page>;
