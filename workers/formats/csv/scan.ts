import { bitmapBytes } from '../../columns/bitmap.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocate, allocateInt32, asBuffer, withScratch } from '../../columns/memory/scratch.js';
import { type ByteSource, readInto } from '../bytes/byte-source.js';
import { CARRIAGE_RETURN, isLineEnd, LINE_FEED } from '../text/lines.js';

const kernels = loadKernels('csv-scan');

// As in kernels/csv-scan.ts, and csv-marks.ts and csv-rules.ts in kernels/lib/. The rules are in the order of their bits.
const RULES = [
  'trim',
  'escapes',
  'ragged',
  'keepsBlanks',
  'escapesBare',
  'aligned',
  'framed',
  'fills',
  'trails',
  'skipsAsides',
  'skipsEmpty',
] as const;
const REPORT_INTS = 9;
const MOST_BREAKS = 16;
const FAULTS = [undefined, 'field count', 'stray quote', 'escaped quote'] as const;
/** A byte that UTF-8 never has. */
const NO_QUOTE = 0xff;

/** How a file's bytes divide into records and fields. */
export interface Marks {
  readonly delimiter: string;
  /** Empty if nothing is quoted. */
  readonly quote: string;
  /** A backslash may escape a quote. */
  readonly escapes: boolean;
  /** Outside quotes a backslash escapes too, as in a database's dump. */
  readonly escapesBare?: boolean;
  readonly trim: boolean;
  /** A run of spaces is one delimiter. */
  readonly aligned?: boolean;
  /** Each record stands between two delimiters, as in Markdown. */
  readonly framed?: boolean;
}

/** What a file's writer is known to do, which in another file would be damage. */
export interface Habits {
  /** It leaves out the empty fields at the end of a record. */
  readonly fills?: boolean;
  /** It puts delimiters after the last field. */
  readonly trails?: boolean;
  /** It puts comments or rules among the records. */
  readonly skipsAsides?: boolean;
}

/** The marks, and which of the records that they give are rows. */
export interface Grammar extends Marks, Habits {
  readonly ragged: boolean;
  readonly keepsBlanks: boolean;
  /** A record of only delimiters is no row. */
  readonly skipsEmpty?: boolean;
  /** The fields in a record. */
  readonly width: number;
}

export interface Fault {
  readonly kind: NonNullable<(typeof FAULTS)[number]> | 'unclosed quote' | 'long record' | 'encoding';
  readonly offset: number;
  /** How many fields the record has, for a wrong count. */
  readonly fields?: number;
}

export interface ScanLimits {
  readonly maxRows: number;
  /** Records that start here or later are left. */
  readonly stopAt?: number;
  /** Finds the fields too, and not only the records. */
  readonly splits?: boolean;
}

/** Whole records from the start of `bytes`. Positions count from there. */
export interface Records {
  readonly bytes: Uint8Array;
  readonly rows: number;
  /** `stride` positions for each record: where each field starts, and then where one more would. */
  readonly index: Int32Array;
  readonly stride: number;
  /** Where the next record starts. */
  readonly next: number;
  /** Whether skipped or kept. */
  readonly blankLines: number;
  /** The most fields in a record whose width is not the grammar's. */
  readonly widest: number;
  /** What is wrong with the next record. */
  readonly fault?: Fault;
  /** Set if the bytes end inside the quote that opens here. */
  readonly openQuote?: number;
  /** False if no field is in quotes. */
  readonly hasQuotes: boolean;
  /** Some of the first line ends that are inside quotes. They may lie past the last record. */
  readonly breaks: Int32Array;
}

export function ruleBits(grammar: Grammar): number {
  return RULES.reduce((bits, rule, bit) => (grammar[rule] ? bits | (1 << bit) : bits), 0);
}

/** The index leaves all but the last byte of a delimiter in the field before it. This is how many those are. */
export function overhangOf({ delimiter }: Marks): number {
  return Buffer.byteLength(delimiter) - 1;
}

/** Whether a field as it is written means the same in any CSV file with this delimiter. */
export function isStandard(marks: Marks): boolean {
  const { quote, escapes, escapesBare, trim, framed, aligned } = marks;
  return quote === '"' && !(escapes || escapesBare || trim || framed || aligned) && overhangOf(marks) === 0;
}

export function quoteByte({ quote }: Marks): number {
  return quote === '' ? NO_QUOTE : quote.charCodeAt(0);
}

export function scanRecords(bytes: Uint8Array, grammar: Grammar, limits: ScanLimits): Records {
  const { stopAt = bytes.length, splits = false } = limits;
  const { width } = grammar;
  const maxRows = Math.min(limits.maxRows, bytes.length);
  const stride = splits ? width + 1 : 2;
  const index = allocateInt32((maxRows + 1) * stride);
  const report = allocateInt32(REPORT_INTS + MOST_BREAKS);

  withScratch(() => {
    const delimiter = Buffer.from(grammar.delimiter);
    const marks = [delimiter, delimiter.length, quoteByte(grammar), ruleBits(grammar)] as const;
    const bitmaps = [allocate(bitmapBytes(bytes.length)), allocate(bitmapBytes(bytes.length))] as const;
    kernels.scanRecords(bytes, bytes.length, ...marks, stopAt, maxRows, width, splits, ...bitmaps, index, report);
  });
  const [rows, next, blankLines, widest, code, offset, openAt, quotes, breakCount] = report;
  const breaks = report.subarray(REPORT_INTS, REPORT_INTS + breakCount);
  const kind = FAULTS[code];
  const fault = kind && { kind, offset, fields: widest };
  const openQuote = openAt < 0 ? undefined : openAt;
  return { bytes, rows, index, stride, next, blankLines, widest, fault, openQuote, hasQuotes: quotes !== 0, breaks };
}

/**
 * Up to `most` bytes from `start` on, ready to scan: the file's last record gets a line end, and CRs that may be the
 * start of a longer line end are left for the next window.
 */
export function readWindow(file: ByteSource, start: number, most: number): Buffer {
  const length = Math.min(most, file.size - start);
  const room = asBuffer(allocate(length + 1));
  readInto(file, start, room.subarray(0, length));
  const last = room[length - 1];
  room[length] = last === CARRIAGE_RETURN ? 0 : LINE_FEED;
  if (start + length >= file.size) return length === 0 || isLineEnd(last) ? room.subarray(0, length) : room;
  const returns = last !== CARRIAGE_RETURN ? 0 : room[length - 2] === CARRIAGE_RETURN ? 2 : 1;
  return room.subarray(0, length - returns);
}

/** Where the line after the one at `from` starts, whatever is quoted, or the length of `bytes` if they have none. */
export function nextLine(bytes: Uint8Array, from: number): number {
  let at = from;
  while (at < bytes.length && !isLineEnd(bytes[at])) at++;
  const returns = bytes[at] !== CARRIAGE_RETURN ? 0 : bytes[at + 1] === CARRIAGE_RETURN ? 2 : 1;
  return Math.min(bytes.length, at + (bytes[at + returns] === LINE_FEED ? returns + 1 : 1));
}
