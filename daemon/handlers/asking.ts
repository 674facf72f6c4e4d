// Settles a question's session, module and cursor, and puts it to the agent.
import { LispmuxError } from '../../protocol/errors.js';
import type { Params, Result } from '../../protocol/methods.js';
import type { Fields } from '../interpreters/interpreter.js';
import { demandSession, findSession } from '../sessions/choice.js';
import type { Session } from '../sessions/session.js';
import type { Homes } from '../source/homes.js';
import { Locals } from '../source/locals.js';
import { offsetAt } from '../source/positions.js';
import { readSource, type Source, sourceOf } from '../source/source.js';
import type { Syntax } from '../source/syntax.js';
import { type Context, moduleNamed, targetOf, unsupported } from './context.js';
import { placeInFile } from './evaluation.js';
import { type DefinitionAnswer, type DescribeAnswer, homesFor } from './names.js';

export type Question =
  'complete' | 'describe' | 'definition' | 'macroexpand' | 'apropos' | 'modules' | 'inspect' | 'references';
export type Cursor = [source: Source, syntax: Syntax, offset: number];

type Answer<Q extends Question> = Q extends 'describe'
  ? DescribeAnswer
  : Q extends 'definition'
    ? DefinitionAnswer
    : Q extends 'references'
      ? { keys: string[] }
      : Result<Q>;

/** A question with its session and module settled. */
export interface Asking<Q extends Question> {
  session: Session;
  homes: Homes;
  /** For `macroexpand`: the project of the question's file, if the user has not let its code run. */
  stranger: string | undefined;
  ask(fields: Fields): Promise<Answer<Q>>;
  /** Those at the question's position, if it gave one. */
  locals(): Locals | undefined;
  /** Throws if the question gave no position; `parameter` is what it could have given instead. */
  cursor(parameter: string): Cursor;
}

export function prepare<Q extends Question>(
  question: Q,
  params: Omit<Params<'definition'>, 'name'>,
  context: Context,
): Asking<Q> {
  const { module, text, at, encoding } = params;
  const target = targetOf(params, context);
  const named = moduleNamed(params, target, context);
  const session = (params.start ? demandSession : findSession)(context.daemon.sessions, named.target);
  const { interpreter } = session;
  if (!interpreter.capabilities.questions.includes(question)) throw unsupported(interpreter, `answer ${question}`);
  const inFile = target.file !== undefined && (at !== undefined || text !== undefined || module === undefined);
  const file = inFile ? readSource({ file: target.file as string, text, encoding }, context.daemon.limits) : undefined;
  const place = named.placeIn(session) ?? (file && placeInFile(interpreter, file, at));
  const source = file ?? (text === undefined ? undefined : sourceOf(text));
  const cursor: Cursor | undefined = source && at && [source, interpreter.syntaxOf(source.text), offsetAt(source, at)];
  const stranger =
    question === 'macroexpand'
      ? context.daemon.sessions.strangerAmong([target.file, named.source?.file], session)
      : undefined;
  // A place may hold forms of its file, such as those that set up a reader.
  const details = stranger === undefined ? place?.fields : {};
  let locals: Locals | undefined;
  return {
    session,
    stranger,
    homes: homesFor(session, context.daemon.limits),
    async ask(fields) {
      if (session.starting) await session.ready;
      return session.repl.ask(context.caller, question === 'references' ? 'binding' : question, {
        module: place?.module,
        ...details,
        ...fields,
      });
    },
    locals() {
      locals ??= cursor && new Locals(...cursor);
      return locals;
    },
    cursor(parameter) {
      if (!cursor) throw new LispmuxError('usage', `give a ${parameter}, or a position in a file or text.`);
      return cursor;
    },
  };
}
