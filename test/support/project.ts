import fs from 'node:fs';
import { beforeAll } from 'vitest';
import type { Client } from '../../protocol/index.js';
import { lines, sharedBox } from './box.js';

/** A project and a session of one interpreter, for all the tests of a file. */
export function projectOf(interpreter: string, config?: string) {
  const box = sharedBox({ config });
  let client: Client;
  beforeAll(async () => {
    client = await box.connect();
    await client.call('start', { interpreter });
  });
  const call = (method, params = {}) => client.call(method, { interpreter, ...params });
  return {
    box,
    call,
    write: (file: string, ...rows: string[]) => box.write({ [file]: lines(...rows) }),
    run: (code: string, more = {}) => call('eval', { code, ...more }),
    /** Sends the form that starts a line, from the saved file or with `row` in place of that line. */
    async send(file: string, line: number, row?: string, more = {}) {
      const rows = fs.readFileSync(box.file(file), 'utf8').split('\n');
      const text = row === undefined ? undefined : rows.with(line - 1, row).join('\n');
      const column = (row ?? rows[line - 1]).search(/\S/) + 1;
      return call('send-region', { file, text, at: { line, column }, ...more });
    },
  };
}
