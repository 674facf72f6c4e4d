// Which session a program runs in; see docs/run.md.
import { LispmuxError } from '../../protocol/errors.js';
import { replayCommand, shellWord } from '../../protocol/shell.js';
import type { Identity } from '../storage/journal.js';
import type { Session } from './session.js';
import type { Sessions } from './sessions.js';

export type Wanted = Pick<Identity, 'interpreter' | 'root' | 'cwd' | 'args'> & { name?: string };

/** A live REPL that was named is given as it is. Any other session gets a fresh process. */
export function sessionToRun(sessions: Sessions, wanted: Wanted, env: Record<string, string>): Session {
  const { name, interpreter, root, cwd, args } = wanted;
  const isSpent = ({ identity, spent }: Session): boolean =>
    spent && identity.interpreter === interpreter && identity.root === root;
  const found = name === undefined ? firstOf(sessions.all().filter(isSpent)) : sessions.named(name);
  if (found?.running) {
    throw new LispmuxError(
      'wrong-state',
      `session ${found.name} is running ${found.running}. Choose another name, or end that with: lispmux interrupt -s ${shellWord(found.name)}`,
    );
  }
  if (found && isSpent(found)) {
    Object.assign(found.identity, { cwd, args });
    sessions.launch(found, env);
    found.journal.reset();
    return found;
  }
  return found?.live ? checked(found) : sessions.start({ ...wanted, run: true }, env);
}

function firstOf(spent: Session[]): Session | undefined {
  return spent
    .filter(({ identity }) => !identity.named)
    .sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }))[0];
}

function checked(session: Session): Session {
  const { name, identity } = session;
  if (identity.joined) {
    throw new LispmuxError('unsupported', `session ${name} is a program already. Drop -s, to run in a fresh process.`);
  }
  if (!session.repl.canRun) {
    const remedy = `Drop -s, or renew it with: ${replayCommand(name)}`;
    throw new LispmuxError('unsupported', `session ${name} was started by a lispmux that had no run. ${remedy}`);
  }
  return session;
}
