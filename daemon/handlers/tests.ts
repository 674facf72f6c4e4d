import fs from 'node:fs';
import path from 'node:path';
import { LispmuxError } from '../../protocol/errors.js';
import type { Params } from '../../protocol/methods.js';
import type { Interpreter } from '../interpreters/interpreter.js';
import type { TestFile, Testing } from '../interpreters/testing.js';
import { isWithin, locate } from '../project/root.js';
import { quoteLines, type Work } from '../requests/work.js';
import { demandSession, interpreterOf, rootOf, type Target } from '../sessions/choice.js';
import type { Session } from '../sessions/session.js';
import { isFolder } from '../source/files.js';
import { readSource } from '../source/source.js';
import { casesAt, casesOf } from '../testing/cases.js';
import { memoryOf } from '../testing/memory.js';
import { findTests } from '../testing/search.js';
import { Trial } from '../testing/trial.js';
import { type Context, type Handlers, targetOf, unsupported } from './context.js';
import { run } from './evaluation.js';

export const testHandlers: Handlers<'test'> = {
  async test(params, context) {
    const { sessions, limits } = context.daemon;
    const given = targetOf(params, context);
    const folder = given.file !== undefined && isFolder(given.file) ? locate(given.file, 'folder').path : undefined;
    const target = withInterpreter(folder ? { ...given, file: undefined, cwd: folder } : given, folder, context);
    if (params.at && (target.file === undefined || params.failed))
      throw new LispmuxError('usage', '`at` is a position in a file. Name one, and leave out `failed`.');
    const interpreter = interpreterOf(sessions, target);
    const { testing } = interpreter;
    if (!testing) throw unsupported(interpreter, 'run tests');
    // The file is read first, so that a mistake in it starts nothing.
    const named = target.file === undefined ? undefined : readTests(target.file, interpreter, testing, context);
    if (named && params.at) named.chosen = casesAt(named, interpreter.syntaxOf(named.source.text), params.at);
    const session = demandSession(sessions, target);
    const trial = trialOf(session, testing, named ?? folder ?? session.identity.root, params, context);
    const file = named?.source.file;
    const work: Work = { method: 'test', op: 'test', sync: true, file, moduleFile: file, trial };
    const outcome = await run(session, work, params, context);
    const result = trial.tally.result();
    quoteLines(work, result.failures, limits);
    return { ...outcome, ...result, truncated: outcome.truncated || trial.tally.truncated || undefined };
  },
};

/** Where nothing names a session, the one language that has tests does. */
function withInterpreter(target: Target, folder: string | undefined, { daemon }: Context): Target {
  if (target.session !== undefined || target.interpreter !== undefined || target.file !== undefined) return target;
  const root = rootOf(target);
  const running = daemon.sessions.all().filter(({ identity, live }) => live && identity.root === root);
  if (running.length === 1 && folder === undefined) return target;
  const tested = daemon.sessions.config.of(root).profiles.filter(({ interpreter: { testing }, extensions }) => {
    const found = testing && findTests(folder ?? root, extensions, testing);
    return found && found.files.length + found.recipes.length > 0;
  });
  return tested.length === 1 ? { ...target, interpreter: tested[0]?.interpreter.name } : target;
}

function readTests(file: string, interpreter: Interpreter, testing: Testing, { daemon }: Context): TestFile {
  const source = readSource({ file }, daemon.limits) as TestFile['source'];
  return { source, cases: casesOf(source, interpreter.syntaxOf(source.text), testing) };
}

/** `scope` is a file, or a folder. */
function trialOf(
  session: Session,
  testing: Testing,
  scope: TestFile | string,
  { failed }: Params<'test'>,
  context: Context,
): Trial {
  const { interpreter } = session;
  const memory = memoryOf(session);
  const read = (file: string): TestFile => readTests(file, interpreter, testing, context);
  const top = typeof scope === 'string' ? scope : scope.source.file;
  const again = (failed && !memory.stray ? memory.failing() : [])
    .filter((file) => isWithin(file, top) && fs.existsSync(file))
    .map(read)
    .map((file) => ({ ...file, chosen: memory.chosenIn(file) }))
    .filter(({ chosen }) => chosen?.length !== 0);
  if (again.length > 0) return new Trial(testing, memory, again);
  if (typeof scope !== 'string' && !testing.recipe?.test(top)) return new Trial(testing, memory, [scope]);

  const folder = typeof scope === 'string' ? scope : path.dirname(top);
  const { files, likely, recipes, complete } = findTests(folder, interpreter.extensions, testing);
  const chosen = files.length + recipes.length > 0 ? files : likely;
  const trial = new Trial(testing, memory, chosen.map(read), typeof scope === 'string' ? recipes : [top]);
  if (!complete)
    trial.warnings.push({ message: `${folder} is too large to search for every test. Name a folder in it.` });
  return trial;
}
