// Lays configuration files over what lispmux ships.
import fs from 'node:fs';
import path from 'node:path';
import { adoptAgent, startAgent } from '../drivers/agent.js';
import { INTERPRETERS } from '../interpreters/registry.js';
import { PACKAGE_ROOT } from '../package-root.js';
import { plainDriver } from '../plain/driver.js';
import { plainInterpreter } from '../plain/interpreter.js';
import { PlainKeys } from '../plain/keys.js';
import type { Rules } from '../plain/rules.js';
import type { Entry } from './keys.js';
import type { Profile } from './profile.js';
import { readSettings, type Settings } from './settings.js';

const SHIPPED = path.join(PACKAGE_ROOT, 'daemon/plain/profiles');

/** A key, and another that it is of no use without. */
const NEEDS: readonly [keyof Entry, keyof Entry][] = [
  ['prompt', 'command'],
  ['debugger', 'leave-debugger'],
  ['load-path', 'add-folder'],
  ['module', 'enter'],
  ['enter', 'top-level'],
  ['definition', 'syntax'],
];

let shipped: Settings[] | undefined;

/** Later files lie over earlier ones, and have the first claim to an extension. Throws `bad-config`. */
export function profilesOf(files: readonly Settings[]): Profile[] {
  shipped ??= readShipped();
  const layers = [...shipped, ...files];
  const names = new Set([
    ...INTERPRETERS.map(({ name }) => name),
    ...layers.flatMap(({ entries }) => [...entries.keys()]),
  ]);
  const claim = (name: string): number => files.findLastIndex(({ entries }) => entries.get(name)?.extensions);
  return [...names].sort((a, b) => claim(b) - claim(a)).map((name) => profileOf(name, layers));
}

function readShipped(): Settings[] {
  const files = fs.readdirSync(SHIPPED).filter((name) => name.endsWith('.toml'));
  return files
    .map((name) => path.join(SHIPPED, name))
    .map((file) => readSettings(file, fs.readFileSync(file), 'project'));
}

function profileOf(name: string, layers: readonly Settings[]): Profile {
  const [first, ...later] = layers.flatMap((layer) => layer.entries.get(name) ?? []);
  // A shipped profile that sets its REPL's prompt at the start would break a namesake that waits for another.
  const replaced = shipped?.some((one) => one.entries.get(name)?.['setup-args']) && later.some((one) => one.prompt);
  const entries = first && !replaced ? [first, ...later] : later;
  const entry: Entry = Object.assign({}, ...entries);
  const env: Profile['env'] = Object.assign({}, ...entries.map((one) => one.env));
  const builtIn = INTERPRETERS.find((interpreter) => interpreter.name === name);
  const { prompt, command = builtIn?.command ?? [], extensions = builtIn?.extensions ?? [], args = [] } = entry;
  // Whoever names a command means that one.
  const { programs = command.slice(0, 1) } = entries.findLast((one) => one.command ?? one.programs) ?? builtIn ?? {};
  const launch = { command, programs, args, extensions, loadPath: entry['load-path'] ?? [], stock: entry.stock ?? [] };
  const refuse = (what: string, key?: string): never => {
    const { toml } = layers.findLast(({ entries }) => {
      const found = entries.get(name);
      return found && (!key || key in found);
    }) as Settings;
    throw toml.mistake(['interpreters', name, ...(key ? [key] : [])], what);
  };

  if (entry.stock && (prompt || !builtIn?.slowerLive)) {
    refuse(`is of no use to ${name}, whose files lispmux compiles no differently. Remove it.`, 'stock');
  }
  if (!prompt) {
    const known = [
      ...INTERPRETERS.map((one) => one.name),
      ...(shipped ?? []).flatMap((one) => [...one.entries.keys()]),
    ];
    if (!builtIn)
      return refuse(`is not one of ${known.join(', ')}. To define another, give it a command and a prompt.`);
    const stray = Object.keys(entry).find((key) => key in PlainKeys.shape);
    if (stray) refuse(`is for plain profiles, and ${name} has an agent. Remove it, or add a prompt.`, stray);
    return { ...launch, env, interpreter: builtIn, start: startAgent, adopt: adoptAgent };
  }

  for (const [key, other] of NEEDS) {
    if (entry[key] && !entry[other]) refuse(`needs the key ${other} beside it.`, key);
  }
  if (entry['setup-file'] && !entry.setup && !entry['setup-args']) {
    refuse('needs the key setup or setup-args beside it.', 'setup-file');
  }
  const interrupt = entry['interrupt-signal'] ? '' : '\x03';
  const rules: Rules = { interrupt, 'top-level': 'top-level', keywords: [], ...entry, prompt };
  const install = entry.install ?? `Install ${name}.`;
  const interpreter = plainInterpreter({ name, command, extensions, install }, rules);
  // On a dumb terminal, line editors and colours keep out of the output.
  return { ...launch, env: { TERM: 'dumb', ...env }, interpreter, ...plainDriver(rules) };
}
