import { RowcallError } from '../../../core/errors.js';

/** A place in a Java pattern, with the flags that are on there. */
export class PatternReader {
  flags = '';
  private at = 0;
  private readonly text: string;

  constructor(
    private readonly written: string,
    /** Names the call in errors. */
    private readonly context: string,
  ) {
    // As in Java, whatever lies between \Q and \E is escaped before anything else is read.
    const quote = (plain: string): string =>
      plain.replace(/./gsu, (each) => `\\x{${each.codePointAt(0)?.toString(16)}}`);
    this.text = written.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (whole, plain?: string) =>
      plain === undefined ? whole : quote(plain),
    );
  }

  get isAtEnd(): boolean {
    return this.at === this.text.length;
  }

  has(flag: string): boolean {
    return this.flags.includes(flag);
  }

  /** Moves past `sticky` if it comes next. */
  take(sticky: RegExp): RegExpExecArray | null {
    sticky.lastIndex = this.at;
    const match = sticky.exec(this.text);
    if (match) this.at = sticky.lastIndex;
    return match;
  }

  next(): string {
    const match = this.take(/./suy);
    if (match === null) throw this.invalid('it ends too soon');
    return match[0];
  }

  invalid(problem: string): RowcallError {
    const message = `The pattern ${JSON.stringify(this.written)} of ${this.context} is not valid: ${problem}.`;
    return new RowcallError('INVALID_ARGUMENT', message);
  }

  /** Its code is that of a bad row, since a pattern may come from a column. */
  unsupported(construct: string): RowcallError {
    const message = `${construct} is not supported, in the pattern ${JSON.stringify(this.written)} of ${this.context}. docs/text.md lists what is.`;
    return new RowcallError('INVALID_ARGUMENT', message);
  }
}
