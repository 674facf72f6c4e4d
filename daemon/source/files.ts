// What a name leads to.

import fs from 'node:fs';
import { realPath } from '../project/root.js';

/** A file may have several names, through links. */
export function isSameFile(a: string, b: string | undefined): boolean {
  return b !== undefined && (a === b || realPath(a) === realPath(b));
}

export function isFile(file: string): boolean {
  return statusOf(file)?.isFile() ?? false;
}

export function isFolder(file: string): boolean {
  return statusOf(file)?.isDirectory() ?? false;
}

function statusOf(file: string): fs.Stats | undefined {
  try {
    return fs.statSync(file, { throwIfNoEntry: false });
  } catch {
    // Whoever goes on to read it says why that fails.
    return undefined;
  }
}
