// Every key of the configuration files. Each message completes "KEY …".
import * as z from 'zod';
import { DEFAULT_LIMITS, type Limits } from '../limits.js';
import { PlainKeys } from '../plain/keys.js';

export const FORMAT_VERSION = 1;

const word = (error: string): z.ZodString =>
  z.string({ error }).refine((text) => !text.includes('\0'), 'must not hold a NUL character');

function words(example: string, each?: RegExp): z.ZodArray<z.ZodString> {
  const error = `must be a list such as ${example}`;
  return z.array(each ? word(error).regex(each, error) : word(error), { error });
}

const positive = 'must be a number above 0';
const count = z.int({ error: 'must be a whole number above 0' }).min(1);
const seconds = z.number({ error: positive }).positive();

export const LimitKeys = z.object(
  Object.fromEntries(
    Object.entries(DEFAULT_LIMITS).map(([key, value]) => [
      key,
      (key.endsWith('-seconds') ? seconds : count).default(value),
    ]),
  ) as Record<keyof Limits, z.ZodDefault<z.ZodNumber>>,
);

export const HistoryKeys = z.object({
  enabled: z.boolean({ error: 'must be true or false' }).default(true),
  'max-bytes': count.default(32 * 1024 * 1024),
});

export const ProjectKeys = z.object({
  version: z.literal(FORMAT_VERSION, { error: `must be ${FORMAT_VERSION}` }).optional(),
  'auto-sync': z.boolean({ error: 'must be true or false' }).optional(),
  interpreters: z.unknown().optional(),
});

export const UserKeys = ProjectKeys.extend({ limits: z.unknown().optional(), history: z.unknown().optional() });

const LaunchKeys = z
  .object({
    command: z.preprocess(
      (value) => (typeof value === 'string' ? [value] : value),
      words('["guix", "shell", "--", "guile"], or one word').refine(([name]) => name, 'must name a program'),
    ),
    args: words('["--no-init"]'),
    env: z.record(z.string().regex(/^[^=\0]+$/), word('must be a string in quotes'), {
      error: 'must be a table of variables, such as { LANG = "C.UTF-8" }',
    }),
    'load-path': words('["src", "~/lisp"]'),
    stock: words('["src/hot.rkt", "vendor"]'),
    extensions: words('[".scm", ".ss"]', /^\.?[^./\s*]+$/).transform((all) =>
      all.map((one) => one.toLowerCase().replace(/^\.?/, '.')),
    ),
  })
  .partial();

export const EntryKeys = LaunchKeys.extend(PlainKeys.shape);

export type Entry = z.output<typeof EntryKeys>;
