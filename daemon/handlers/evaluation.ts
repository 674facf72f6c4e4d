import { LispmuxError } from '../../protocol/errors.js';
import type { Params } from '../../protocol/methods.js';
import type { Fields, Interpreter, Place } from '../interpreters/interpreter.js';
import type { Outcome } from '../requests/request.js';
import type { Options, Work } from '../requests/work.js';
import { demandSession, findSession, interpreterOf, type Target } from '../sessions/choice.js';
import type { Session } from '../sessions/session.js';
import { isComplete, textOf, topForms } from '../source/forms.js';
import { imbalanceOf } from '../source/imbalance.js';
import { offsetAt, positionAt } from '../source/positions.js';
import { findRegion } from '../source/regions.js';
import { readSource, type Source, sourceOf } from '../source/source.js';
import { type Context, type Handlers, moduleNamed, targetOf, unsupported } from './context.js';

export const evaluationHandlers: Handlers<'eval' | 'send-region' | 'enter-module' | 'load' | 'balance' | 'debug'> = {
  eval(params, context) {
    const { session, work } = evalWork(params, context);
    return run(session, work, params, context);
  },

  'send-region'(params, context) {
    if (params.dryRun) {
      const { place, from, to, code } = chooseRegion(params, context);
      return { module: place.module, from, to, code };
    }
    const { session, work } = regionWork(params, context);
    return run(session, work, params, context);
  },

  'enter-module'(params, context) {
    const { module, at, encoding } = params;
    const target = targetOf(params, context);
    const named = moduleNamed(params, target, context);
    const file = module !== undefined || target.file === undefined ? undefined : fileOf(params, target, context);
    const session = demandSession(context.daemon.sessions, named.target);
    const { interpreter, identity } = session;
    const place =
      named.placeIn(session) ??
      (file ? placeToEnter(interpreter, file.source, at) : interpreter.placeNamed(interpreter.topLevel, identity.cwd));
    const work: Work = {
      method: 'enter-module',
      op: 'enter',
      place,
      moduleFile: named.source?.file,
      encoding,
      ...file,
    };
    return run(session, work, params, context);
  },

  load(params, context) {
    const target = targetOf(params, context);
    const file = fileOf(params, target, context);
    const session = demandSession(context.daemon.sessions, target);
    return run(
      session,
      { method: 'load', op: 'load', place: session.interpreter.placeOf(file.source), ...file },
      params,
      context,
    );
  },

  balance(params, context) {
    const { code } = params;
    const target = targetOf(params, context);
    const named = moduleNamed(params, target, context);
    const syntax = interpreterOf(context.daemon.sessions, named.target).syntaxOf(named.source?.text ?? code);
    return { complete: isComplete(code, syntax), fault: imbalanceOf(sourceOf(code), syntax) };
  },

  async debug(params, context) {
    const session = findSession(context.daemon.sessions, targetOf(params, context));
    const { repl } = session;
    const work = debugWork(params, session.interpreter);
    // What is still to run may open a level; if it does not, the agent says so.
    if (repl.depth === 0 && !repl.queue.current) {
      throw new LispmuxError(
        'wrong-state',
        `session ${session.name} is not in the debugger. Evaluate with --debug to stay there on an error.`,
      );
    }
    return { ...(await run(session, work, params, context)), depth: repl.depth };
  },
};

export function evalWork(params: Params<'eval'>, context: Context): { session: Session; work: Work } {
  const { code, module, encoding, at } = params;
  const target = targetOf(params, context);
  const named = moduleNamed(params, target, context);
  if (at && target.file === undefined) throw new LispmuxError('usage', '`at` is a position in a file. Name one.');
  const file = at && module === undefined ? fileOf(params, target, context) : undefined;
  const session = demandSession(context.daemon.sessions, named.target);
  const place = named.placeIn(session) ?? (file && placeToEnter(session.interpreter, file.source, at));
  const moduleFile = (named.source ?? file?.source)?.file;
  const fields = { move: !place && !params.concurrent };
  const sync = wantsSync(params.sync, session, context);
  return {
    session,
    work: { method: 'eval', op: 'eval', code, place, moduleFile, unsaved: file?.unsaved, encoding, sync, fields },
  };
}

type RegionParams = Omit<Params<'send-region'>, 'file'> & { file?: string };

/** The region is found first, so that a mistake in it starts nothing. */
export function regionWork(params: RegionParams, context: Context): { session: Session; work: Work } {
  const work = chooseRegion(params, context);
  return { session: demandSession(context.daemon.sessions, targetOf(params, context)), work };
}

function chooseRegion(
  params: RegionParams,
  context: Context,
): Work & Required<Pick<Work, 'place' | 'from' | 'to' | 'code'>> {
  const target = targetOf(params, context);
  const file = fileOf(params, target, context);
  const { source } = file;
  const interpreter = interpreterOf(context.daemon.sessions, target);
  const syntax = interpreter.syntaxOf(source.text);
  const region = findRegion(source, syntax, { ...params, lines: linesOf(params.lines) });
  const forms = topForms(source, syntax);
  return {
    method: 'send-region',
    op: 'eval',
    place: interpreter.placeAt(source, region),
    whole: region.start <= (forms[0]?.start ?? -1) && region.end >= (forms.at(-1)?.end ?? 0),
    ...file,
    from: positionAt(source, region.start),
    to: positionAt(source, region.end),
    code: textOf(source, region),
  };
}

function wantsSync(asked: boolean | undefined, { interpreter, identity }: Session, { daemon }: Context): boolean {
  if (asked && !interpreter.capabilities.agent) throw unsupported(interpreter, 'sync');
  return interpreter.capabilities.agent && (asked ?? daemon.sessions.config.of(identity.root).autoSync);
}

export function run(session: Session, work: Work, options: Options, { caller }: Context): Promise<Outcome> {
  const { interpreter } = session;
  const { concurrent, debugger: debugging } = interpreter.capabilities;
  if (options.concurrent && !concurrent) throw unsupported(interpreter, 'evaluate concurrently');
  if (options.debug && debugging.length === 0) throw unsupported(interpreter, 'stay in a debugger');
  if (options.concurrent && (options.debug || work.method === 'debug')) {
    throw new LispmuxError('usage', "the debugger belongs to the REPL's thread. Drop --concurrent.");
  }
  return session.repl.submit(caller, work, options).outcome;
}

function fileOf(
  { text, encoding }: { text?: string; encoding?: string },
  target: Target,
  { daemon }: Context,
): Pick<Work, 'file' | 'moduleFile' | 'unsaved' | 'encoding'> & { source: Source } {
  const source = readSource({ file: target.file as string, text, encoding }, daemon.limits);
  return { source, file: source.file, moduleFile: source.file, unsaved: text, encoding };
}

export function placeInFile(interpreter: Interpreter, source: Source, at: Params<'enter-module'>['at']): Place {
  if (!at) return interpreter.placeOf(source);
  const offset = offsetAt(source, at);
  return interpreter.placeAt(source, { start: offset, end: offset });
}

/** Above a file's header there is no module, but whoever enters from there means the file's. */
function placeToEnter(interpreter: Interpreter, source: Source, at: Params<'enter-module'>['at']): Place {
  const place = placeInFile(interpreter, source, at);
  return place.module === interpreter.topLevel ? interpreter.placeOf(source) : place;
}

function linesOf(lines: Params<'send-region'>['lines']): [number, number] | undefined {
  if (typeof lines !== 'string') return lines && (Array.isArray(lines) ? lines : [lines.from, lines.to]);
  const [from = 0, to = from] = lines.split('-').map(Number);
  return [from, to];
}

function debugWork({ eval: code, frame, restart, value, abort }: Params<'debug'>, interpreter: Interpreter): Work {
  const can = interpreter.capabilities.debugger;
  const work = (op: Work['op'], fields?: Fields): Work => ({ method: 'debug', op, code, fields });
  if ([code !== undefined, restart !== undefined, abort].filter(Boolean).length > 1) {
    throw new LispmuxError('usage', 'give only one of eval, restart and abort.');
  }
  if (value !== undefined && restart === undefined)
    throw new LispmuxError('usage', 'a value goes with a restart. Name one.');
  if (can.length === 0) throw unsupported(interpreter, 'be debugged from outside; use attach');
  if (restart !== undefined) return work('restart', { restart, value });
  if (code === undefined) return work(abort ? 'abort' : 'debug');
  if (!can.includes('eval')) throw unsupported(interpreter, 'evaluate in a frame');
  return work('eval', { frame: frame ?? 0 });
}
