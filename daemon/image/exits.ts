// Whether a new form could end the process, as the last one of a script or a test file does. Only its looks tell.
import type { Interpreter } from '../interpreters/interpreter.js';
import { type Datum, datumOf } from '../source/datum.js';
import { formsIn } from '../source/forms.js';
import { Locals } from '../source/locals.js';
import { sourceOf } from '../source/source.js';
import type { Addition } from './difference.js';

const EXIT = /^(?:primitive-|emergency-)?(?:exit|quit)$/i;

export function mayExit({ code, defines, isContainer, syntax }: Addition, { testing }: Interpreter): boolean {
  if (defines || isContainer || !/exit|quit/i.test(code)) return false;
  const source = sourceOf(code);
  const pending: Datum[] = formsIn(source.text, syntax).map((form) => datumOf(source, syntax, form));
  for (const { head, parts, prefix, operand } of pending) {
    if (prefix === "'" || head === 'quote' || (testing?.defined && testing.test.test(head))) continue;
    const [operator] = parts;
    // An escape is often called `exit` too.
    if (operator && EXIT.test(head) && !isLocal(operator)) return true;
    for (const part of operand ? [operand] : parts) pending.push(part);
  }
  return false;
}

function isLocal({ source, syntax, start, text }: Datum): boolean {
  const local = new Locals(source, syntax, start).find(text, true);
  return local !== undefined && !local.guess;
}
