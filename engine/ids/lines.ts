// A sequence file is lines of exactly 128 bytes: text, spaces, a checksum and a line feed. None crosses a page or a
// disk sector, so a write that is killed, or that meets a full disk, leaves a whole line or nothing.
//
//   rowcall-sequence 1 id=ID start=FIRST_ID requests=HOW_MANY_AT_LEAST
//   count=IDS key=HASH_OR_DASH by=NONCE
//   count=IDS key=HASH by=NONCE_DIGEST     Version 0.1 takes all of that for the nonce, and so can share the file.
//
// A power cut can also leave a hole: a line of NUL bytes, where the file's new length reached the disk and its text did not.
import { createHash, randomBytes } from 'node:crypto';

export const LINE_BYTES = 128;
export const VERSION = 1;
const CHECKSUM_DIGITS = 16;
const TEXT_BYTES = LINE_BYTES - CHECKSUM_DIGITS - 1;

export interface Header {
  /** Tells this file from another that has taken its place. */
  readonly id: string;
  readonly start: bigint;
  /** The file has had at least this many, which shows when it has been cut short at the end of a line. */
  readonly requests: number;
}

export interface Request {
  readonly count: bigint;
  /** See `hashKey`. */
  readonly key: string | undefined;
  /** Random, so that its writer can find it again. */
  readonly by: string;
  /** Of the rows that the ids are for, if the writer knew them. */
  readonly digest?: string;
}

/** A line with a digest has room for only a shorter one. */
export function newNonce(digest: string | undefined): string {
  return randomBytes(digest === undefined ? 12 : 9).toString('hex');
}

export const HOLE = '\0'.repeat(LINE_BYTES);
/** Takes the place of a hole. It asks for no ids, and is the same whichever process writes it. */
export const FILLER: Request = { count: 0n, key: undefined, by: 'power_cut' };

function sha256(bytes: Uint8Array | string, digits: number): string {
  return createHash('sha256').update(bytes).digest('hex').slice(0, digits);
}

/** As UTF-16, because UTF-8 would make some different strings equal. */
export function hashKey(key: string): string {
  return sha256(Buffer.from(key, 'utf16le'), 40);
}

function seal(text: string): string {
  const padded = text.padEnd(TEXT_BYTES);
  return `${padded}${sha256(padded, CHECKSUM_DIGITS)}\n`;
}

function unseal(line: string, pattern: RegExp): string[] | undefined {
  const text = line.slice(0, TEXT_BYTES);
  return seal(text) === line ? pattern.exec(text)?.slice(1) : undefined;
}

export function headerLine({ id, start, requests }: Header): string {
  return seal(`rowcall-sequence ${VERSION} id=${id} start=${start} requests=${requests}`);
}

export function requestLine({ count, key = '-', by, digest }: Request): string {
  return seal(`count=${count} key=${key} by=${by}${digest === undefined ? '' : `_${digest}`}`);
}

/** Every version starts alike. */
export function versionOf(line: string): number | undefined {
  const match = /^rowcall-sequence (\d+) /.exec(line);
  return match === null ? undefined : Number(match[1]);
}

export function parseHeader(line: string): Header | undefined {
  const fields = unseal(line, /^rowcall-sequence 1 id=(\w+) start=(-?\d+) requests=(\d+) *$/);
  return fields && { id: fields[0], start: BigInt(fields[1]), requests: Number(fields[2]) };
}

export function parseRequest(line: string): Request | undefined {
  const fields = unseal(line, /^count=(\d+) key=(\w+|-) by=(\w+?)(?:_([\da-f]{16}))? *$/);
  if (fields === undefined) return undefined;
  const [count, key, by, digest] = fields;
  return { count: BigInt(count), key: key === '-' ? undefined : key, by, digest };
}
