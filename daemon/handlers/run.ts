import path from 'node:path';
import { LispmuxError } from '../../protocol/errors.js';
import type { Result } from '../../protocol/methods.js';
import { realPath } from '../project/root.js';
import type { Work } from '../requests/work.js';
import { findSession, profileOfFile, rootOf, type Target } from '../sessions/choice.js';
import { sessionToRun } from '../sessions/runs.js';
import { readSource } from '../source/source.js';
import { type Context, type Handlers, targetOf, unsupported } from './context.js';

export const runHandlers: Handlers<'run' | 'signal' | 'rejoin'> = {
  run(params, context) {
    const { daemon, caller } = context;
    const target = targetOf(params, context);
    const { encoding, args = [], detach } = params;
    const source = readSource({ file: target.file as string, encoding }, daemon.limits);
    const file = source.file as string;
    const root = rootOf(target);
    const { interpreter } = daemon.sessions.profile(languageOf(target, root, context), root);
    if (!interpreter.script) throw unsupported(interpreter, 'run programs');
    const cwd = realPath(target.cwd ?? path.dirname(file));
    const wanted = { name: target.session, interpreter: interpreter.name, root, cwd };
    const { args: launch } = interpreter.script(source.text, params.file);
    const session = sessionToRun(daemon.sessions, { ...wanted, args: launch }, target.env);
    // A REPL stays in its own folder, where the name as it was written may mean another file.
    const { fields } = interpreter.script(source.text, session.identity.cwd === cwd ? params.file : file);
    const work: Work = {
      method: 'run',
      op: 'run',
      place: interpreter.placeOf(source),
      ...{ file, moduleFile: file, source, unsaved: source.text, encoding },
      sync: session.repl.ledger.all().length > 0,
      fields: { ...fields, argument: args, fresh: session.identity.run },
    };
    const program = session.repl.start(caller, work, { ...params, stream: params.stream && !detach });
    if (!detach) return program.outcome;
    return Promise.race([program.outcome, program.beginning.then((): Result<'run'> => program.interim())]);
  },

  signal({ signal, request, ...params }, context) {
    if (request !== undefined) {
      context.client.open.get(request)?.cancel?.(signal);
      return {};
    }
    const { name, repl } = findSession(context.daemon.sessions, targetOf(params, context));
    if (!repl.program) throw new LispmuxError('wrong-state', `no program is running in session ${name}.`);
    repl.program.signal(signal);
    return {};
  },

  async rejoin(params, context) {
    const session = findSession(context.daemon.sessions, targetOf(params, context));
    const inherited = session.repl.orphans.run;
    if (!inherited || inherited.relay.taken) {
      throw new LispmuxError(
        'wrong-state',
        `no program in session ${session.name} has lost its client to a change of daemon. To watch one, use attach.`,
      );
    }
    inherited.relay.passTo(context.caller);
    return inherited.program.outcome;
  },
};

function languageOf(target: Target, root: string, { daemon: { sessions } }: Context): string {
  const file = target.file as string;
  const named = target.session === undefined ? undefined : sessions.named(target.session);
  const implied = target.interpreter ?? profileOfFile(sessions, file, root)?.interpreter.name;
  const own = named?.live ? named.identity.interpreter : undefined;
  if (own && implied && own !== implied) {
    throw new LispmuxError('usage', `session ${named?.name} runs ${own}, not ${implied}. Name another, or drop -s.`);
  }
  const name = implied ?? own;
  if (name) return name;
  throw new LispmuxError('usage', `${path.basename(file)} implies no interpreter. Choose one with -i.`);
}
