// The daemon's process. Whoever spawns it reads one line of JSON from its stdout.
import { parseArgs } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { LispmuxError, messageOf } from '../protocol/errors.js';
import { findPlaces } from '../protocol/places.js';
import { Config } from './config/config.js';
import { RunningDaemon } from './daemon.js';
import { parseAddress } from './server/tcp.js';
import { Log } from './storage/log.js';
import { type Estate, HANDOVER } from './terminal/holder.js';

function report(outcome: object, then?: () => void): void {
  process.stdout.write(`${JSON.stringify(outcome)}\n`, then);
}

async function main(): Promise<void> {
  const [text, flag] = [{ type: 'string' }, { type: 'boolean' }] as const;
  const { values } = parseArgs({
    options: { listen: text, foreground: flag, check: flag, estate: text, holder: text, crashes: text },
  });
  const { listen, foreground = false, estate } = values;
  const places = findPlaces();
  if (values.check) {
    new Config(places).of(undefined);
    return report({ takes: [HANDOVER] });
  }
  const log = new Log(places.log, foreground);
  // The folder it was started in may be deleted or unmounted.
  process.chdir('/');
  const inheritance =
    estate === undefined
      ? undefined
      : { estate: JSON.parse(estate) as Estate, holder: Number(values.holder), crashes: Number(values.crashes) + 1 };
  const tcp = listen === undefined ? undefined : parseAddress(listen);
  const daemon = new RunningDaemon(places, log, { tcp, foreground, inheritance });
  if (!(await daemon.start())) {
    report({ started: false }, () => process.exit(0));
    return;
  }
  for (const signal of ['SIGTERM', 'SIGINT'] as const) process.on(signal, () => void daemon.shutdown(true, signal));
  process.on('SIGHUP', () => log.write('ignored SIGHUP'));
  // A fault in one request must not cost every session its state.
  process.on('uncaughtException', (error) => log.write(`internal error: ${error.stack}`));
  report({ started: true });
}

// V8 would let garbage grow to four times the live heap. Set here, since Node refuses to start with a flag it lacks.
setFlagsFromString('--heap-growing-percent=60');
// A request is many small functions, each called once, which Node 20 would optimise only after thousands.
if (process.versions.node.startsWith('20.')) setFlagsFromString('--interrupt-budget=16000');

// Whoever spawned it may have gone.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

main().catch((error: unknown) => {
  const known = error instanceof LispmuxError;
  const message = known ? error.message : `the daemon cannot start: ${messageOf(error)}`;
  report({ error: { type: known ? error.type : 'unavailable', message } }, () =>
    process.exit(process.argv.includes('--check') ? 0 : 1),
  );
});
