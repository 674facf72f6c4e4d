import { LispmuxError } from '../../protocol/errors.js';
import type { Params } from '../../protocol/methods.js';
import { hasNoTerminal } from '../sessions/joined.js';
import type { Session } from '../sessions/session.js';
import { type Context, describeSession, type Handlers } from './context.js';
import { sessionFor } from './sessions.js';

export const controlHandlers: Handlers<'interrupt' | 'cancel' | 'input' | 'attach' | 'type' | 'resize' | 'detach'> = {
  async interrupt(params, context) {
    const session = sessionFor(params, context);
    return { session: session.name, interrupted: await session.repl.interrupts.stop(params.all ?? false) };
  },

  cancel({ request }, { client }) {
    const cancel = client.open.get(request)?.cancel;
    cancel?.();
    return { cancelled: cancel !== undefined };
  },

  input({ text = '', bytes, eof = false, request, ...params }, context) {
    if (request === undefined) {
      if (bytes !== undefined) throw new LispmuxError('usage', '`bytes` are for a `run`. Name its `request`.');
      const session = sessionFor(params, context);
      session.repl.input(text, eof);
      return { session: session.name };
    }
    const session = context.client.open
      .get(request)
      ?.input?.(bytes === undefined ? text : Buffer.from(bytes, 'base64'), eof);
    if (session === undefined) throw new LispmuxError('wrong-state', `request ${request} does not wait for input.`);
    return { session };
  },

  async attach({ columns, rows, readOnly = false, ...params }, context) {
    const session = sessionFor({ ...params, start: !readOnly }, context);
    if (!readOnly && session.identity.joined) throw hasNoTerminal(session.name);
    if (!readOnly) session.admit();
    if (session.starting) await session.ready;
    const size = columns && rows ? { columns, rows } : undefined;
    return { ...describeSession(session), screen: await session.screen.attach(context.caller.peer, readOnly, size) };
  },

  type(params, context) {
    writable(params, context).repl.type(params.keys);
    return {};
  },

  resize({ columns, rows, ...params }, context) {
    writable(params, context).screen.resize(context.caller.peer, { columns, rows });
    return {};
  },

  detach(params, context) {
    sessionFor(params, context).screen.detach(context.caller.peer);
    return {};
  },
};

function writable(params: Params<'detach'>, context: Context): Session {
  const session = sessionFor(params, context);
  const access = session.screen.access(context.caller.peer);
  if (access === 'write') return session;
  const cause = access === 'read' ? 'is attached read-only' : 'is not attached';
  throw new LispmuxError(
    'wrong-state',
    `this connection ${cause} to session ${session.name}. Attach without readOnly first.`,
  );
}
