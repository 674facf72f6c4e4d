// The system packages that each npm script needs, and how to tell that one is there.
import { spawnSync } from 'node:child_process';

const succeeds = (script) => () => spawnSync('sh', ['-c', script], { stdio: 'ignore' }).status === 0;
/** `packages` has its name for each package manager where that is known. */
const program = (command, packages) => ({ name: command, isThere: succeeds(`command -v ${command}`), packages });
const tool = (command, apt = command, brew = apt) => program(command, { apt, brew });
/** Only Debian and its kin package these. `files` is a pattern of the shell's. */
const debian = (apt, files) => ({ name: apt, isThere: succeeds(`ls -d ${files}`), packages: { apt } });
const library = (apt, name) => debian(apt, `/usr/lib/*/${name}.so.*`);
const everywhere = (name) =>
  Object.fromEntries(['apt', 'brew', 'dnf', 'pacman', 'zypper', 'apk', 'guix', 'nix'].map((one) => [one, name]));

const demo = [
  {
    name: 'guile',
    // Fedora's `guile` is 2.0.
    isThere: succeeds(`for one in guile3.0 guile guile-3.0; do $one --version; done | grep 'Guile) [3-9]'`),
    packages: { ...everywhere('guile'), apt: 'guile-3.0', dnf: 'guile30', nix: 'guile_3_0' },
  },
  program('racket', { ...everywhere('racket'), brew: 'minimal-racket' }),
  program('sbcl', everywhere('sbcl')),
];

const sbclSource = debian('sbcl-source', '/usr/share/sbcl-source');
const fiveam = debian('cl-fiveam', '/usr/share/common-lisp/source/fiveam');
const swank = debian('cl-swank', '/usr/share/common-lisp/source/slime');

const test = [
  ...demo,
  tool('ps', 'procps'),
  tool('git'),
  tool('emacs', 'emacs-nox', 'emacs'),
  tool('nvim', 'neovim'),
  tool('vim'),
  tool('python3'),
  tool('zsh'),
  tool('fish'),
  { ...tool('chezscheme'), isThere: succeeds('command -v chezscheme || command -v chez') },
  tool('csi', 'chicken-bin', 'chicken'),
  tool('mit-scheme'),
  tool('clisp'),
  tool('clojure'),
  tool('irb', 'ruby'),
  debian('systemd', '/usr/bin/systemd-analyze'),
  sbclSource,
  debian('cl-ppcre', '/usr/share/common-lisp/source/cl-ppcre'),
  fiveam,
  swank,
  debian('cl-hunchentoot', '/usr/share/common-lisp/source/hunchentoot'),
  debian('racket-doc', '/usr/share/doc/racket/reference'),
];

export const REQUIREMENTS = {
  package: [],
  demo,
  test,
  matrix: [...test, tool('patchelf')],
  corpus: [
    ...demo,
    sbclSource,
    tool('xz', 'xz-utils', 'xz'),
    library('libgcrypt20', 'libgcrypt'),
    library('libzstd1', 'libzstd'),
    library('libsqlite3-0', 'libsqlite3'),
  ],
  vscode: [
    ...demo,
    tool('ps', 'procps'),
    tool('chromium'),
    // For the native parts of code-server.
    tool('g++', 'g++', 'gcc'),
    tool('make'),
    tool('python3'),
  ],
  bench: [...demo, tool('ps', 'procps'), tool('tmux'), fiveam, swank],
};
