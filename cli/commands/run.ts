import type { Params } from '../../protocol/methods.js';
import { connect, type TargetOptions, targetOf } from '../daemon/connection.js';
import type { LispmuxCommand } from '../frame/command.js';
import { seconds } from '../frame/values.js';
import { runProgram } from '../streams/program.js';

type RunOptions = TargetOptions & Pick<Params<'run'>, 'detach' | 'timeout' | 'input' | 'encoding'>;

async function run(options: RunOptions, file: string, args: string[]): Promise<void> {
  const { detach, timeout, input, encoding } = options;
  const params = { file, args, detach, timeout, input, encoding, ...targetOf(options) };
  await runProgram(await connect(options), options, params);
}

export function defineRun(program: LispmuxCommand): void {
  program
    .define('run', 'Run a program as its interpreter would, and change it while it runs', [
      'run server.rkt -- --port 8080',
      'run game.scm --detach',
      'lispmux run count.lisp < words.txt',
    ])
    .argument('<file>', 'the program')
    .argument('[args...]', 'its arguments, after --')
    .option('--detach', "return once it has begun, and print its session's name; attach shows its output")
    .option('--timeout <seconds>', 'end it after this long', seconds)
    .option('--input <text>', 'its standard input, then end of file (default: our own)')
    .option('--encoding <encoding>', 'the encoding of a file that is not UTF-8 and does not say so')
    .withTarget()
    .runs(run);
}
