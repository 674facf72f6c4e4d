// The language server in real editors, set up as the manual says.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { withCommand } from '../cli/command.js';
import { Screen } from '../cli/screen.js';
import { createBox, lines, ROOT } from '../support/box.js';

const manual = fs.readFileSync(path.join(ROOT, 'docs/lsp.md'), 'utf8');
const block = (language: string) => new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 's').exec(manual)[1];
const ESCAPE = '\x1b';
const CODE = lines(
  '(defun box-area (width height) "Area of a box." (* width height))',
  '(list "😀😀😀😀😀😀" (box-area 6 7))',
  '(when t (error "no such ~a" "item"))',
);

test('Helix evaluates, describes, completes, expands and goes to a definition', async () => {
  const box = createBox({ files: { 'a.lisp': CODE, '~/.config/helix/languages.toml': block('toml') } });
  const screen = new Screen(box, ['hx', '-v', '--log', 'hx.log', 'a.lisp'], {
    env: withCommand(box),
    columns: 120,
    rows: 40,
  });
  const act = async (keys: string, downs = 0) => {
    await screen.type(`${keys} a`).shows('Evaluate the top-level form');
    screen.type(`${'\x0e'.repeat(downs)}\r`);
  };
  // Helix drops a request that comes before the server has answered `initialize`, and logs when it has.
  await screen.shows('box-area');
  await expect.poll(() => fs.readFileSync(box.file('hx.log'), 'utf8')).toContain('textDocument/didOpen');
  await act('');
  await screen.shows('=> BOX-AREA');
  await act('j');
  await screen.shows(/=> \(".*" 42\)/);
  await screen.type('fb; k').shows('Area of a box.');
  await screen.type(`${ESCAPE}[27ugd`).shows(/ 1:1$/m);
  await act('jj');
  await screen.shows('error: no such item');
  await act('', 4);
  await screen.shows(/\(if t\s/);
  await screen.type('gaO(list "😀" box-a').shows(/box-area +function/);
  await screen.type('\t').shows(/" box-area\)/);
});

test("Neovim's own client does the same, and shows the value as an inlay hint", async () => {
  const box = createBox({ files: { 'a.lisp': CODE, '~/.config/nvim/init.lua': block('lua') } });
  const attached = 'autocmd LspAttach * echo "attached"';
  const screen = new Screen(box, ['nvim', '--cmd', attached, 'a.lisp'], {
    env: withCommand(box),
    columns: 120,
    rows: 40,
  });
  const act = (title: string) =>
    screen.type(`:lua vim.lsp.buf.code_action{apply=true,filter=function(a) return a.title=='${title}' end}\r`);
  await screen.shows('attached');
  await act('Evaluate the top-level form').shows(/height\)\) => BOX-AREA/);
  screen.type('j');
  await act('Evaluate the top-level form').shows(/7\)\) => \(".*" 42\)/);
  await screen.type('0fbK').shows(/function in COMMON-LISP-USER/);
  await screen.type('l\x1d').shows(/ 1,1 /);
  screen.type('G');
  await act('Evaluate the top-level form').shows(/^E +\(when/m);
  await screen.type('o(list "😀" box-a\x18\x0f').shows(/" box-area\b/);
  screen.type(`${ESCAPE}u3G0`);
  await act('Expand the macro').shows(/\(if t\s/);
});
