// The daemon itself, and its configuration.
import * as z from 'zod';
import { client, flag, target, word } from '../parameters.js';
import { InterpreterInfo } from '../shapes.js';
import { method, Sessions } from './method.js';

const Interpreters = z.array(InterpreterInfo);

export const daemon = {
  hello: method(
    "Names versions and what each interpreter can do. `cwd`, `env`, `session` and `page` become this connection's defaults.",
    { ...client, session: target.session },
    z.object({ version: z.string(), protocol: z.int(), methods: z.array(z.string()), interpreters: Interpreters }),
  ),
  status: method(
    'Describes the daemon.',
    {},
    z.object({
      pid: z.int(),
      socket: z.string(),
      version: z.string(),
      log: z.string(),
      sessions: z.int().describe('How many are live.'),
      url: z.string().optional().describe('With TCP on.'),
      tokenFile: z.string().optional().describe('With TCP on.'),
      problems: z.array(z.string()).describe('What the daemon works around, such as a history it cannot write.'),
    }),
  ),
  shutdown: method(
    'Ends every session, then the daemon. Gives the live sessions as they were.',
    { remember: flag('Keep them as `exited`, ready for `restart`.') },
    Sessions,
  ),
  replace: method(
    'Hands every session to a new daemon, and exits. Open requests are refused, and connections close with code 1012.',
    {
      command: z.array(word).min(2).optional().describe('Node, its flags and `daemon.js`. Default: what ran this one.'),
    },
    Sessions,
  ),
  config: method(
    'Checks the configuration that applies in `cwd`, and gives the interpreters as it sets them.',
    client,
    z.object({
      files: z.array(z.object({ file: z.string(), trusted: z.boolean() })),
      interpreters: Interpreters,
      project: z
        .object({
          root: z.string(),
          trusted: z.boolean(),
          libraries: z.record(z.string(), z.array(z.string())).describe('By interpreter: the library folders found.'),
          partial: z.boolean().describe('The search reached its bounds, and left some folders out.'),
        })
        .optional()
        .describe('With `cwd`.'),
    }),
  ),
  trust: method(
    "Lets the project's code run before anything is evaluated in it, and its `.lispmux.toml` count as it now reads.",
    { ...client, revoke: flag('Withdraw the trust.') },
    z.object({
      file: z.string().describe("The project's `.lispmux.toml`, which need not exist."),
      trusted: z.boolean(),
      text: z.string().optional().describe('What that file says, if it exists and is now trusted.'),
    }),
  ),
};
