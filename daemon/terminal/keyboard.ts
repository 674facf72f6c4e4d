import { harmless } from '../../protocol/text.js';
import type { Driver } from '../drivers/driver.js';
import type { Request } from '../requests/request.js';
import type { Screen } from './screen.js';

const INTERRUPT = '\x03';
const END_OF_FILE = '\x04';
const ERASE = ['\x7f', '\b'];

/**
 * Routes an attached terminal's keys. While a request runs they never reach the pty,
 * where their echo would pass for its output and a leftover answer would run as code.
 */
export class Keyboard {
  private typedAhead = '';
  private line: string[] = [];

  constructor(
    private readonly driver: Driver,
    private readonly screen: Screen,
  ) {}

  press(keys: string, running: Request | undefined): void {
    if (!running) {
      this.driver.type(keys);
    } else if (keys.includes(INTERRUPT)) {
      this.typedAhead = '';
      this.screen.write('^C');
      running.interrupt();
    } else if (running.reading || running.takesInputAhead) {
      this.answer(keys, running);
    } else {
      this.typedAhead += keys;
    }
  }

  /** The request has ended. */
  release(): void {
    if (this.typedAhead) this.driver.type(this.typedAhead);
    this.typedAhead = '';
    this.line = [];
  }

  private answer(keys: string, request: Request): void {
    let entered = '';
    let eof = false;
    for (const key of keys) {
      if (ERASE.includes(key)) {
        this.screen.write('\b \b'.repeat([...harmless(this.line.pop() ?? '')].length));
      } else if (key === END_OF_FILE) {
        eof ||= this.line.length === 0;
        entered += this.line.splice(0).join('');
      } else if (key === '\r' || key === '\n') {
        this.screen.write('\n');
        entered += `${this.line.splice(0).join('')}\n`;
      } else {
        this.screen.write(harmless(key));
        this.line.push(key);
      }
    }
    if (entered || eof) request.give(entered, eof);
  }
}
