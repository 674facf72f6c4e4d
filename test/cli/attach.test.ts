import { describe, expect, test } from 'vitest';
import { sharedBox } from '../support/box.js';
import { DIALECTS } from '../support/dialects.js';
import { boxWithSession, launch, withCommand } from './command.js';
import { onTerminal, Screen } from './screen.js';

const [CTRL_C, CTRL_Q, DETACH] = ['\x03', '\x11', '\x1d'];

describe('with each interpreter', () => {
  const box = sharedBox();

  test.for(DIALECTS)('$name: a half-typed line holds up no one, and is there on coming back', async (lisp) => {
    const first = onTerminal(box, ['attach', '-i', lisp.name]);
    await first.shows('Attached');
    await first.type('(* 111 3)\r').shows(/333\n.*[>*]$/s);
    await first.type('(+ 1000').endsWith('(+ 1000');
    expect((await box.cli(['eval', '-i', lisp.name, '(* 111 4)'])).stdout).toBe('444\n');
    await first.shows('444');
    expect(await first.type(DETACH).exit).toBe(0);
    expect(first.text).toMatch(new RegExp(`\nDetached from shop-${lisp.name}.$`));

    const second = onTerminal(box, ['attach', '-i', lisp.name]);
    await second.shows(/333.*444.*\(\+ 1000$/s);
    await second.type(' 234)\r').shows('1234');
  });
});

describe('in one session', () => {
  const rig = boxWithSession();
  const { box, session } = rig;
  const attach = async (args: string[] = [], options?: Parameters<typeof onTerminal>[2]) => {
    const screen = onTerminal(box, ['attach', ...args], options);
    await screen.shows(/Attached.*\*/s);
    return screen;
  };
  const size = async () => {
    const code = '(sb-ext:run-program "/bin/sh" (list "-c" "stty size < /dev/tty") :input t :output t)';
    return (await rig.client.call('eval', { session, code })).stdout.trim();
  };
  const sizeBecomes = (wanted: string) => expect.poll(size).toBe(wanted);

  test('several share the terminal, and one that is read-only sends no keys', async () => {
    const [one, other, watcher] = await Promise.all([attach(), attach(), attach(['--read-only'])]);
    watcher.type('(defvar *typed* 1)\r');
    await one.type('(* 101').endsWith('(* 101');
    other.type(' 5)\r');
    await Promise.all([one, other, watcher].map((screen) => screen.shows('(* 101 5)\n505')));
    expect(await watcher.type(CTRL_C).exit).toBe(0);
    expect((await rig.client.call('eval', { session, code: "(boundp '*typed*)" })).values).toEqual(['NIL']);
  });

  test('the smallest terminal that may type sets the size', async () => {
    const large = await attach([], { columns: 120, rows: 40 });
    await attach(['--read-only'], { columns: 30, rows: 10 });
    await sizeBecomes('40 120');
    const small = await attach([], { columns: 60, rows: 20 });
    await sizeBecomes('20 60');
    large.resize(50, 35);
    await sizeBecomes('20 50');
    small.type(DETACH);
    await sizeBecomes('35 50');
  });

  test('the screen comes back as it looks, with its colours', async () => {
    const code = '(format t "gone~c~c[K~c[31mred~c[0m~%" #\\Return #\\Esc #\\Esc #\\Esc)';
    await rig.client.call('eval', { session, code });
    const screen = await attach();
    await screen.shows(/\nred\n/);
    expect(screen.raw).toContain('\x1b[31mred');
  });

  test('Ctrl-C goes to the interpreter, and another detach key can be named', async () => {
    const screen = await attach(['--detach-key', 'ctrl-q']);
    await screen.type('(progn (print (* 111 7)) (finish-output) (loop))\r').shows('777');
    await screen.type(CTRL_C).endsWith('0]');
    await screen.type('abort\r').endsWith('*');
    await screen.type(`(char-code (char "${DETACH}" 0))\r`).shows('\n29\n');
    expect(await screen.type(CTRL_Q).exit).toBe(0);
  });

  test("detaching gives the shell its terminal back, whatever the session's program turned on", async () => {
    const script = 'before=$(stty -g); lispmux attach; [ "$before" = "$(stty -g)" ] && echo restored';
    const screen = new Screen(box, ['bash', '-c', `echo earlier; ${script}`], { env: withCommand(box) });
    await screen.shows('Attached');
    const modes = (end: string) => `(format t "~c[?1049${end}~c[?2004${end}~a" #\\Esc #\\Esc (* 111 8))`;
    await rig.client.call('eval', { session, code: modes('h') });
    await screen.shows('888');
    expect(screen.terminal.buffer.active.type).toBe('alternate');
    await screen.type(DETACH).exit;
    expect(screen.text).toMatch(/^earlier\n.*restored$/s);
    expect(screen.terminal.modes.bracketedPasteMode).toBe(false);
    await rig.client.call('eval', { session, code: modes('l') });
  });

  test('without a terminal it can watch, and with --json stdout holds one document', async () => {
    const { child, wrote, ended } = launch(box, ['attach', '--read-only', '--json']);
    await wrote('stderr', 'Attached');
    await rig.client.call('eval', { session, code: '(* 111 9)' });
    await wrote('stderr', '999');
    child.kill('SIGTERM');
    expect(JSON.parse((await ended).stdout)).toEqual({ session, ended: 'detached' });
  });

  test('it lives through a restart, and ends with advice when the interpreter exits', async () => {
    const screen = await attach();
    await rig.client.call('restart', { session });
    await screen.type('(* 1111 2)\r').shows('2222');
    expect(await screen.type('(sb-ext:exit :code 4)\r').exit).toBe(3);
    expect(screen.text).toContain('exited with status 4. Start it again with: lispmux restart -s shop-sbcl');
    const late = onTerminal(box, ['attach', session]);
    expect(await late.exit).toBe(3);
    expect(late.text).toContain('lispmux restart');
  });
});
