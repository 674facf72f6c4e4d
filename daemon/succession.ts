// Taking over from an earlier daemon, and handing over to a later one.
import fs from 'node:fs';
import path from 'node:path';
import { LispmuxError, messageOf } from '../protocol/errors.js';
import { FOLDER_PREFIX } from './drivers/channel.js';
import { Handover } from './sessions/handover.js';
import type { Sessions } from './sessions/sessions.js';
import type { Log } from './storage/log.js';
import { runChild } from './terminal/children.js';
import { type Estate, HANDOVER, type Heir, holder } from './terminal/holder.js';
import { birthOf, familyOf, signal } from './terminal/processes.js';

/** What the holder that ran this daemon has told it. */
export interface Inheritance {
  estate: Estate;
  holder: number;
  /** How many daemons in a row have ended before they had done any work. */
  crashes: number;
}

/** Something in the sessions may be what crashes them. */
export const MOST_CRASHES = 5;

/** Adopts what was held, and ends whatever else an earlier daemon has left running. */
export function takeOver(sessions: Sessions, runtime: string, log: Log, inheritance?: Inheritance): void {
  const held = inheritance?.estate.held ?? [];
  const givenUp = (inheritance?.crashes ?? 0) >= MOST_CRASHES;
  if (givenUp) log.write(`${MOST_CRASHES} daemons in a row have crashed, so their sessions are ended`);
  const adopted = held.filter((one) => {
    try {
      if (!givenUp && sessions.adopt(one)) return true;
    } catch (error) {
      log.write(`cannot take over ${one.pid ? `process ${one.pid}` : 'a joined program'}: ${messageOf(error)}`);
    }
    if (one.pid !== undefined) signal(familyOf(one.pid), 'SIGKILL');
    for (const descriptor of one.descriptors) fs.closeSync(descriptor);
    return false;
  });
  holder.renew();
  if (inheritance) signal([inheritance.holder], 'SIGKILL');

  for (const name of fs.readdirSync(runtime).filter((one) => one.startsWith(FOLDER_PREFIX))) {
    const folder = path.join(runtime, name);
    if (adopted.some((one) => one.folder === folder)) continue;
    // The holder was killed too, and some interpreters ignore the hang-up.
    const left = new Handover(folder).read();
    if (left?.birth !== undefined && left.birth === birthOf(left.pid)) signal(familyOf(left.pid), 'SIGKILL');
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

/** Throws unless that daemon starts with the present configuration, and can read what this one leaves. */
export async function checkHeir([node, ...args]: Heir): Promise<void> {
  let takes: unknown;
  try {
    const said = await runChild(node, [...args, '--check']);
    const answer = JSON.parse(/^\{"(?:takes|error)":.*/m.exec(said)?.[0] ?? '') as {
      takes?: unknown;
      error?: LispmuxError;
    };
    if (answer.error) throw new LispmuxError(answer.error.type, answer.error.message);
    takes = answer.takes;
  } catch (error) {
    if (error instanceof LispmuxError) throw error;
    throw new LispmuxError('unavailable', `the new daemon does not start, so this one stays: ${messageOf(error)}`);
  }
  if (Array.isArray(takes) && takes.includes(HANDOVER)) return;
  throw new LispmuxError(
    'unavailable',
    'the new daemon cannot take over these sessions, so this one stays. Use: lispmux daemon stop --remember',
  );
}
