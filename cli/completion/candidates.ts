// What may come next on a command line, read off the commander program.
import type { Argument, Command, Option } from 'commander';
import { Connection, type ConnectionOptions, clientOf, open, openRunning } from '../daemon/connection.js';
import { print } from '../display/output.js';
import { oneLine } from '../display/text.js';
import type { LispmuxCommand } from '../frame/command.js';

type Word = [name: string, description: string];
type Candidates = Word[] | 'files' | 'folders';

/** A shell must not hang on a daemon that does. */
const DAEMON_MS = 10_000;

async function namesFromDaemon(kind: 'session' | 'interpreter', options: ConnectionOptions): Promise<Word[]> {
  // Only a daemon knows the interpreters, and the command being typed would start one anyway.
  const connection = new Connection(await (kind === 'interpreter' ? open : openRunning)(options));
  if (kind === 'interpreter') {
    const { interpreters } = await connection.call('config', clientOf(options));
    return interpreters.map(({ name, command }) => [name, command.join(' ')]);
  }
  const { sessions } = await connection.call('list', {});
  return sessions.map(({ name, interpreter, state }) => [name, `${interpreter}, ${state}`]);
}

function subcommandsOf(command: Command): Word[] {
  return command
    .createHelp()
    .visibleCommands(command)
    .map((one) => [one.name(), one.description()]);
}

/** An option's value or an operand is completed after the name that the help gives it. */
async function valuesOf(slot: Option | Argument, options: ConnectionOptions): Promise<Candidates> {
  if (slot.argChoices) return slot.argChoices.map((choice) => [choice, slot.description]);
  const kind = 'flags' in slot ? /<(.*)>/.exec(slot.flags)?.[1] : slot.name();
  if (kind === 'file' || kind === 'files' || kind === 'module') return 'files';
  if (kind === 'folder') return 'folders';
  if (kind !== 'session' && kind !== 'interpreter') return [];
  const late = new Promise<Word[]>((resolve) => setTimeout(resolve, DAEMON_MS, []));
  return Promise.race([namesFromDaemon(kind, options).catch(() => []), late]);
}

async function candidatesAfter(program: LispmuxCommand, words: string[], current: string): Promise<Candidates> {
  const given: Record<string, string> = {};
  let command = program;
  let operands = 0;
  let awaited: Option | undefined;
  for (const word of words) {
    const subcommand = command.subcommand(word);
    if (awaited) {
      given[awaited.attributeName()] = word;
      awaited = undefined;
    } else if (word === '--') return 'files';
    else if (/^-./.test(word))
      awaited = command.options.find((one) => one.required && [one.short, one.long].includes(word));
    else if (subcommand) command = subcommand;
    else operands++;
  }
  if (awaited) return valuesOf(awaited, given);
  const joined = command.options.find(({ long, required }) => required && current.startsWith(`${long}=`));
  if (joined) {
    const values = await valuesOf(joined, given);
    return typeof values === 'string' ? values : values.map(([name, about]) => [`${joined.long}=${name}`, about]);
  }
  if (current.startsWith('-')) {
    const options = command.createHelp().visibleOptions(command);
    return options.map(({ long, description }) => [long ?? '', description]);
  }
  if (command.commands.length > 0) return subcommandsOf(command);
  const slots = command.registeredArguments;
  const operand = slots[operands] ?? slots.find(({ variadic }) => variadic);
  return operand ? valuesOf(operand, given) : [];
}

/** Prints `files`, `folders`, or `words` and then a name and a description a line. The last word is being typed. */
export async function printCandidates(program: LispmuxCommand, words: string[]): Promise<void> {
  const current = words.at(-1) ?? '';
  const before = words.slice(0, -1);
  const candidates = await candidatesAfter(program, before[0] === 'help' ? before.slice(1) : before, current);
  if (typeof candidates === 'string') return print(candidates);
  print('words');
  for (const [name, description] of candidates) {
    if (name.startsWith(current) && oneLine(name) === name) print(`${name}\t${oneLine(description)}`);
  }
}
