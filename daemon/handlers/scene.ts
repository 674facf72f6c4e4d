// Serves a request for a client that wants pages: the method's own handler, then its layout.
import { LispmuxError } from '../../protocol/errors.js';
import type { Method, Params, Result } from '../../protocol/methods.js';
import type { SessionEvent } from '../../protocol/notifications.js';
import type { Page, Viewer } from '../../protocol/pages.js';
import { staleFiles } from '../image/difference.js';
import { advised } from '../pages/advice.js';
import { eventPage } from '../pages/events.js';
import { layouts } from '../pages/index.js';
import { type Layout, type Scene, View } from '../pages/view.js';
import { locate } from '../project/root.js';
import { findSession } from '../sessions/choice.js';
import type { Session } from '../sessions/session.js';
import { type Context, type Handler, moduleNamed, targetOf } from './context.js';

type Request = Params<'definition'> & Pick<Params<'eval'>, 'concurrent' | 'breaks'>;

/** Those that `(break)` can stop. */
const RUNNING: readonly Method[] = ['eval', 'send-region', 'load', 'debug'];

function viewerOf({ page }: Params<'list'>, { client: { reader } }: Context): Viewer | undefined {
  if (page === undefined) return reader.viewer;
  return page === true ? (reader.viewer ?? {}) : page || undefined;
}

function sessionOf(params: Request, context: Context): Session | undefined {
  try {
    const target = targetOf(params, context);
    const named = moduleNamed(params, target, context);
    return findSession(context.daemon.sessions, named.target);
  } catch {
    // A page about no session only has longer paths.
    return undefined;
  }
}

export function sceneOf(params: Request, context: Context, viewer = viewerOf(params, context) ?? {}): Scene {
  const { daemon, client } = context;
  const live = (session: string): Session => findSession(daemon.sessions, { session, env: {} });
  const { cwd, file } = targetOf(params, context);
  return {
    reader: client.reader,
    viewer,
    cwd: cwd && locate(cwd, 'folder').path,
    file: file && locate(file, 'file').path,
    session: (name) => (name === undefined ? sessionOf(params, context) : daemon.sessions.named(name))?.info(),
    stale(name) {
      const session = daemon.sessions.named(name);
      return session?.live ? staleFiles(session.repl.ledger) : [];
    },
    debugging: (session) => live(session).interpreter.capabilities.debugger,
    syntax: (session) => live(session).interpreter.syntaxOf(''),
    ask: async (method, more) => serve(method, { cwd, ...more, page: false }, context),
    answer: async (method, more) => serve(method, { cwd, ...more, page: viewer }, context),
  };
}

/** An answer that is ready is given at once, as its handler gives it. */
export function serve<M extends Method>(
  method: M,
  params: Params<M>,
  context: Context,
): Result<M> | Promise<Result<M>> {
  const handler = context.handlers[method] as Handler<M>;
  const layout = layouts[method] as Layout<M> | undefined;
  const viewer = layout && viewerOf(params, context);
  if (!viewer) return handler(params, context);
  // Whoever can follow actions has a debugger to open.
  const stops = RUNNING.includes(method) && !viewer.printed && !(params as Request).concurrent;
  const answer = handler(stops ? { breaks: true, ...params } : params, context);
  const paged = (result: Result<M>): Result<M> => {
    const view = new View(sceneOf(params as Request, context, viewer));
    const page = layout(result, params, view);
    return { ...result, page: page && view.finish(page) };
  };
  return answer instanceof Promise ? answer.then(paged) : paged(answer);
}

export function pageOfEvent(event: SessionEvent, context: Context): Page | undefined {
  if (event.type === 'output') return undefined;
  const view = new View(sceneOf({}, context), event.session);
  const page = eventPage(event, view);
  return page && view.finish(page);
}

/** A refusal that names the client's own commands. What the user's code raised stays as it is. */
export function refusalFor(cause: unknown, params: Params<'list'>, context: Context): unknown {
  if (!(cause instanceof LispmuxError) || cause.type === 'question-failed') return cause;
  return new LispmuxError(cause.type, advised(cause.message, viewerOf(params, context)?.commands));
}
