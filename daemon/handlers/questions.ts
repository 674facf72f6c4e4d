import { LispmuxError } from '../../protocol/errors.js';
import type { Result } from '../../protocol/methods.js';
import type { Candidate } from '../../protocol/shapes.js';
import { trustCommand } from '../../protocol/shell.js';
import { calleesOf, usesOf } from '../image/references.js';
import { quoteLines } from '../requests/work.js';
import { relocate } from '../sessions/locations.js';
import { callsAt, listAt, prefixAt, symbolAt } from '../source/cursor.js';
import { textOf } from '../source/forms.js';
import { positionAt } from '../source/positions.js';
import { parameterOf } from '../source/signature.js';
import { type Asking, type Cursor, prepare, type Question } from './asking.js';
import type { Handlers } from './context.js';
import { isAtKey, keywordsFirst, withInitargs } from './keywords.js';
import { describeLocal, descriptionOf, isNotFound, localFirst, locationsOf, withLocals } from './names.js';
import { sessionFor } from './sessions.js';

const PAGE = 50;
/** The inner lists of a binding form are no calls, so the search goes outward, but not for ever. */
const ENCLOSING_CALLS = 4;

export const questionHandlers: Handlers<Question | 'release'> = {
  async complete(params, context) {
    const { ask, cursor, locals } = prepare('complete', params, context);
    const prefix = params.prefix ?? prefixAt(...cursor('prefix'));
    const limit = context.daemon.limits.candidates;
    const answer = await ask({ prefix, modules: params.modules, frame: params.frame ?? 0, limit });
    const here = params.modules ? undefined : locals();
    const candidates = here ? withLocals(answer.candidates, here, prefix) : answer.candidates;
    const all = sorted(candidates, prefix);
    if (!here || !isAtKey(prefix, callsAt(...cursor('prefix'))[0], here.syntax))
      return { ...answer, candidates: all, prefix };
    const call = await describeCall(prepare('describe', params, context)).catch(() => undefined);
    return { ...answer, candidates: keywordsFirst(all, call?.signature ?? '', prefix, here.syntax), prefix };
  },

  async describe(params, context) {
    const asking = prepare('describe', params, context);
    if (params.name === undefined && !params.symbol) return describeCall(asking);
    return describeName(asking, params.name ?? symbolUnder(asking));
  },

  async definition(params, context) {
    const asking = prepare('definition', params, context);
    const name = params.name ?? symbolUnder(asking);
    const local = asking.locals()?.find(name);
    const file = local?.binder.source.file;
    const locations = await localFirst(
      file === undefined ? undefined : local,
      ({ binder }) => [{ file: file as string, ...positionAt(binder.source, binder.start) }],
      async () => {
        const answer = await asking.ask({ name, transformer: asking.locals()?.inTransformer() });
        const own = answer.name ?? name;
        const narrowed = answer.locations.map((location) => asking.homes.narrow(location, own));
        const certain = relocate(asking.session, own, narrowed, context.daemon.limits);
        return locationsOf(own, answer, certain, asking.homes);
      },
    );
    return { locations };
  },

  async references(params, context) {
    const asking = prepare('references', params, context);
    const name = params.name ?? symbolUnder(asking);
    if (asking.locals()?.find(name)) {
      throw new LispmuxError('not-found', `${name} is a local variable here, so its uses are all in this form.`);
    }
    const { keys } = await asking.ask({ name });
    const locations = (params.callees ? calleesOf : usesOf)(asking.session.repl.ledger, keys);
    quoteLines({ method: 'references', op: 'eval' }, locations, context.daemon.limits);
    return { name, locations };
  },

  macroexpand(params, context) {
    const { ask, cursor, locals, stranger } = prepare('macroexpand', params, context);
    const code = params.code ?? listUnder(cursor('code'));
    if (params.code === undefined && stranger !== undefined) {
      throw new LispmuxError(
        'wrong-state',
        `expanding a file's text runs it, and nothing has been evaluated in ${stranger}. Evaluate something there, or run: ${trustCommand(stranger)}`,
      );
    }
    // The local macros around the position are the file's text too.
    const scope = stranger === undefined ? locals()?.macroScopes(code) : undefined;
    return ask({ code, all: params.all, transformer: locals()?.inTransformer(), scope });
  },

  async apropos(params, context) {
    const { search } = params;
    const answer = await prepare('apropos', params, context).ask({ search, limit: context.daemon.limits.candidates });
    return { ...answer, candidates: sorted(answer.candidates, '') };
  },

  async modules(params, context) {
    const { modules } = await prepare('modules', params, context).ask({});
    return { modules: modules.map(({ name, file }) => ({ name, file: file ?? null })).sort(byName) };
  },

  async inspect(params, context) {
    const { code, handle, offset = 0, limit = PAGE } = params;
    if ((code === undefined) === (handle === undefined))
      throw new LispmuxError('usage', 'give either code or a handle.');
    const { session, ask } = prepare('inspect', params, context);
    if (code !== undefined) session.admit();
    const { questions } = session.repl;
    const { peer } = context.caller;
    if (handle !== undefined && !questions.holds(peer, handle)) {
      throw new LispmuxError(
        'not-found',
        `handle ${handle} was released, or its process has ended. Inspect the code again.`,
      );
    }
    const answer = await ask({ code, handle, offset, limit });
    questions.lend(peer, answer);
    return { ...answer, session: session.name };
  },

  release(params, context) {
    const session = sessionFor(params, context);
    if (session.live) session.repl.questions.release(context.caller.peer, params.handles);
    return {};
  },
};

function describeName(asking: Asking<'describe'>, name: string, called?: boolean): Promise<Result<'describe'>> {
  const locals = asking.locals();
  return localFirst(locals?.find(name, called), describeLocal, async () => {
    const found = descriptionOf(await asking.ask({ name, transformer: locals?.inTransformer() }), asking.homes);
    return { ...found, manual: asking.session.interpreter.manual?.(found.name, found.module ?? '') };
  });
}

async function describeCall(asking: Asking<'describe'>): Promise<Result<'describe'>> {
  const here = asking.cursor('name');
  const [{ text }, syntax] = here;
  let miss: unknown = new LispmuxError('not-found', 'there is no call at that position.');
  const calls = callsAt(...here).filter(({ start }) => !asking.locals()?.bindsAt(start));
  for (const call of calls.slice(0, ENCLOSING_CALLS)) {
    try {
      const plain = await describeName(asking, call.operator, true);
      const found = await withInitargs(plain, call, text, (name) => describeName(asking, name));
      if (found.kind === 'local' && found.signature === null) continue;
      const parameter = found.signature === null ? undefined : parameterOf(found.signature, syntax, call);
      return { ...found, argument: call.argument < 0 ? undefined : call.argument, parameter };
    } catch (error) {
      if (!isNotFound(error)) throw error;
      miss = error;
    }
  }
  const name = symbolAt(...here);
  if (name === undefined) throw miss;
  return describeName(asking, name);
}

function symbolUnder({ cursor }: Pick<Asking<Question>, 'cursor'>): string {
  const name = symbolAt(...cursor('name'));
  if (name === undefined) throw new LispmuxError('not-found', 'there is no symbol at that position.');
  return name;
}

function listUnder(cursor: Cursor): string {
  const list = listAt(...cursor);
  if (!list) throw new LispmuxError('bad-region', 'there is no list at that position. Put the cursor on a macro call.');
  return textOf(cursor[0], list);
}

function byName(a: { name: string }, b: { name: string }): number {
  return a.name < b.name ? -1 : Number(a.name > b.name);
}

/** Those that begin with the prefix come before those that it only abbreviates. */
function sorted(candidates: Candidate[], prefix: string): Candidate[] {
  const lower = prefix.toLowerCase();
  const begun: Candidate[] = [];
  const others: Candidate[] = [];
  for (const one of candidates.sort(byName)) (one.name.toLowerCase().startsWith(lower) ? begun : others).push(one);
  return begun.concat(others);
}
