import { beforeAll, describe, expect, test } from 'vitest';
import { createBox, sharedBox } from '../support/box.js';
import { withCommand } from './command.js';
import { Screen } from './screen.js';

/** Each is set up as the manual says, and has `ready>` for its prompt. */
const SHELLS = [
  ['bash', ['bash', '--rcfile', 'bashrc']],
  ['zsh', ['zsh', '-d']],
  ['fish', ['fish', '-N', '-C', 'function fish_prompt; echo "ready> "; end; lispmux completion fish | source']],
] as const;

const box = sharedBox({
  files: {
    bashrc: `PS1='ready> '\neval "$(lispmux completion bash)"\n`,
    '~/.zshrc': `PS1='ready> '\nautoload compinit; compinit -u -D\nsource <(lispmux completion zsh)\n`,
    'view.lisp': '',
  },
});

beforeAll(async () => {
  await (await box.connect()).call('start', { interpreter: 'sbcl', name: 'game $(touch owned)' });
});

describe.for(SHELLS)('%s', ([, command]) => {
  test('completes commands, flags, interpreters, files and session names', async () => {
    const screen = new Screen(box, [...command], { env: withCommand(box) });
    await screen.endsWith('ready>');
    await screen.type('lispmux send-r\t').endsWith('lispmux send-region');
    await screen.type('vie\t').endsWith('send-region view.lisp');
    await screen.type('--dry\t').endsWith('view.lisp --dry-run');
    await screen.type('-i sb\t').endsWith('--dry-run -i sbcl');
    await screen.type('\x15lispmux sync vie\t').endsWith('sync view.lisp');
    await screen.type('\x15lispmux daemon sta').endsWith('daemon sta');
    await screen.type('tu\t--js\t').endsWith('daemon status --json');
    await screen.type('\x15lispmux interrupt -s ga\t').shows(/-s game\S* .*owned/);
    await screen.type('\r').shows('Nothing was running in game $(touch owned).');
  });
});

test("completing a session's name starts no daemon", async () => {
  const idle = createBox();
  expect((await idle.cli(['__complete', '--', 'stop', ''])).stdout).toBe('words\n');
  expect((await idle.cli(['daemon', 'status'])).exit).toBe(3);
});
