// Writes docs/cli-reference.md from the CLI's own definitions; see `npm run docs`.
import type { Option } from 'commander';
import type { LispmuxCommand } from '../cli/frame/command.js';
import { buildProgram } from '../cli/program.js';

/** Every command that the help lists, each before its subcommands. */
export function commandsOf(parent: LispmuxCommand): LispmuxCommand[] {
  const visible = parent.createHelp().visibleCommands(parent) as LispmuxCommand[];
  return visible.flatMap((command) => [command, ...commandsOf(command)]);
}

const link = (title: string): string => `[${title}](#${title.toLowerCase().replaceAll(' ', '-')})`;
const titleOf = (command: LispmuxCommand): string => command.fullName().replace('lispmux ', '');
const optionRow = ({ flags, description }: Option): string[] => [`\`${flags}\``, description];

const COMMON = 'Common options';
const QUESTION = 'Question options';

/** The heading of an option that several commands share: the help's own, or that of all which say where to ask. */
function groupOf(option: Option, command: LispmuxCommand): string | undefined {
  const asking = ['--module', '--file', '--at', '--stdin', '--encoding'];
  const asks = asking.every((flag) => command.options.some(({ long }) => long === flag));
  return asks && asking.includes(option.long ?? '') ? QUESTION : option.helpGroupHeading?.replace(':', '');
}

function table(heading: string[], rows: string[][]): string {
  const line = (cells: string[]): string => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return rows.length > 0 ? [heading, heading.map(() => '---'), ...rows].map(line).join('\n') : '';
}

function section(command: LispmuxCommand): string[] {
  const operands = command.registeredArguments.map((one) => [`\`${one.name()}\``, one.description]);
  const own = command.options.filter((option) => !groupOf(option, command));
  const groups = [...new Set(command.options.flatMap((option) => groupOf(option, command) ?? []))];
  const shared = groups.filter((group) => group !== COMMON).map(link);
  const alias = command.alias() ? ` Also \`${command.alias()}\`.` : '';
  return [
    `### ${titleOf(command)}`,
    `\`${command.fullName()} ${command.usage()}\``,
    `${command.description()}.${alias}${shared.length > 0 ? ` ${shared.join(', ')}.` : ''}`,
    table(['takes', 'meaning'], [...operands, ...own.map(optionRow)]),
    ['```sh', ...command.examples, '```'].join('\n'),
  ];
}

export function cliReference(): string {
  const commands = commandsOf(buildProgram()).filter((command) => command.commands.length === 0);
  const groups = new Map<string, Map<string, Option>>();
  for (const command of commands) {
    for (const option of command.options) {
      const group = groupOf(option, command);
      if (group) groups.set(group, (groups.get(group) ?? new Map()).set(option.flags, option));
    }
  }
  const blocks = [
    '# Command reference',
    'Generated from the definitions in `cli/commands/` by `npm run docs`. The [guide](cli.md) shows the commands at work.',
    commands.map((command) => link(titleOf(command))).join(' · '),
    '## Shared options',
    `Every command takes the ${link(COMMON)}.`,
    ...[...groups].flatMap(([group, options]) => [
      `### ${group}`,
      table(['option', 'meaning'], [...options.values()].map(optionRow)),
    ]),
    '## Commands',
    ...commands.flatMap(section),
  ];
  return `${blocks.filter(Boolean).join('\n\n')}\n`;
}
