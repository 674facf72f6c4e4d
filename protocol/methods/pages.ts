// What a viewer of pages or a prompt calls.
import * as z from 'zod';
import { Page } from '../pages.js';
import { client, evaluating, flag, target } from '../parameters.js';
import { Position, Status } from '../shapes.js';
import { candidates, method } from './method.js';

export const pages = {
  follow: method(
    "Does what an action of one of this connection's pages stands for.",
    {
      action: z.string().describe("The action's `follow`."),
      answer: z.string().optional().describe('What was typed at its `prompt`.'),
      at: Position.optional().describe("The cursor's position in the page."),
      ...client,
    },
    z.object({ page: Page }),
  ),
  submit: method(
    'Takes what was typed at a prompt: code, which runs as with `stream` and `each`, or a shortcut such as `,load FILE`.',
    {
      code: z.string(),
      force: flag('Run it even if a form is left open.'),
      ...target,
      debug: flag('On an error, stay in the debugger, until `,debug` says otherwise.'),
      concurrent: evaluating.concurrent,
    },
    z.object({
      complete: z.boolean().describe('False if a form is left open; nothing ran then.'),
      status: Status.optional().describe('Absent if no code ran.'),
      values: z.array(z.string()).optional().describe("Those of a shortcut's code."),
      quit: flag('The user asked to leave the prompt.'),
    }),
  ),
  suggest: method(
    'Completes at a prompt: names, shortcuts, and the files and modules that those take.',
    { code: z.string().describe('What has been typed, up to the cursor.'), ...target },
    z.object({ ...candidates, prefix: z.string().describe('The text that a candidate replaces.') }),
  ),
};
