// Writes a sheet's rows as a spreadsheet would save them as CSV: a line for each row, and all of one width.
import type { UnpackedFile } from '../packed/unpacked-file.js';

/** Rows are held back until they have this many characters. The first such lot decides the width, unless it is given. */
const HELD_CHARACTERS = 256 * 1024;
const NEEDS_QUOTES = /[",\r\n]|^[\s\ufeff]|\s$|^sep=/i;

/** The columns from the first that shows anything up to `end`. */
export interface Span {
  readonly first: number;
  readonly end: number;
}

interface Line extends Span {
  readonly row: number;
  readonly text: string;
}

export class SheetWriter {
  /** Of all the rows so far. */
  span: Span = { first: Infinity, end: 0 };
  private held: Line[] = [];
  private heldCharacters = 0;
  private nextRow = 0;

  constructor(
    private readonly target: UnpackedFile,
    private written?: Span,
  ) {}

  /** False if a row was wider than the lines already written. The sheet must then be written again, with `span`. */
  get isWhole(): boolean {
    return this.written === undefined || (this.span.first >= this.written.first && this.span.end <= this.written.end);
  }

  add(row: number, cells: readonly string[]): void {
    const [first, end] = [cells.findIndex((cell) => cell !== undefined), cells.length];
    if (first < this.span.first || end > this.span.end)
      this.span = { first: Math.min(first, this.span.first), end: Math.max(end, this.span.end) };
    if (!this.isWhole) return;
    const text = cells.slice(first).map(quoted).join(',');
    this.held.push({ row, first, end, text });
    this.heldCharacters += text.length + this.span.end;
    if (this.heldCharacters >= HELD_CHARACTERS) this.flush();
  }

  flush(): void {
    if (!this.isWhole) return;
    this.written ??= this.span;
    const { first, end } = this.written;
    const lines = this.held.map((line) => {
      const blanks = '\n'.repeat(line.row - this.nextRow);
      this.nextRow = line.row + 1;
      return `${blanks}${','.repeat(line.first - first)}${line.text}${','.repeat(end - line.end)}\n`;
    });
    this.target.append(Buffer.from(lines.join('')));
    [this.held, this.heldCharacters] = [[], 0];
  }
}

function quoted(cell: string): string {
  return NEEDS_QUOTES.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}
