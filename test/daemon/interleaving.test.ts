import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import type { DriverListener } from '../../daemon/drivers/driver.js';
import { INTERPRETERS } from '../../daemon/interpreters/registry.js';
import { DEFAULT_LIMITS } from '../../daemon/limits.js';
import { Session } from '../../daemon/sessions/session.js';
import { History } from '../../daemon/storage/history.js';
import { Journal } from '../../daemon/storage/journal.js';
import { Log } from '../../daemon/storage/log.js';
import { sharedBox } from '../support/box.js';

// A scripted process has no descriptors to hold.
vi.mock('../../daemon/terminal/holder.js', () => ({ holder: { renew() {}, steady() {} } }));

const seeded = { seed: 20261221, numRuns: 300 };

/** An interpreter that does one thing each time it is told to, so that a test can choose every interleaving. */
function scriptedProcess(listener: DriverListener, ran: string[]) {
  const prompt = { module: 'top', depth: 0, text: '> ' };
  const interrupted = new Set();
  const work = [() => listener.prompt(prompt)];
  const take = (id, { code }, finish) =>
    work.push(() => {
      if (interrupted.has(id)) return finish({ type: 'reply', id, status: 'interrupted' });
      ran.push(code);
      listener.output(id, 'stdout', code);
      finish({ type: 'reply', id, status: 'ok', values: [code] });
    });
  const end = async () => void work.splice(0);
  return {
    step: () => work.shift()?.(),
    exit: () => end() && listener.exit({ code: 1 }),
    driver: {
      pid: process.pid,
      folder: places.runtime,
      memento: () => ({ prompt: prompt.text }),
      run: (id, _op, fields) => take(id, fields, (reply) => listener.prompt(prompt, reply)),
      control: (id, op, fields) =>
        op === 'interrupt' ? interrupted.add(id) : op !== 'project' && take(id, fields, listener.message),
      hold() {},
      end,
    },
  };
}

const { places, project } = sharedBox();

test('any interleaving of requests, interrupts and exits answers each request once, with its own answer', async () => {
  const log = new Log(places.log, false);
  const around = {
    places,
    limits: DEFAULT_LIMITS,
    log,
    history: new History(places.state, { enabled: false, 'max-bytes': 1 }, log),
  };
  const identity = { name: 's', named: true, interpreter: 'any', root: project, cwd: project, args: [] };
  const peer = { notify() {}, backlog: () => 0, whenDrained() {}, gone: false };
  const action = fc.constantFrom(
    'eval',
    'eval',
    'eval',
    'concurrent',
    'step',
    'step',
    'step',
    'interrupt',
    'all',
    'cancel',
    'abandon',
    'exit',
    'restart',
  );

  const property = fc.asyncProperty(
    fc.array(fc.tuple(action, fc.nat()), { maxLength: 40, size: 'max' }),
    async (actions) => {
      const ran = [];
      const requests = [];
      let current: ReturnType<typeof scriptedProcess> | undefined;
      const start = async (_setup, listener) => {
        // A real process says nothing before its start has been reported.
        const made = scriptedProcess(listener, ran);
        setImmediate(() => {
          current = made;
        });
        return made.driver;
      };
      const session = new Session(
        identity,
        new Journal(identity, { ...around, state: places.state, maxBytes: 1e6 }),
        around,
      );
      session.admitted = true;
      const launch = () =>
        session.launch(
          {
            interpreter: INTERPRETERS[0],
            start,
            command: ['/bin/sh'],
            programs: ['/bin/sh'],
            args: [],
            env: {},
            loadPath: [],
          },
          {},
        );
      launch();
      for (const [index, [name, pick]] of actions.entries()) {
        await nextTurn();
        const chosen = requests[pick % requests.length];
        if (name === 'restart' || !session.live) launch();
        else if (name === 'step' || name === 'exit') current?.[name]();
        else if (name === 'cancel' || name === 'abandon') chosen?.answers.length === 0 && chosen.caller[name]();
        else if (name === 'interrupt' || name === 'all') void session.repl.interrupts.stop(name === 'all');
        else {
          const request = {
            code: `r${index}`,
            caller: { peer, id: index },
            answers: [],
            concurrent: name === 'concurrent',
          };
          const { outcome } = session.repl.submit(
            request.caller,
            { method: 'eval', op: 'eval', code: request.code },
            request,
          );
          outcome.then(
            (result) => request.answers.push(result),
            (error) => request.answers.push(error),
          );
          requests.push(request);
        }
      }
      // Left to run, the interpreter must finish everything; ending the session would answer it all regardless.
      for (let turn = 0; turn < requests.length + 4; turn++) {
        await nextTurn();
        current?.step();
      }
      await nextTurn();
      for (const { code, answers } of requests) {
        expect(answers, code).toHaveLength(1);
        const done = answers[0].status === 'ok';
        expect(ran.filter((one) => one === code)).toHaveLength(done ? 1 : 0);
        if (done) expect(answers[0]).toMatchObject({ values: [code], stdout: code });
      }
      const queued = requests
        .filter(({ concurrent, code }) => !concurrent && ran.includes(code))
        .map(({ code }) => code);
      expect(ran.filter((code) => queued.includes(code))).toEqual(queued);
      await session.end('is done');
    },
  );
  await fc.assert(property, seeded);
});
