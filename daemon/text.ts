/** The first `length` units of a text, without half a surrogate pair at the end. */
export function cut(text: string, length: number): string {
  if (text.length <= length) return text;
  const last = text.charCodeAt(length - 1);
  return text.slice(0, last >= 0xd800 && last <= 0xdbff ? length - 1 : length);
}

/** The same, with an ellipsis where something was cut. */
export function abridge(text: string, length: number): string {
  return text.length > length ? `${cut(text, length)}…` : text;
}

/** The end of a growing text. */
export class Tail {
  private kept = '';

  constructor(private readonly length: number) {}

  add(text: string): void {
    this.kept = text.length >= this.length ? text : this.kept + text;
    if (this.kept.length > 2 * this.length) this.kept = this.kept.slice(-this.length - 1);
  }

  /** From the start of a line, where it has been cut and still has one. */
  text(): string {
    if (this.kept.length <= this.length) return this.kept;
    const end = this.kept.slice(-this.length);
    return end.slice(end.trimEnd().indexOf('\n') + 1);
  }
}
