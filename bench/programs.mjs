// The user's own program, in processor time beside the stock interpreter. Each folder of work/ has a module with a
// function `work`, and is laid over the corpus's project of that name.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { copyOf } from '../test/corpus/copy.mjs';
import { withDaemon } from '../test/corpus/session.mjs';
import { alternate, expectAnswer, summarize } from './measure.mjs';
import { startStock } from './peers/stock.mjs';
import { compare } from './report.mjs';

const WORK = fileURLToPath(new URL('work', import.meta.url));
const ROUNDS = { rounds: 7, warmUp: 1 };
const TICK_MS = 10;

/** `clock` is the processor time of the whole process, in whole microseconds. */
const DIALECTS = {
  guile: {
    prepare: '0',
    load: '(use-modules (work))',
    call: '(object->string ((@ (work) work)))',
    clock: '(quotient (* (get-internal-run-time) 1000000) internal-time-units-per-second)',
    bars: { loop: [1.5, 1.1], projects: [1.3, 1], load: [1.3, 1] },
  },
  racket: {
    prepare: '(collect-garbage)',
    load: '(dynamic-require "work.rkt" #f)',
    call: `(format "~s" ((dynamic-require "work.rkt" 'work)))`,
    clock: '(* (current-process-milliseconds) 1000)',
    bars: { loop: [2, 1.1], projects: [1.5, 1.1], load: [1.3, 1] },
  },
  sbcl: {
    prepare: '(require :asdf)',
    load: '(let ((asdf:*central-registry* (list (uiop:getcwd)))) (asdf:load-system "work"))',
    call: '(prin1-to-string (work::work))',
    clock: '(floor (* (get-internal-run-time) 1000000) internal-time-units-per-second)',
    bars: { loop: [1.5, 1.1], projects: [1.3, 1], load: [1.3, 1] },
  },
};

/** Only Linux tells another process's time closely enough. */
function processorTime(pid) {
  if (process.platform !== 'linux') return 0;
  const fields = fs.readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) * TICK_MS;
}

/** A comment that no run has had before keeps every cache from knowing the sources. */
function disguise(lisp, root) {
  for (const file of fs.readdirSync(root, { recursive: true })) {
    if (file.endsWith(`.${lisp.extension}`)) fs.appendFileSync(path.join(root, file), `\n;; ${Date.now()}\n`);
  }
}

async function measure(lisp, project, session, stock) {
  const { prepare, load, call, clock } = DIALECTS[lisp.name];
  const succeed = async (method, params) => {
    const result = await session.run(method, params);
    expectAnswer(result.error?.message ?? result.status, 'ok');
    return result.values?.[0];
  };
  const ours = (code) => succeed('eval', { code });
  const timed = async (evaluate, action) => {
    const start = Number(await evaluate(clock));
    await action();
    return (Number(await evaluate(clock)) - start) / 1000;
  };
  disguise(lisp, session.root);
  for (const evaluate of [ours, stock.evaluate]) await evaluate(prepare);
  const { pid } = await session.ask('status', { session: undefined });
  const before = processorTime(pid);
  const entering = await timed(ours, () => succeed('load', { file: `work.${lisp.extension}` }));
  const loads = [entering + processorTime(pid) - before, await timed(stock.evaluate, () => stock.evaluate(load))];
  const answer = await stock.evaluate(call);
  const working = (evaluate) => () => timed(evaluate, async () => expectAnswer(await evaluate(call), answer));
  const [mine, other] = await alternate([working(ours), working(stock.evaluate)], ROUNDS);
  const { bars } = DIALECTS[lisp.name];
  if (project.name === 'loop') {
    return compare(`${lisp.name}: a loop over small functions`, mine, 'stock', other, 'ratio', ...bars.loop);
  }
  compare(`${lisp.name}: the work of ${project.name}`, mine, 'stock', other, 'ratio', ...bars.projects);
  const [first, stockFirst] = loads.map((taken) => summarize([taken]));
  compare(`${lisp.name}: first load of ${project.name}`, first, 'stock', stockFirst, 'ratio', ...bars.load);
}

async function run(lisp, name) {
  const { PROJECTS } = await import(`../test/corpus/projects/${lisp.name}.mjs`);
  const { from = [], ...rest } = PROJECTS.find((one) => one.name === name) ?? {};
  const project = { ...rest, lisp: lisp.name, name, from: [from, { local: path.join(WORK, lisp.name, name) }].flat() };
  const stock = startStock(lisp, copyOf(project, 'stock'));
  try {
    await withDaemon(project, (lend) => lend((session) => measure(lisp, project, session, stock)));
  } finally {
    await stock.stop();
  }
}

/** A case for each folder, which does nothing for an interpreter that has none of that name. */
export const PROGRAM_CASES = Object.fromEntries(
  fs
    .readdirSync(WORK)
    .flatMap((lisp) => fs.readdirSync(path.join(WORK, lisp)))
    .sort((a, b) => Number(b === 'loop') - Number(a === 'loop'))
    .map((name) => [name, (lisp) => fs.existsSync(path.join(WORK, lisp.name, name)) && run(lisp, name)]),
);
