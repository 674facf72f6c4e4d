import type { OutputConfiguration } from 'commander';
import { VERSION } from '../protocol/version.js';
import { defineDaemon } from './commands/daemon.js';
import { defineEvaluating } from './commands/evaluating.js';
import { defineLive } from './commands/live.js';
import { defineObserving } from './commands/observing.js';
import { defineQuestions } from './commands/questions.js';
import { defineRun } from './commands/run.js';
import { defineSessions } from './commands/sessions.js';
import { defineSetup } from './commands/setup.js';
import { defineSync } from './commands/sync.js';
import { defineTests } from './commands/tests.js';
import { LispmuxCommand } from './frame/command.js';

const GROUPS: [heading: string, define: (program: LispmuxCommand) => void][] = [
  ['Evaluate:', defineEvaluating],
  ['Evaluate:', defineSync],
  ['Evaluate:', defineRun],
  ['Evaluate:', defineTests],
  ['Evaluate:', defineObserving],
  ['Sessions:', defineSessions],
  ['Work with a live session:', defineLive],
  ['Ask the running image:', defineQuestions],
  ['Set up:', defineDaemon],
  ['Set up:', defineSetup],
];

/** Defining every command would add a tenth to the time of an `eval`, so it stops once it has the `wanted` one. */
export function buildProgram(output: OutputConfiguration = {}, wanted?: string): LispmuxCommand {
  const program = new LispmuxCommand('lispmux')
    .description('Keeps Lisp REPLs alive, and evaluates code in the right module of them.')
    .configureOutput(output)
    .configureHelp({ subcommandTerm: (command) => (command as LispmuxCommand).term() })
    .helpCommand(false)
    .exitOverride()
    .enablePositionalOptions()
    .withCommonOptions()
    .version(VERSION, '-V, --version', 'show the version')
    .withExamples([
      "eval -i guile '(+ 1 2)'",
      'send-region app/view.scm --at 12:1',
      'enter-module app/web.scm',
      'help send-region',
    ]);
  for (const [heading, define] of GROUPS) {
    define(program.commandsGroup(heading));
    if (program.subcommand(wanted)) break;
  }
  return program;
}
