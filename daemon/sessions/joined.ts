// What is said of a session whose program lispmux did not start, and so can neither end nor start again.
import { LispmuxError } from '../../protocol/errors.js';
import { shellWord } from '../../protocol/shell.js';
import type { Reporter } from '../requests/reporter.js';
import type { Identity, Joined } from '../storage/entries.js';
import { exitMessage, joinCommand } from './endings.js';

interface Listed {
  identity: Identity;
  live: boolean;
  reporter: Pick<Reporter, 'notice'>;
}

const mentioned = new WeakSet<Listed>();

/** Code that used to go to a joined program must not go elsewhere in silence. */
export function tellOfParted(all: readonly Listed[], chosen: Listed): void {
  const { name, root, interpreter, joined } = chosen.identity;
  for (const one of joined ? [] : all) {
    const { identity, live } = one;
    if (!identity.joined || live || identity.root !== root || identity.interpreter !== interpreter) continue;
    if (mentioned.has(one)) continue;
    mentioned.add(one);
    chosen.reporter.notice(exitMessage(identity, `has ended, so this ran in ${name}`));
  }
}

export function cannotRestart(identity: Identity, joined: Joined): LispmuxError {
  return new LispmuxError(
    'unsupported',
    `session ${identity.name} was joined: lispmux did not start its program, and neither ends nor starts it. Do that yourself, then: ${joinCommand(identity, joined)}`,
  );
}

export function hasNoTerminal(name: string): LispmuxError {
  const session = `-s ${shellWord(name)}`;
  return new LispmuxError(
    'unsupported',
    `session ${name} was joined, and has no terminal to type at. For a prompt: lispmux repl ${session}\nTo watch it: lispmux tail ${session}`,
  );
}
