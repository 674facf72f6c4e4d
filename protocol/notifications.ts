// Everything that the daemon sends unasked.
import * as z from 'zod';
import type { Page } from './pages.js';
import { Evaluation, Exit, Failure, Picture, RequestId, SessionInfo, Stream } from './shapes.js';

const session = z.string();
const request = RequestId.describe('The id of the request it belongs to.');
const caused = {
  session,
  evaluation: z.int().describe('Ties the events of one evaluation together; 0 for what is typed at the terminal.'),
  request: RequestId.optional().describe('Present if this connection asked for the evaluation.'),
};

function event<T extends string, S extends z.ZodRawShape>(type: T, description: string, shape: S) {
  return z.object({ type: z.literal(type), ...shape }).describe(description);
}

export const SessionEvent = z.discriminatedUnion('type', [
  event('state', 'The state, module or debugger depth changed.', { session, ...SessionInfo.shape }),
  event('evaluation', 'An evaluation began.', {
    ...caused,
    method: z.string(),
    code: z.string(),
    file: z.string().optional(),
  }),
  event('output', 'Something was written.', {
    ...caused,
    evaluation: caused.evaluation.optional(),
    stream: Stream,
    text: z.string(),
    background: z.boolean().describe('It belongs to no running evaluation.'),
  }),
  event('input', 'Code waits for `input`.', caused),
  event('result', 'An evaluation ended. Its output came as events.', { ...caused, result: Evaluation }),
  event('error', 'A background thread failed.', { session, error: Failure }),
  event('exit', 'The interpreter ended.', { session, exit: Exit }),
  event('stopped', 'The session is gone, and the subscription with it.', { session }),
  event('dropped', 'This connection read too slowly, and missed events.', { session, count: z.int() }),
]);

function notification<P extends z.ZodType>(summary: string, params: P) {
  return { summary, params };
}

export const notifications = {
  output: notification(
    'With `stream`: what the code wrote.',
    z.object({
      request,
      session,
      stream: Stream,
      text: z.string(),
      bytes: z.string().optional().describe('With `run`, in base64: what was written, where `text` is not just that.'),
    }),
  ),
  values: notification(
    "With `stream` and `each`: one form's values.",
    z.object({
      request,
      session,
      values: z.array(z.string()),
      pictures: z.array(Picture).optional(),
      names: z.array(z.string()).optional().describe('With `remember`: the names that they now have, such as `$1`.'),
    }),
  ),
  progress: notification(
    'With `stream`: what the request waits for; an empty message once it no longer does.',
    z.object({ request, session, message: z.string() }),
  ),
  input: notification("The request's code waits for `input`.", z.object({ request, session })),
  event: notification('After `subscribe`: something happened in the session.', SessionEvent),
  terminal: notification('After `attach`: what the terminal shows next.', z.object({ session, data: z.string() })),
};

export type SessionEvent = z.infer<typeof SessionEvent>;
export type Notification = keyof typeof notifications;
export type Payload<N extends Notification> = z.infer<(typeof notifications)[N]['params']> &
  (N extends 'event' ? { page?: Page } : unknown);
