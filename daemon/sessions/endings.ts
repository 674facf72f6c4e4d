// What is said of a session whose process has ended, or never came to its prompt.
import { LispmuxError } from '../../protocol/errors.js';
import type { Exit } from '../../protocol/shapes.js';
import { replayCommand, shellWord } from '../../protocol/shell.js';
import { exitText } from '../../protocol/text.js';
import type { Profile } from '../config/profile.js';
import { cannotJoin } from '../interpreters/door.js';
import type { Identity, Joined } from '../storage/entries.js';

/** What an agent writes when it cannot start. */
const AGENT_REFUSAL = /^lispmux: (.+)/ms;

/** `what` says how the start went wrong. */
export function failedStart({ joined }: Identity, profile: Profile, what: string, output: string): LispmuxError {
  if (joined) {
    return cannotJoin(joined.door, `the agent in it ${what}`, output.trim() || 'See whether the program still runs.');
  }
  const { name } = profile.interpreter;
  const cause = AGENT_REFUSAL.exec(output)?.[1];
  if (cause) return new LispmuxError('unavailable', `cannot start ${name}: ${cause.trimEnd()}`);
  const said = output.trim() ? `It wrote:\n${output.trimEnd()}\n` : 'It wrote nothing. ';
  const advice = 'Check its arguments and init file.';
  return new LispmuxError('unavailable', `${name} ${what}. ${said}${advice} ${installAdvice(profile)}`);
}

export function installAdvice({ interpreter }: Profile): string {
  return `${interpreter.install} Or set its command in config.toml.`;
}

export function describeExit(exit: Exit): string {
  return exit.signal || exit.code !== undefined ? exitText(exit) : 'has ended';
}

/** `how` completes "session NAME …". */
export function exitMessage(identity: Identity, how: string): string {
  const { name, joined } = identity;
  const remedy = joined
    ? `Once its program is listening, join it again: ${joinCommand(identity, joined)}`
    : `To start it again with its definitions: ${replayCommand(name)}`;
  return `session ${name} ${how}. ${remedy}`;
}

export function joinCommand({ name, named, root }: Identity, { option, door }: Joined): string {
  const address = 'port' in door ? `${door.port}` : shellWord(door.socket);
  return `lispmux join --${option} ${address}${named ? ` --name ${shellWord(name)}` : ''} --cwd ${shellWord(root)}`;
}
