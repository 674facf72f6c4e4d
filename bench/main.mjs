// Usage: npm run bench [-- WORD...], where each word is a case or an interpreter to keep to.
import { execFileSync } from 'node:child_process';
import os from 'node:os';
import { DAEMON_CASES } from './daemon.mjs';
import { INTERPRETER_CASES } from './interpreters.mjs';
import { LISPS } from './lisps.mjs';
import { expectAnswer } from './measure.mjs';
import { PROGRAM_CASES } from './programs.mjs';
import { misses, printHeader } from './report.mjs';
import { scratchDaemon } from './scratch.mjs';
import { SYNC_CASES } from './sync.mjs';

const words = process.argv.slice(2).flatMap((word) => (word === 'programs' ? Object.keys(PROGRAM_CASES) : word));
const cases = Object.keys({ ...INTERPRETER_CASES, ...SYNC_CASES, ...PROGRAM_CASES, ...DAEMON_CASES });
const interpreters = LISPS.map(({ name }) => name);
const unknown = words.filter((word) => !cases.includes(word) && !interpreters.includes(word));
if (unknown.length > 0) {
  console.error(`bench: ${unknown.join(', ')}? Choose among ${[...cases, 'programs', ...interpreters].join(', ')}.`);
  process.exit(2);
}
const chosen = (name, among) => words.includes(name) || !words.some((word) => among.includes(word));

const versions = interpreters.map((name) => `${name} ${/\d+(\.\d+)+/.exec(execFileSync(name, ['--version']))[0]}`);
console.log(
  `${os.availableParallelism()} cores of ${os.cpus()[0].model}, ${os.type()}, Node ${process.versions.node}, ${versions.join(', ')}\n`,
);
printHeader();

const daemon = scratchDaemon();
const client = await daemon.connect();
for (const [name, run] of Object.entries(INTERPRETER_CASES).filter(([name]) => chosen(name, cases))) {
  for (const lisp of LISPS.filter(({ name }) => chosen(name, interpreters))) {
    const { session } = await client.call('start', { interpreter: lisp.name, name });
    const evaluate = async (code, wanted) =>
      expectAnswer((await client.call('eval', { session, code })).values[0], wanted);
    await run({ lisp, daemon, client, session, evaluate });
    await client.call('stop', { session });
  }
}
daemon.stop();
for (const [, run] of Object.entries({ ...SYNC_CASES, ...PROGRAM_CASES }).filter(([name]) => chosen(name, cases))) {
  for (const lisp of LISPS.filter(({ name }) => chosen(name, interpreters))) await run(lisp);
}
for (const [name, run] of Object.entries(DAEMON_CASES)) if (chosen(name, cases)) await run();

console.log(misses.length > 0 ? `\nBars missed: ${misses.join('; ')}` : '\nEvery bar holds.');
