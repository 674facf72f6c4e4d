import type { InterpreterInfo } from '../../protocol/shapes.js';
import type { AdoptDriver, StartDriver } from '../drivers/driver.js';
import type { Interpreter } from '../interpreters/interpreter.js';

/** How to run one interpreter, as the configuration has it. */
export interface Profile {
  interpreter: Interpreter;
  start: StartDriver;
  adopt: AdoptDriver;
  command: readonly string[];
  /** What to look for in place of the command's first word, the best first. */
  programs: readonly string[];
  args: readonly string[];
  env: Record<string, string>;
  /** Absolute folders. */
  loadPath: readonly string[];
  /** Absolute files and folders that are compiled for speed, and so cannot be changed live. */
  stock: readonly string[];
  extensions: readonly string[];
}

export function describeProfile({ interpreter, command, extensions }: Profile): InterpreterInfo {
  const { name, install, capabilities } = interpreter;
  return { name, extensions: [...extensions], command: [...command], install, capabilities };
}
