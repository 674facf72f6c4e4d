import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { PACKAGE_ROOT } from '../package-root.js';

/** Where an interpreter's agent is, and where its compiled code belongs. */
export function locateAgent(interpreter: string, cache: string): { source: string; compiled: string } {
  const source = path.join(PACKAGE_ROOT, 'daemon/interpreters', interpreter, 'agent');
  const parts = new Map<string, Buffer>();
  for (const entry of fs.readdirSync(source, { withFileTypes: true })) {
    if (entry.isFile()) parts.set(entry.name, fs.readFileSync(path.join(source, entry.name)));
  }
  // The path counts too: compiled code refers to its source by name.
  const hash = createHash('sha256').update(source);
  for (const [name, text] of parts) hash.update(name).update(text);
  const compiled = path.join(cache, `${interpreter}-${hash.digest('hex').slice(0, 16)}`);
  keepCopy(parts, path.join(compiled, 'source'));
  return { source, compiled };
}

/** An agent loads some parts at their first use, by when an upgrade may have replaced the package's. */
function keepCopy(parts: Map<string, Buffer>, folder: string): void {
  if (fs.existsSync(folder)) return;
  let draft: string | undefined;
  try {
    fs.mkdirSync(path.dirname(folder), { recursive: true, mode: 0o700 });
    draft = fs.mkdtempSync(`${folder}-`);
    for (const [name, text] of parts) fs.writeFileSync(path.join(draft, name), text);
    fs.renameSync(draft, folder);
  } catch {
    // Another daemon came first, or the cache is unwritable and the agent reads the package.
    if (draft) fs.rmSync(draft, { recursive: true, force: true });
  }
}
