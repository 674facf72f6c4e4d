// What the graph adds to loading a system that ASDF has already compiled, in a fresh process each time.
import { copyOf } from '../test/corpus/copy.mjs';
import { PROJECTS } from '../test/corpus/projects/sbcl.mjs';
import { withDaemon } from '../test/corpus/session.mjs';
import { alternate, expectAnswer, time } from './measure.mjs';
import { startStock } from './peers/stock.mjs';
import { compare } from './report.mjs';

const NAME = 'cl-ppcre';
const PREPARE = '(progn (require :asdf) (sb-ext:gc))';
const LOAD = `(let ((asdf:*central-registry* (list (uiop:getcwd)))) (asdf:load-system "${NAME}"))`;

async function timeLoad(evaluate) {
  await evaluate(PREPARE);
  return time(async () => expectAnswer(await evaluate(LOAD), 'T'));
}

export async function cached(lisp) {
  if (lisp.name !== 'sbcl') return;
  const project = { lisp: lisp.name, ...PROJECTS.find(({ name }) => name === NAME) };
  const copy = copyOf(project, 'stock');
  const theirs = async () => {
    const stock = startStock(lisp, copy);
    return timeLoad(stock.evaluate).finally(stock.stop);
  };
  await withDaemon(project, (lend) =>
    lend(async (session) => {
      const evaluate = async (code) => (await session.run('eval', { code })).values[0];
      const ours = async () => {
        const taken = await timeLoad(evaluate);
        await session.ask('restart');
        return taken;
      };
      const [mine, other] = await alternate([ours, theirs], { rounds: 15, warmUp: 1 });
      compare(`sbcl: a cached load of ${NAME}`, mine, 'stock', other, 'ratio', 1.1, 1);
    }),
  );
}
