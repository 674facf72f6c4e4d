import os from 'node:os';
import type { Params, Result } from '../../protocol/methods.js';
import { staleFiles } from '../image/difference.js';
import { isWithin, projectOf, realPath } from '../project/root.js';
import { demandSession, findSession, rootOf } from '../sessions/choice.js';
import { replay } from '../sessions/replay.js';
import type { Session } from '../sessions/session.js';
import type { HistoryQuery } from '../storage/history.js';
import { type Context, describeSession, type Handlers, targetOf } from './context.js';

const HISTORY_ENTRIES = 50;

export function sessionFor(params: Params<'session'>, context: Context): Session {
  return (params.start ? demandSession : findSession)(context.daemon.sessions, targetOf(params, context));
}

type Methods = 'start' | 'list' | 'session' | 'stop' | 'restart' | 'history' | 'subscribe' | 'unsubscribe';

export const sessionHandlers: Handlers<Methods> = {
  async start({ interpreter, name, args = [], ...params }, context) {
    const { sessions } = context.daemon;
    const { cwd: wanted = os.homedir(), env } = targetOf(params, context);
    const cwd = realPath(wanted);
    const root = projectOf(wanted);
    const usual = sessions
      .all()
      .find(
        ({ identity, live }) =>
          live &&
          !identity.named &&
          !identity.run &&
          !identity.joined &&
          identity.root === root &&
          identity.interpreter === interpreter,
      );
    const reused = name === undefined && args.length === 0 ? usual : undefined;
    const session = reused ?? sessions.start({ name, interpreter, root, cwd, args }, env);
    await session.ready;
    return describeSession(session);
  },

  list: (_params, { daemon }) => ({
    sessions: daemon.sessions
      .all()
      .map((session) => ({ ...session.info(), stale: session.live ? staleFiles(session.repl.ledger) : [] })),
  }),

  async session(params, context) {
    const session = sessionFor(params, context);
    if (session.starting && params.start) await session.ready;
    return describeSession(session);
  },

  async stop(params, context) {
    const session = sessionFor(params, context);
    await context.daemon.sessions.stop(session);
    return describeSession(session);
  },

  async restart(params, context) {
    const session = sessionFor(params, context);
    const journal = params.replay ? session.journal.read() : undefined;
    context.daemon.sessions.launch(session, session.env ?? targetOf(params, context).env);
    if (journal) session.admit();
    else session.journal.reset();
    const [replayed] = await Promise.all([
      journal && replay(session, journal, context.caller, params.stream ?? false),
      session.ready,
    ]);
    return { ...describeSession(session), replayed: 0, failures: [], ...replayed };
  },

  history({ search, limit = HISTORY_ENTRIES, all, ...params }, context) {
    const { history, sessions } = context.daemon;
    const target = targetOf(params, context);
    const found = (scope: Partial<HistoryQuery>): Result<'history'> => ({
      entries: history.find({ search, limit, ...scope }),
      enabled: history.enabled,
    });
    if (all) return found({});
    if (target.session !== undefined) return found({ session: target.session });
    if (target.cwd === undefined && target.file === undefined) return found({});
    const root = rootOf(target);
    if (target.interpreter !== undefined) sessions.profile(target.interpreter, root);
    return found({ root: partOf(root), interpreter: target.interpreter });
  },

  subscribe(params, context) {
    const session = sessionFor(params, context);
    session.audience.add(context.caller.peer, params.recent);
    return describeSession(session);
  },

  unsubscribe(params, context) {
    const { audience, name } = sessionFor(params, context);
    audience.remove(context.caller.peer);
    return { session: name };
  },
};

/** Entries may name a subfolder, from when that was a project of its own. */
function partOf(root: string): (folder: string) => boolean {
  const known = new Map([[root, true]]);
  return (folder) => {
    if (!known.has(folder)) known.set(folder, isWithin(folder, root) && projectOf(folder) === root);
    return known.get(folder) === true;
  };
}
