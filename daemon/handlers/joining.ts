import os from 'node:os';
import { LispmuxError } from '../../protocol/errors.js';
import type { Warning } from '../../protocol/shapes.js';
import { folderList } from '../../protocol/text.js';
import { describeDoor } from '../interpreters/door.js';
import { INTERPRETERS } from '../interpreters/registry.js';
import { projectOf, realPath } from '../project/root.js';
import type { Session } from '../sessions/session.js';
import { absolute, describeSession, type Handlers, targetOf } from './context.js';

const NAMED_FILES = 5;

function doubtsAbout({ repl, identity }: Session): Warning[] {
  const files = repl.ledger.all().flatMap(({ file, doubtful }) => (doubtful ? file : []));
  if (files.length === 0) return [];
  const message = `the program may not hold ${folderList(files, identity.root, NAMED_FILES)} as saved. To run the saved definitions: lispmux sync\nThat leaves variables, expressions and what was deleted as they are.`;
  return [{ message }];
}

export const joinHandlers: Handlers<'join'> = {
  async join({ swank, guile, name, interpreter: asked, ...params }, context) {
    const { sessions } = context.daemon;
    const { cwd: wanted, env } = targetOf(params, context);
    const [given, another] = Object.entries({ swank, guile }).filter(([, address]) => address !== undefined);
    const [option = '', address] = given ?? [];
    const interpreter = INTERPRETERS.find(({ doorName }) => doorName === option)?.name;
    if (address === undefined || interpreter === undefined || another) {
      throw new LispmuxError('usage', 'say where the program listens, with one of --swank PORT and --guile SOCKET.');
    }
    if (asked !== undefined && asked !== interpreter) {
      throw new LispmuxError('usage', `--${option} joins a program of ${interpreter}, not of ${asked}. Drop -i.`);
    }
    const door = typeof address === 'number' ? { port: address } : { socket: absolute(address, wanted) };
    const cwd = realPath(wanted ?? os.homedir());
    const root = projectOf(wanted ?? cwd);
    const same = sessions
      .all()
      .find(({ live, identity: { joined } }) => live && joined && describeDoor(joined.door) === describeDoor(door));
    if (same && (same.identity.root !== root || same.name !== (name ?? same.name))) {
      throw new LispmuxError(
        'wrong-state',
        `${describeDoor(door)} is joined already, as session ${same.name} of ${same.identity.root}. Use that, or stop it first.`,
      );
    }
    const session = same ?? sessions.start({ name, interpreter, root, cwd, args: [], joined: { option, door } }, env);
    await session.ready;
    const doubts = same ? [] : doubtsAbout(session);
    return { ...describeSession(session), warnings: [...session.reporter.takeNotices(), ...doubts] };
  },
};
