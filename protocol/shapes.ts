import * as z from 'zod';
import { TracedCall } from './observations.js';

export const ordinal = z.int().min(1);

export const Position = z
  .object({ line: ordinal, column: ordinal })
  .meta({ id: 'Position', description: 'Both count from 1. Columns are Unicode code points; a tab is one.' });

const whereabouts = {
  file: z.string().optional().describe('Absent for code that came from no file.'),
  line: ordinal.optional(),
  column: ordinal.optional(),
};

export const Location = z
  .object({
    file: z.string(),
    line: ordinal,
    column: ordinal,
    label: z.string().optional().describe("Tells definitions of one name apart, such as a method's specializers."),
  })
  .meta({ id: 'Location' });

export const Frame = z
  .object({
    name: z.string().describe('The call, as the interpreter shows it.'),
    ...whereabouts,
    locals: z
      .array(z.object({ name: z.string(), value: z.string() }))
      .optional()
      .describe('Given by `debug` alone.'),
  })
  .meta({ id: 'Frame', description: 'Frames are listed innermost first and numbered from 0.' });

export const Restart = z.object({ name: z.string(), description: z.string() }).meta({ id: 'Restart' });

export const Warning = z
  .object({
    message: z.string(),
    ...whereabouts,
    sourceLine: z.string().optional().describe('The text of that line.'),
  })
  .meta({ id: 'Warning' });

export const Failure = z
  .object({
    type: z.string(),
    ...Warning.shape,
    backtrace: z.array(Frame),
    restarts: z.array(Restart).optional().describe('With status `debugging`; numbered from 0.'),
  })
  .meta({ id: 'Failure' });

export const Exit = z
  .object({
    code: z.int().optional(),
    signal: z.string().optional(),
    output: z.string().describe('The last of what the interpreter wrote.'),
  })
  .meta({ id: 'Exit' });

export const Status = z.enum(['ok', 'error', 'interrupted', 'timeout', 'debugging', 'exited']);
export const State = z.enum(['starting', 'idle', 'busy', 'input', 'debugging', 'exited']);
export const Stream = z.enum(['stdout', 'stderr']);
export const RequestId = z.union([z.string(), z.number()]);

export const Spot = z
  .object({
    name: z.string().describe("A definition's own, with no module before it; for another form, its head."),
    file: whereabouts.file,
    ...Position.shape,
  })
  .meta({ id: 'Place', description: 'A top-level form.' });

export const Reference = Spot.extend({
  sourceLine: Warning.shape.sourceLine,
  form: Position.describe('Where the top-level form around it starts.'),
  sites: z
    .array(Spot.omit({ name: true }))
    .optional()
    .describe('With `callees`: where it is used.'),
}).meta({
  id: 'Reference',
  description: 'A use, named for the definition that holds it; or a definition that is used.',
});

export const Changes = z.object({
  changed: z.array(Spot).describe('New and edited definitions.'),
  removed: z.array(Spot).describe('Definitions, methods and exports that are gone, where they last were.'),
  recompiled: z.array(Spot).describe('Users of a changed macro, inline function, constant or structure.'),
  skipped: z.array(Spot.extend({ reason: z.string() })).describe('What is still old, why, and the remedy.'),
  others: z.array(Spot).describe('New and edited forms that define nothing: imports, exports, expressions.'),
});

export const Picture = z
  .object({
    index: z.int().min(0).describe('Which of the values it shows, from 0.'),
    file: z.string().describe("Absolute, on the daemon's machine. Its content never changes."),
    type: z.enum(['image/png', 'image/svg+xml']),
  })
  .meta({ id: 'Picture', description: 'See [pictures](pictures.md).' });

export const Evaluation = z
  .object({
    status: Status,
    values: z.array(z.string()).describe("The last form's values, as that REPL prints them."),
    pictures: z.array(Picture).optional().describe('For those of `values` that are pictures.'),
    each: z.array(z.array(z.string())).optional().describe("With `each` and no `stream`: every form's values."),
    stdout: z.string().describe('Empty with `stream`.'),
    stderr: z.string().describe('Empty with `stream`.'),
    forms: z.int().describe('How many forms completed.'),
    module: z.string().describe('Where the last form ran.'),
    session: z.string(),
    warnings: z.array(Warning),
    error: Failure.optional().describe('With every status but `ok`.'),
    exit: Exit.optional().describe('With status `exited`.'),
    truncated: z.boolean().optional().describe('Collected output or a printed value was cut at its limit.'),
    from: Position.optional().describe('Where the region began.'),
    to: Position.optional().describe('Where the region ended, exclusive.'),
    trace: z.array(TracedCall).optional().describe('The calls of traced functions, in the order of calling.'),
    ...Changes.partial().shape,
  })
  .meta({ id: 'Evaluation' });

export const Missing = z
  .object({ probe: z.string(), cost: z.string().describe('What does not work without it.') })
  .meta({ id: 'Missing', description: 'Something that the agent looked for in its interpreter, and did not find.' });

export const SessionInfo = z
  .object({
    name: z.string(),
    interpreter: z.string(),
    state: State,
    module: z.string(),
    root: z.string().describe("The project's folder."),
    pid: z.int().nullable().describe('Null while there is no process.'),
    depth: z.int().describe('How many debugger levels are open.'),
    queued: z.int().describe('How many requests wait.'),
    exit: Exit.optional(),
    program: z.string().optional().describe('The executable that was started.'),
    version: z.string().optional().describe("The interpreter's, as its agent gives it."),
    probes: z.array(z.string()).optional().describe('What the agent looks for in its interpreter.'),
    missing: z.array(Missing).optional(),
    admitted: z
      .boolean()
      .optional()
      .describe("Whether the project's code may run: it was trusted, or something was evaluated."),
    running: z.string().optional().describe('The file of the program that `run` has running in it.'),
    joined: z.boolean().optional().describe('True for a program that was running already, which lispmux never ends.'),
    libraries: z
      .array(z.string())
      .optional()
      .describe('The library folders found in the project, the best first. Not in events.'),
    replaying: z.object({ done: z.int(), total: z.int() }).optional().describe('While a replay runs: its steps.'),
    stale: z.array(z.string()).optional().describe('Given by `list`: the loaded files that `sync` has work for.'),
  })
  .meta({ id: 'SessionInfo' });

export const Capabilities = z
  .object({
    agent: z.boolean().describe('False for a plain profile.'),
    concurrent: z.boolean(),
    questions: z.array(z.string()).describe('The question methods it answers.'),
    debugger: z.array(z.enum(['frames', 'locals', 'eval', 'restarts'])),
  })
  .meta({ id: 'Capabilities' });

export const InterpreterInfo = z
  .object({
    name: z.string(),
    extensions: z.array(z.string()),
    command: z.array(z.string()),
    program: z.string().optional().describe('From `config`: the executable that would be started, if it is installed.'),
    install: z.string().describe('How to install it.'),
    capabilities: Capabilities,
  })
  .meta({ id: 'InterpreterInfo' });

export const Candidate = z
  .object({
    name: z.string(),
    kind: z.string().describe('`function`, `macro`, `variable`, `class`, `keyword`, `module`, `local` or `symbol`.'),
    module: z.string().optional().describe('Given by `apropos`.'),
  })
  .meta({ id: 'Candidate' });

export const HistoryEntry = z
  .object({
    time: z.string().describe('When it ended, in ISO 8601.'),
    session: z.string(),
    interpreter: z.string(),
    root: z.string(),
    method: z.string().describe('The method that asked for it, or `typed`.'),
    module: z.string(),
    code: z.string(),
    ...whereabouts,
    status: Status,
    values: z.array(z.string()),
    stdout: z.string().optional(),
    stderr: z.string().optional(),
    error: z.string().optional(),
    truncated: z.boolean().optional(),
  })
  .meta({ id: 'HistoryEntry' });

export type Position = z.infer<typeof Position>;
export type Location = z.infer<typeof Location>;
export type Frame = z.infer<typeof Frame>;
export type Restart = z.infer<typeof Restart>;
export type Warning = z.infer<typeof Warning>;
export type Failure = z.infer<typeof Failure>;
export type Exit = z.infer<typeof Exit>;
export type Status = z.infer<typeof Status>;
export type State = z.infer<typeof State>;
export type Stream = z.infer<typeof Stream>;
export type RequestId = z.infer<typeof RequestId>;
export type Spot = z.infer<typeof Spot>;
export type Reference = z.infer<typeof Reference>;
export type Changes = z.infer<typeof Changes>;
export type Picture = z.infer<typeof Picture>;
export type Evaluation = z.infer<typeof Evaluation>;
export type Missing = z.infer<typeof Missing>;
export type SessionInfo = z.infer<typeof SessionInfo>;
export type Capabilities = z.infer<typeof Capabilities>;
export type InterpreterInfo = z.infer<typeof InterpreterInfo>;
export type Candidate = z.infer<typeof Candidate>;
export type HistoryEntry = z.infer<typeof HistoryEntry>;
