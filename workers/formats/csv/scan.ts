import { bitmapBytes } from '../../columns/bitmap.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocate, allocateInt32, asBuffer, withScratch } from '../../columns/memory/scratch.js';
import { type ByteSource, readInto } from '../bytes/byte-source.js';
import { CARRIAGE_RETURN, LINE_FEED } from '../text/lines.js';

const kernels = loadKernels('csv-scan');

// As in kernels/csv-scan.ts and kernels/lib/csv-marks.ts.
const RULE_BITS = { trim: 1, escapes: 2, ragged: 4, keepsBlanks: 8 } as const;
const FAULTS = [undefined, 'field count', 'stray quote', 'escaped quote'] as const;
/** A byte that UTF-8 never has. */
const NO_QUOTE = 0xff;

/** How a file's bytes divide into records and fields. */
export interface Grammar {
  readonly delimiter: string;
  /** Empty if nothing is quoted. */
  readonly quote: string;
  /** A backslash may escape a quote. */
  readonly escapes: boolean;
  readonly trim: boolean;
  readonly ragged: boolean;
  readonly keepsBlanks: boolean;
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
}

export function quoteByte({ quote }: Grammar): number {
  return quote === '' ? NO_QUOTE : quote.charCodeAt(0);
}

export function scanRecords(bytes: Uint8Array, grammar: Grammar, limits: ScanLimits): Records {
  const { stopAt = bytes.length, splits = false } = limits;
  const { width } = grammar;
  const maxRows = Math.min(limits.maxRows, bytes.length);
  const stride = splits ? width + 1 : 2;
  const index = allocateInt32((maxRows + 1) * stride);
  const report = allocateInt32(8);
  let rules = 0;
  for (const [rule, bit] of Object.entries(RULE_BITS)) if (grammar[rule as keyof Grammar]) rules |= bit;

  withScratch(() => {
    const marks = [grammar.delimiter.charCodeAt(0), quoteByte(grammar), rules] as const;
    const bitmaps = [allocate(bitmapBytes(bytes.length)), allocate(bitmapBytes(bytes.length))] as const;
    kernels.scanRecords(bytes, bytes.length, ...marks, stopAt, maxRows, width, splits, ...bitmaps, index, report);
  });
  const [rows, next, blankLines, widest, code, offset, openAt, quotes] = report;
  const kind = FAULTS[code];
  const fault = kind && { kind, offset, fields: widest };
  const openQuote = openAt < 0 ? undefined : openAt;
  return { bytes, rows, index, stride, next, blankLines, widest, fault, openQuote, hasQuotes: quotes !== 0 };
}

/**
 * Up to `most` bytes from `start` on, ready to scan: the file's last record gets a line end, and a CR that may be half
 * of a CRLF is left for the next window.
 */
export function readWindow(file: ByteSource, start: number, most: number): Buffer {
  const length = Math.min(most, file.size - start);
  const room = asBuffer(allocate(length + 1));
  readInto(file, start, room.subarray(0, length));
  room[length] = LINE_FEED;
  const last = room[length - 1];
  if (start + length < file.size) return room.subarray(0, last === CARRIAGE_RETURN ? length - 1 : length);
  return length === 0 || last === LINE_FEED ? room.subarray(0, length) : room;
}

/** Where the line after the one at `from` starts, whatever is quoted, or the length of `bytes` if they have none. */
export function nextLine(bytes: Uint8Array, from: number): number {
  let at = from;
  while (at < bytes.length && bytes[at] !== LINE_FEED && bytes[at] !== CARRIAGE_RETURN) at++;
  return Math.min(bytes.length, at + (bytes[at] === CARRIAGE_RETURN && bytes[at + 1] === LINE_FEED ? 2 : 1));
}
