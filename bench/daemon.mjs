// The CLI and the daemon themselves. SBCL is the quickest interpreter, so it hides the least.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { LINE } from './interpreters.mjs';
import { LISPS } from './lisps.mjs';
import { alternate, expectAnswer, time } from './measure.mjs';
import { monorepo } from './monorepo.mjs';
import { bound, compare } from './report.mjs';
import { CLI, residentMegabytes, scratchDaemon } from './scratch.mjs';

const interpreter = 'sbcl';
const lisp = LISPS.find(({ name }) => name === interpreter);
const QUICK = { rounds: 100, batch: 50, warmUp: 40 };
/** V8 tidies its heap for some seconds after the last work. */
const SETTLE_MS = 40_000;
const IDLE_MS = 10_000;

async function adder(daemon) {
  const client = await daemon.connect();
  const { session } = await client.call('start', { interpreter, name: 'measured' });
  return async () => expectAnswer((await client.call('eval', { session, code: '(+ 1 2)' })).values[0], '3');
}

/** How often a process's threads have been given the CPU. Linux alone tells. */
function wakeUps(pid) {
  const threads = fs.readdirSync(`/proc/${pid}/task`);
  return threads.reduce(
    (sum, thread) => sum + Number(fs.readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8').split(' ')[2]),
    0,
  );
}

export const DAEMON_CASES = {
  monorepo,

  async cli() {
    const daemon = scratchDaemon();
    const node = (...args) =>
      spawnSync(process.execPath, args, { env: daemon.env, cwd: daemon.project, encoding: 'utf8' }).stdout;
    const ours = () => expectAnswer(node(CLI, 'eval', '-i', interpreter, '(+ 1 2)'), '3\n');
    const [mine, other] = await alternate([ours, () => expectAnswer(node('-e', '0'), '')], { rounds: 100, warmUp: 5 });
    compare('`lispmux eval`, whole process', mine, '`node -e 0`', other, 'ratio', 1.9, 1.2);
    daemon.stop();
  },

  async crowd() {
    const [crowded, alone] = [scratchDaemon(), scratchDaemon()];
    const add = [await adder(crowded), await adder(alone)];
    for (let n = 0; n < 200; n++) {
      const client = await crowded.connect();
      await client.call('eval', { session: `idle-${n % 100}`, interpreter, code: '1' });
    }
    const [mine, other] = await alternate(add, QUICK);
    compare('round trip with 100 idle sessions and 200 clients', mine, 'one of each', other, 'ratio', 1.2, 1);
    const [many, one] = [crowded, alone].map(({ pid }) => residentMegabytes(pid));
    bound('memory of the daemon, after 7,000 requests', one, 'MB', 80, 60);
    bound('more memory for each session', (many - one) / 100, 'MB', 2, 1);
    if (process.platform === 'linux') {
      await delay(SETTLE_MS);
      const before = wakeUps(crowded.pid);
      await delay(IDLE_MS);
      bound('wake-ups of that daemon in 10 idle seconds', wakeUps(crowded.pid) - before, '', 0, 0);
    }
    for (const daemon of [crowded, alone]) daemon.stop();
  },

  async takeover() {
    const daemon = scratchDaemon();
    const sessions = Array.from({ length: 20 }, (_, n) => ({ ...LISPS[n % LISPS.length], session: `kept-${n}` }));
    let client = await daemon.connect();
    for (const [n, { name, session, define }] of sessions.entries()) {
      await client.call('eval', { session, interpreter: name, code: define('kept', n) });
    }
    const killAndAsk = async () => {
      const { pid } = await client.call('status', {});
      return time(async () => {
        process.kill(pid, 'SIGKILL');
        await client.closed;
        client = await daemon.connect();
        const answers = await Promise.all(
          sessions.map(({ session }) => client.call('eval', { session, code: 'kept' })),
        );
        for (const [n, { values }] of answers.entries()) expectAnswer(values[0], String(n));
      });
    };
    const [{ median }] = await alternate([killAndAsk], { rounds: 7 });
    bound('from `kill -9` of the daemon to an answer from each of 20 sessions', median, 'ms', 1000, 300);
    daemon.stop();
  },

  async flood() {
    const daemon = scratchDaemon();
    const add = await adder(daemon);
    await alternate([add], { rounds: 2000 });
    // Its client is another process, or this one would measure its own reading.
    const code = lisp.forever(lisp.lines(1000, LINE));
    const args = [CLI, 'eval', '-s', 'flood', '-i', interpreter, code];
    const watcher = await daemon.connect();
    await watcher.call('start', { interpreter, name: 'flood' });
    const flood = spawn(process.execPath, args, { env: daemon.env, cwd: daemon.project, stdio: 'ignore' });
    const state = async () => (await watcher.call('session', { session: 'flood' })).state;
    while ((await state()) !== 'busy') await delay(10);
    const [{ p99 }] = await alternate([add], { rounds: 2000 });
    expectAnswer(await state(), 'busy');
    bound('p99 of a round trip while another session floods', p99, 'ms', 20, 5);
    flood.kill('SIGINT');
    await once(flood, 'exit');
    daemon.stop();
  },
};
