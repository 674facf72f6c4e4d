import { LispmuxError } from '../../protocol/errors.js';
import type { Exit } from '../../protocol/shapes.js';
import { replayCommand } from '../../protocol/shell.js';
import { exitText } from '../../protocol/text.js';
import type { Profile } from '../config/profile.js';
import { findProgram } from '../config/program.js';
import { isFolder } from '../source/files.js';
import type { Identity } from '../storage/journal.js';
import type { Program } from '../terminal/terminal.js';

/** They describe the terminal that the client ran in, not the session's. */
const CLIENT_TERMINAL = ['COLUMNS', 'LINES', 'TERMCAP', 'TMUX', 'TMUX_PANE', 'STY', 'INSIDE_EMACS'];

/** What an agent writes when it cannot start. */
const AGENT_REFUSAL = /^lispmux: (.+)/ms;

/** What to run for a session. Throws if it cannot run, since a pty reports that only as an exit. */
export function programOf(
  profile: Profile,
  { cwd, root, run }: Pick<Identity, 'cwd' | 'root' | 'run'>,
  clientEnv: Record<string, string>,
): Program {
  const env: Record<string, string> = { ...clientEnv };
  // A program's output goes to the client's terminal.
  if (!run) {
    env.TERM = 'xterm-256color';
    for (const name of CLIENT_TERMINAL) delete env[name];
  }
  Object.assign(env, profile.env);
  const folder = [cwd, root].find(isFolder);
  if (!folder) {
    throw new LispmuxError('bad-file', `the folder ${cwd} does not exist. Start the session in one that does.`);
  }
  const [name = '', ...rest] = profile.command;
  const file = findProgram(profile, clientEnv, folder);
  if (!file) {
    const cause = name.includes('/') ? 'is not an executable file' : 'is not on the PATH';
    throw new LispmuxError(
      'unavailable',
      `cannot start ${profile.interpreter.name}: ${name} ${cause}. ${remedy(profile)}`,
    );
  }
  return { command: [file, ...rest], cwd: folder, env };
}

/** `what` says how the start went wrong. */
export function failedStart(profile: Profile, what: string, output: string): LispmuxError {
  const cause = AGENT_REFUSAL.exec(output)?.[1];
  if (cause) return new LispmuxError('unavailable', `cannot start ${profile.interpreter.name}: ${cause.trimEnd()}`);
  const said = output.trim() ? `It wrote:\n${output.trimEnd()}\n` : 'It wrote nothing. ';
  const advice = 'Check its arguments and init file.';
  return new LispmuxError('unavailable', `${profile.interpreter.name} ${what}. ${said}${advice} ${remedy(profile)}`);
}

export function describeExit(exit: Exit): string {
  return exit.signal || exit.code !== undefined ? exitText(exit) : 'has ended';
}

export function exitMessage(session: string, how: string): string {
  return `session ${session} ${how}. To start it again with its definitions: ${replayCommand(session)}`;
}

function remedy({ interpreter }: Profile): string {
  return `${interpreter.install} Or set its command in config.toml.`;
}
