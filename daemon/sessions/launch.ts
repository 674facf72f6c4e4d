import { LispmuxError } from '../../protocol/errors.js';
import type { Profile } from '../config/profile.js';
import { findProgram } from '../config/program.js';
import { isFolder } from '../source/files.js';
import type { Identity } from '../storage/journal.js';
import type { Program } from '../terminal/terminal.js';
import { installAdvice } from './endings.js';

/** They describe the terminal that the client ran in, not the session's. */
const CLIENT_TERMINAL = ['COLUMNS', 'LINES', 'TERMCAP', 'TMUX', 'TMUX_PANE', 'STY', 'INSIDE_EMACS'];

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
      `cannot start ${profile.interpreter.name}: ${name} ${cause}. ${installAdvice(profile)}`,
    );
  }
  return { command: [file, ...rest], cwd: folder, env };
}
