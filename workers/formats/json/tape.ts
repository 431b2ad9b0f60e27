import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocateInt32, allocateZeros, asInt32, withScratch } from '../../columns/memory/scratch.js';
import { type ErrorCode, excerpt, RowcallError } from '../../core/errors.js';
import * as layout from '../../kernels/lib/json-tape.js';
import { type ByteSource, readBytes } from '../bytes/byte-source.js';
import { positionOf } from '../text/lines.js';

const { END, KIND, NEXT, START, TOKEN_INTS } = layout;

const kernels = loadKernels('json-tokens');

const MB = 1024 * 1024;
export const MAX_STRETCH_BYTES = MB;
const MAX_ROW_BYTES = 64 * MB;
/** A chunk is longer than this only if it has a long row or a fault, and a fault is found without reading it all. */
const FIRST_WINDOW_BYTES = 2 * MAX_STRETCH_BYTES;
const EXCERPT_BYTES = 24;
const LOOK_AROUND_BYTES = 256;

/** Whole rows of a file. It starts at the start of the text or right after a row, and ends likewise. */
export interface Chunk {
  readonly file: ByteSource;
  readonly start: number;
  readonly end: number;
  readonly isFirst: boolean;
  readonly inArray: boolean;
}

export const CUT_SHORT = 'the file ends before its JSON does. If it was cut short, fetch it again.';

const FAULTS: Readonly<Record<number, string>> = {
  [layout.WANTS_ROW]: 'expected "{", since each row must be an object',
  [layout.WANTS_VALUE]: 'expected a value',
  [layout.WANTS_KEY]: 'expected a key in double quotes',
  [layout.WANTS_COLON]: 'expected ":"',
  [layout.WANTS_OBJECT_END]: 'expected "," or "}"',
  [layout.WANTS_LIST_END]: 'expected "," or "]"',
  [layout.WANTS_NOTHING]: 'expected nothing after the closing "]"',
  [layout.WANTS_DIGIT]: 'expected a digit',
  [layout.BAD_ESCAPE]: 'expected an escape such as \\n, \\\\ or \\u00e9',
  [layout.CONTROL_IN_STRING]:
    'expected a closing quote, since a string cannot hold a bare line break or control character',
  [layout.TOO_DEEP]: `expected at most ${layout.MAX_DEPTH} levels of nesting`,
};

/** A chunk's text and its tokens, in scratch space; see kernels/lib/json-tape.ts. */
export class Tape {
  readonly text: Buffer;
  readonly tokens: Int32Array;
  private readonly report = asInt32(allocateZeros(4 * layout.REPORT_INTS));
  private readonly fault: number;

  private constructor(
    private readonly chunk: Chunk,
    length: number,
    mostRows: number,
  ) {
    const { file, start, end, isFirst, inArray } = chunk;
    const text = readBytes(file, start, length);
    this.text = text;
    this.tokens = allocateInt32(TOKEN_INTS * kernels.mostTokens(text, length));
    this.report[layout.IN_ARRAY] = Number(inArray && !isFirst);
    const twins = asInt32(allocateZeros(4 * layout.TWIN_SLOTS));
    const most = Math.min(mostRows, length + 1);
    this.fault = kernels.tokenize(text, length, isFirst, end === file.size, most, this.tokens, twins, this.report);
  }

  /** Throws at the first fault in the chunk, or in its first `mostRows` rows. */
  static of(chunk: Chunk, mostRows: number): Tape {
    const whole = chunk.end - chunk.start;
    const longest = Math.min(whole, MAX_STRETCH_BYTES + MAX_ROW_BYTES + 1);
    let length = Math.min(whole, FIRST_WINDOW_BYTES);
    while (length < longest && withScratch(() => new Tape(chunk, length, mostRows).isAtEnd))
      length = Math.min(longest, 2 * length);

    const tape = new Tape(chunk, length, mostRows);
    const long = length > MAX_ROW_BYTES ? tape.rows().find((row) => tape.lengthOf(row) > MAX_ROW_BYTES) : undefined;
    if (long !== undefined) throw tape.tooLong(tape.tokens[long + START]);
    if (length < whole && tape.isAtEnd) throw tape.tooLong(tape.report[layout.ROW_START]);
    if (tape.fault === layout.NO_FAULT) return tape;
    // A row that lacks a closing brace may have been cut off at its line's end. Its fault shows on the next line.
    const beyond = tape.isAtEnd ? Math.min(chunk.file.size - chunk.end, LOOK_AROUND_BYTES) : 0;
    throw (beyond > 0 ? new Tape(chunk, length + beyond, mostRows) : tape).syntaxError();
  }

  /** How much of the text has been read. */
  get stop(): number {
    return this.report[layout.STOP];
  }

  get rowCount(): number {
    return this.report[layout.ROWS];
  }

  get isInArray(): boolean {
    return this.report[layout.IN_ARRAY] !== 0;
  }

  /** Each row ends its line, and has no blanks between its tokens. */
  get isCompact(): boolean {
    return this.report[layout.IS_LOOSE] === 0;
  }

  /** The token of each row. */
  rows(): Int32Array {
    const rows = allocateInt32(this.rowCount);
    for (let row = 0, token = 0; row < rows.length; row++, token = this.tokens[token + NEXT]) rows[row] = token;
    return rows;
  }

  /** A missing value counts as null. */
  kindOf(token: number): number {
    return token === layout.MISSING ? layout.NULL_TOKEN : this.tokens[token + KIND];
  }

  lengthOf(token: number): number {
    return this.tokens[token + END] - this.tokens[token + START];
  }

  /** As written. */
  textOf(token: number): string {
    return this.text.toString('utf8', this.tokens[token + START], this.tokens[token + END]);
  }

  nameOf(key: number): string {
    return (JSON.parse(this.textOf(key)) as string).toWellFormed();
  }

  errorAt(token: number, code: ErrorCode, problem: string, column?: string): RowcallError {
    return this.error(this.tokens[token + START], code, problem, column);
  }

  private get isAtEnd(): boolean {
    return this.stop >= this.text.length;
  }

  private syntaxError(): RowcallError {
    const { text, stop } = this;
    if (this.isAtEnd) return this.error(stop, 'MALFORMED_FILE', CUT_SHORT);
    const found = excerpt(text.toString('utf8', stop, stop + EXCERPT_BYTES).replace(/(?<=.)[\r\n].*/s, ''));
    return this.error(stop, 'MALFORMED_FILE', `${FAULTS[this.fault]}, but found ${found}. ${this.remedy()}`);
  }

  private remedy(): string {
    const { text, stop } = this;
    const before = text.toString('latin1', Math.max(0, stop - LOOK_AROUND_BYTES), stop).trimEnd();
    const after = text.toString('latin1', stop, stop + 2);
    if (before.endsWith(',') && /^[}\]]/.test(after)) return 'Remove the comma before it.';
    if (this.fault === layout.WANTS_ROW && after.startsWith('['))
      return "Save the table as a list of objects: in pandas, with orient='records'.";
    return /^(\/[/*]|#)/.test(after) ? 'JSON has no comments: remove it.' : 'Mend the JSON there.';
  }

  private tooLong(at: number): RowcallError {
    const problem = `this row is longer than ${MAX_ROW_BYTES / MB} MB. If the rows are a list inside it, name that with rowsAt (--rows-at).`;
    return this.error(at, 'MALFORMED_FILE', problem);
  }

  private error(at: number, code: ErrorCode, problem: string, column?: string): RowcallError {
    return errorIn(this.chunk.file, this.chunk.start + at, code, problem, column);
  }
}

export function errorIn(file: ByteSource, at: number, code: ErrorCode, problem: string, column?: string): RowcallError {
  const place = positionOf(file, at);
  const message = `${file.name}, line ${place.line}, character ${place.position}: ${problem}`;
  return new RowcallError(code, message, { file: file.name, ...place, ...(column === undefined ? {} : { column }) });
}
