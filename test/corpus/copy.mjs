// A project's scratch copy, and the environment in which either side runs it.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { CACHE, digest } from './cache.mjs';
import { LISPS } from './lisps.mjs';
import { binaryPackage, sourcePackage } from './packages.mjs';

/** Each checkout has its own, since compiled code is kept here from run to run. */
export const WORK = path.join(CACHE, 'work', digest(fileURLToPath(import.meta.url)));

function folderOf(lisp, { binary, source, suite, installed, local, folder = '' }) {
  if (binary) return path.join(binaryPackage(binary), folder);
  if (source) return path.join(sourcePackage(source, suite), folder);
  return local ?? path.join(LISPS[lisp].installation().library, installed);
}

function copyTree(from, to) {
  const filter = (file) => !['compiled', '.git'].includes(path.basename(file)) && fs.existsSync(file);
  fs.cpSync(from, to, { recursive: true, dereference: true, filter });
}

/** `side` is `stock` or `agent`: of one length, so that paths wrap alike in what is printed. */
export function copyOf(project, side) {
  const base = path.join(WORK, side, project.lisp);
  const root = path.join(base, project.name);
  const home = `${root}.home`;
  for (const folder of [root, home]) fs.rmSync(folder, { recursive: true, force: true });
  for (const folder of [path.join(root, '.git'), home]) fs.mkdirSync(folder, { recursive: true });
  for (const origin of [project.from].flat()) {
    for (const part of origin.take ?? ['.']) {
      const [from, to = from] = [part].flat();
      copyTree(path.join(folderOf(project.lisp, origin), from), path.join(root, to));
    }
  }
  for (const [name, values] of Object.entries(project.configure ?? {})) {
    const file = path.join(root, name);
    const template = fs.readFileSync(fs.existsSync(file) ? file : `${file}.in`, 'utf8');
    const filled = Object.entries(values).reduce((text, [blank, value]) => text.replaceAll(blank, value), template);
    fs.writeFileSync(file, filled);
  }
  for (const [name, text] of Object.entries(project.files ?? {})) {
    fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    fs.writeFileSync(path.join(root, name), text);
  }
  const inherited = Object.entries(process.env).filter(([name]) => /^(PATH|TMPDIR|SBCL_HOME)$/.test(name));
  const env = {
    ...Object.fromEntries(inherited),
    HOME: home,
    LANG: 'C.UTF-8',
    TZ: 'UTC',
    // Libraries stay compiled here. The project's files are new, so they are compiled again.
    // Projects run side by side, and ASDF does not lock what it writes, so each has its own.
    XDG_CACHE_HOME: path.join(`${base}.cache`, project.name),
    ...LISPS[project.lisp].environment((project.needs ?? []).map(binaryPackage)),
  };
  return { root, env };
}
