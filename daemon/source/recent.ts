// The last scan of each recent file. An editor sends the same text again and again, a little changed.
import type { Form } from './reader.js';
import type { Source } from './source.js';
import type { Syntax } from './syntax.js';

/** Enough for the files that someone is working on, at a cost of a few megabytes. */
const MOST_FILES = 8;
const MOST_CHARACTERS = 2_000_000;
const MOST_FORMS = 50_000;

const recent = new Map<string, { source: Source; syntax: Syntax; forms: readonly Form[] }>();

export function remember(source: Source, syntax: Syntax, forms: readonly Form[]): void {
  const { file, text } = source;
  if (file === undefined) return;
  recent.delete(file);
  if (text.length > MOST_CHARACTERS || forms.length > MOST_FORMS) return;
  recent.set(file, { source, syntax, forms });
  let characters = 0;
  for (const [age, [name, scan]] of [...recent].reverse().entries()) {
    characters += scan.source.text.length;
    if (age >= MOST_FILES || characters > MOST_CHARACTERS) recent.delete(name);
  }
}

export function lastScanned(file: string): Source | undefined {
  return recent.get(file)?.source;
}

/** The leading forms of the last scan that still hold. */
export function recall({ file, text }: Source, syntax: Syntax): Form[] {
  const last = file === undefined ? undefined : recent.get(file);
  if (last?.syntax !== syntax) return [];
  // Where a closed form ends depends on nothing past its last line; an unclosed one depends on all the rest.
  const same = commonLength(last.source.text, text);
  const lineEnd = same > 0 ? text.lastIndexOf('\n', same - 1) : -1;
  const stale = last.forms.findIndex((form) => form.end > lineEnd || !form.closed);
  // One more goes, since `package::` takes in a list on the next line.
  return last.forms.slice(0, Math.max(0, (stale < 0 ? last.forms.length : stale) - 1));
}

/** Compares slices, which V8 does many times faster than a loop over characters. */
function commonLength(a: string, b: string): number {
  let low = 0;
  let high = Math.min(a.length, b.length);
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (a.slice(low, middle) === b.slice(low, middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}
