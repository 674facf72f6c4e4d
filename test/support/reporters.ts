// Vitest's report, and with FAILURES_FILE set, a note there of each failure, which .ci/run repeats at its end.
import fs from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import type { Reporter } from 'vitest/node';

const SHOWN_LINES = 20;

const failures: Reporter = {
  onTestRunEnd(files, unhandled) {
    const found = files.flatMap((file) => [
      ...[...file.children.allTests('failed')].map((test) => [file, test.fullName, test.result().errors]),
      ...[file, ...file.children.allSuites()].map((suite) => [file, suite.fullName, suite.errors()]),
    ]);
    for (const [file, name, [error]] of [...found, [undefined, 'unhandled', unhandled]]) {
      if (!error) continue;
      const title = [process.env.LISPMUX_SET, file?.relativeModuleId, name].filter(Boolean).join(' > ');
      const [frame] = error.stacks?.filter((one) => one.file === file?.moduleId) ?? [];
      const text = [`FAILED ${title}`, frame && `line ${frame.line}`, error.message, error.diff]
        .filter(Boolean)
        .join('\n');
      const rows = stripVTControlCharacters(text).split('\n').slice(0, SHOWN_LINES);
      fs.appendFileSync(process.env.FAILURES_FILE, `\n${rows.map((row) => row.slice(0, 400)).join('\n  ')}\n`);
    }
  },
};

export const reporters = ['default', ...(process.env.FAILURES_FILE ? [failures] : [])];
