// `sync` on real projects, which the corpus fetches, and on a generated one at two sizes.
import fs from 'node:fs';
import path from 'node:path';
import { withDaemon } from '../test/corpus/session.mjs';
import { cached } from './cached.mjs';
import { large } from './large.mjs';
import { alternate, expectAnswer, time } from './measure.mjs';
import { bound, compare } from './report.mjs';

/** `sources` are the files to enter, and `edited` is the largest of them. */
const REAL = {
  guile: { name: 'nyacc', sources: /\.scm$/, edited: 'nyacc/lalr.scm' },
  racket: {
    name: 'parser-tools',
    sources: /^parser-tools\/(lex|yacc|cfg-parser).*\.rkt$/,
    edited: 'parser-tools/cfg-parser.rkt',
  },
  sbcl: { name: 'cl-ppcre', sources: /^api\.lisp$/, edited: 'api.lisp' },
};

const succeed = async ({ run }, method, params) => {
  const result = await run(method, params);
  expectAnswer(result.error?.message ?? result.status, 'ok');
  return result;
};

/** Gives a function that changes the last function of `file`, which it adds. */
function editorOf(lisp, file) {
  const text = fs.readFileSync(file, 'utf8');
  let count = 0;
  const edit = () => fs.writeFileSync(file, `${text}\n${lisp.defun('measured-function', `(+ n ${count++})`)}\n`);
  edit();
  return edit;
}

const idle = (session) => async () => expectAnswer((await succeed(session, 'sync')).forms, 0);

const afterEdit = (session, edit) => () => {
  edit();
  return time(async () => expectAnswer((await succeed(session, 'sync')).forms, 1));
};

async function enter(session, files) {
  for (const file of files) await succeed(session, 'enter-module', { file });
}

export const SYNC_CASES = {
  large,
  cached,

  async sync(lisp) {
    const { name, sources, edited } = REAL[lisp.name];
    const { PROJECTS } = await import(`../test/corpus/projects/${lisp.name}.mjs`);
    await withDaemon({ lisp: lisp.name, ...PROJECTS.find((one) => one.name === name) }, (lend) =>
      lend(async (session) => {
        const files = fs.readdirSync(session.root, { recursive: true }).filter((file) => sources.test(file));
        const edit = editorOf(lisp, path.join(session.root, edited));
        await enter(session, files);
        const [nothing] = await alternate([idle(session)], { rounds: 50, warmUp: 5 });
        bound(`${lisp.name}: \`sync\` of ${name} with nothing to do`, nothing.median, 'ms', 20, 5);
        const afresh = async () => {
          expectAnswer(Boolean(await session.ask('restart')), true);
          await enter(session, files);
        };
        const [mine, other] = await alternate([afterEdit(session, edit), afresh], { rounds: 3 });
        compare(`${lisp.name}: \`sync\` of one edit in ${name}`, mine, 'restart and load', other, 'faster', 10, 50);
      }),
    );
  },

  async scale(lisp) {
    const functions = Array.from({ length: 20 }, (_, n) => lisp.defun(`step-${n}`, `\n  (list n ${n})`)).join('\n');
    const withFiles = (count, use) => {
      const text = (n) => `${lisp.header.replaceAll('long', `part-${n}`)}\n${functions}\n`;
      const files = Array.from({ length: count }, (_, n) => [`part-${n}.${lisp.extension}`, text(n)]);
      return withDaemon(
        { lisp: lisp.name, name: `scale-${count}`, from: [], files: Object.fromEntries(files) },
        (lend) =>
          lend(async (session) => {
            const edit = editorOf(lisp, path.join(session.root, files[0][0]));
            for (const [file] of files) await succeed(session, 'load', { file });
            return use(afterEdit(session, edit));
          }),
      );
    };
    const [large, small] = await withFiles(100, (one) =>
      withFiles(10, (other) => alternate([one, other], { rounds: 21 })),
    );
    compare(`${lisp.name}: \`sync\` of one edit among 100 files`, large, 'among 10', small, 'ratio', 10, 2);
  },
};
