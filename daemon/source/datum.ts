// A form seen as data, for matching it against the shapes of binding and defining forms.
import { childrenOf, type Form, textOf } from './forms.js';
import type { Source } from './source.js';
import type { Syntax } from './syntax.js';

/** What looks inside forms by recursion stops here. No one nests a pattern or a definition deeper. */
export const MOST_NESTING = 24;

/** A name as it is compared. Common Lisp folds case, and a package prefix does not make it another name. */
export function plainName(name: string, syntax: Syntax): string {
  return syntax.family === 'lisp' ? name.toLowerCase().replace(/^[^:|]+::?(?=.)/, '') : name;
}

export class Datum {
  private known: readonly Datum[] | undefined;

  /** `children` spares reading a list again. */
  constructor(
    readonly source: Source,
    readonly syntax: Syntax,
    readonly form: Form,
    private readonly children?: readonly Form[],
  ) {}

  get start(): number {
    return this.form.start;
  }

  get end(): number {
    return this.form.end;
  }

  get text(): string {
    return textOf(this.source, this.form);
  }

  get isList(): boolean {
    return this.form.kind === 'list';
  }

  get isKeyword(): boolean {
    return this.form.kind === 'atom' && this.syntax.keyword.test(this.text);
  }

  /** The plain name of an atom. */
  get name(): string | undefined {
    return this.form.kind === 'atom' ? plainName(this.text, this.syntax) : undefined;
  }

  /** The plain name of a list's first element, or else "". */
  get head(): string {
    return this.parts[0]?.name ?? '';
  }

  /** A list's elements. */
  get parts(): readonly Datum[] {
    return this.isList ? this.inside() : [];
  }

  /** Such as `'` or `#,@`, or else "". */
  get prefix(): string {
    return this.operand ? this.source.text.slice(this.start, this.operand.start).trim() : '';
  }

  /** What follows a prefix. */
  get operand(): Datum | undefined {
    return this.form.kind === 'prefixed' ? this.inside().at(-1) : undefined;
  }

  /** Whether a cursor is in it or at its edge. */
  touches(offset: number): boolean {
    return this.start <= offset && (offset <= this.end || !this.form.closed);
  }

  /** On one line, without comments. */
  flat(depth = 0): string {
    const opener = this.source.text[this.start] ?? '';
    const closer = this.syntax.brackets[this.syntax.brackets.indexOf(opener) + 1];
    if (!this.isList || opener === '@' || depth > MOST_NESTING) return this.text.replace(/\s+/g, ' ');
    return `${opener}${this.parts.map((part) => part.flat(depth + 1)).join(' ')}${closer}`;
  }

  private inside(): readonly Datum[] {
    this.known ??= (this.children ?? childrenOf(this.source, this.syntax, this.form)).map((form) =>
      datumOf(this.source, this.syntax, form),
    );
    return this.known;
  }
}

/** Only an image can judge a feature expression, so a conditional stands for its form. */
export function datumOf(source: Source, syntax: Syntax, form: Form): Datum {
  let inner = form;
  for (let depth = 0; inner.kind === 'conditional' && depth < MOST_NESTING; depth++) {
    inner = childrenOf(source, syntax, inner)[1] ?? { ...inner, kind: 'atom' };
  }
  return new Datum(source, syntax, inner);
}
