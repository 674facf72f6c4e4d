// Mirrors a session's terminal on ours.
import type { Client } from '../../protocol/client.js';
import { LispmuxError } from '../../protocol/errors.js';
import { shellWord } from '../../protocol/shell.js';
import { exitText } from '../../protocol/text.js';
import { connect, type TargetOptions, targetOf } from '../daemon/connection.js';
import { holdBack, note, report, streamFor, write } from '../display/output.js';
import { spinWhile } from '../display/spinner.js';
import { oneLine } from '../display/text.js';
import { EXIT, untilStopped } from '../frame/ending.js';

const CTRL_C = '\x03';
/** Undoes what a program may have turned on: second screen, colours, hidden cursor, key, paste and mouse modes. */
const RESET = '\x1b[?1047l\x1b[0m\x1b[?25h\x1b[?7h\x1b[4l\x1b[?1l\x1b>\x1b[?2004l\x1b[?1000;1002;1003;1004;1006l';
/** The protocol's bound. */
const MOST_CELLS = 1000;

interface Ending {
  ended: 'detached' | 'stopped' | 'exited';
  message: string;
}

function sizeOf({ columns, rows }: NodeJS.WriteStream): { columns: number; rows: number } {
  return { columns: Math.min(Math.max(columns || 80, 2), MOST_CELLS), rows: Math.min(rows || 24, MOST_CELLS) };
}

export async function attach(options: TargetOptions & { readOnly?: boolean; detachKey?: string }): Promise<void> {
  const { readOnly, detachKey = ']' } = options;
  const leavingKeys = [String.fromCharCode(detachKey.charCodeAt(0) & 0x1f), ...(readOnly ? [CTRL_C] : [])];
  const { stdin } = process;
  const screen = process[streamFor('stdout')];
  if (!readOnly && !(stdin.isTTY && screen.isTTY)) {
    throw new LispmuxError('usage', 'attach needs a terminal. In a script, use eval, tail or attach --read-only');
  }
  const connection = await connect(options);
  const subscribing = connection.ask('subscribe', { ...targetOf(options), start: true });
  const { session, joined } = await spinWhile('waiting for the session', subscribing);

  let end = (_ending: Ending): void => {};
  let fail = (_error: LispmuxError): void => {};
  const ending = new Promise<Ending>((resolve, reject) => {
    end = resolve;
    fail = reject;
  });
  ending.catch(() => {});
  const detach = (): void => end({ ended: 'detached', message: `Detached from ${session}.` });
  const again = joined
    ? 'Join its program again with: lispmux join'
    : `Start it again with: lispmux restart -s ${shellWord(session)}`;
  let stopMirroring = (): void => {};

  /** `before` is written ahead of the screen. */
  async function mirror(client: Client, before: () => void): Promise<void> {
    client.on('event', (event) => {
      if (event.type === 'stopped') end({ ended: 'stopped', message: `${session} was stopped.` });
      if (event.type === 'exit') end({ ended: 'exited', message: `${session} ${exitText(event.exit)}. ${again}` });
    });
    // What follows the screen can arrive in the same read as it, and so be heard of first.
    let early: string | undefined = '';
    stopMirroring = client.on('terminal', ({ data }) => {
      if (early === undefined) write('stdout', data);
      else early += data;
      holdBack(client);
    });
    const attached = await client.call('attach', { session, readOnly, ...(!readOnly && sizeOf(screen)) });
    if (attached.state === 'exited') {
      end({
        ended: 'exited',
        message: `${session} ${attached.exit ? exitText(attached.exit) : 'has exited'}. ${again}`,
      });
    }
    before();
    // Scrolling, unlike clearing, keeps what was shown.
    if (screen.isTTY) write('stdout', `${'\n'.repeat(sizeOf(screen).rows - 1)}\x1b[H\x1b[J`);
    write('stdout', attached.screen + early);
    early = undefined;
  }

  // Keys that come as the session ends are refused, and its event says why.
  const ignore = (): void => {};
  const type = (keys: string): void => {
    const stop = keys.split('').findIndex((key) => leavingKeys.includes(key));
    const typed = stop < 0 ? keys : keys.slice(0, stop);
    if (typed && !readOnly) connection.call('type', { session, keys: typed }).catch(ignore);
    if (stop >= 0) detach();
  };
  await mirror(connection.client, () => {
    if (stdin.isTTY) stdin.setRawMode(true).setEncoding('utf8').on('data', type).on('end', detach).on('error', detach);
    if (!readOnly) screen.on('resize', () => connection.call('resize', { session, ...sizeOf(screen) }).catch(ignore));
    void untilStopped().then(detach);
    note(oneLine(`Attached to ${session}${readOnly ? ', read-only' : ''}. Ctrl-${detachKey} detaches.`));
  });
  const resume = (client: Client): Promise<unknown> =>
    Promise.all([client.call('subscribe', { session }), mirror(client, () => write('stdout', '\r\n'))]);
  void connection.outlast(options, resume).then(fail);
  const { ended, message } = await ending.finally(() => {
    stopMirroring();
    // Node itself puts the terminal's line settings back as it exits.
    if (screen.isTTY) write('stdout', RESET);
  });
  if (ended !== 'detached') process.exitCode = EXIT.exited;
  report({ session, ended }, () => note(oneLine(message)));
}
