// Tells what encoding a file is in.
import { isUtf8 } from 'node:buffer';

export const UTF8 = 'utf-8';
export const WESTERN = 'windows-1252';

/** Longest first: the mark of UTF-32 starts with that of UTF-16. */
const BYTE_ORDER_MARKS: ReadonlyArray<[encoding: string, hex: string]> = [
  ['utf-32le', 'fffe0000'],
  ['utf-32be', '0000feff'],
  [UTF8, 'efbbbf'],
  ['utf-16le', 'fffe'],
  ['utf-16be', 'feff'],
];

export function markedEncoding(head: Buffer): { encoding: string; markBytes: number } | undefined {
  const start = head.toString('hex', 0, 4);
  const found = BYTE_ORDER_MARKS.find(([, hex]) => start.startsWith(hex));
  return found && { encoding: found[0], markBytes: found[1].length / 2 };
}

/** UTF-16 without a mark shows in its digits and punctuation, whose other byte is zero. */
export function unmarkedUtf16(head: Buffer): string | undefined {
  if (!head.includes(0)) return undefined;
  const zeros = [0, 0];
  for (let i = 0; i < head.length; i++) if (head[i] === 0) zeros[i & 1]++;
  const [fewer, more] = [Math.min(...zeros), Math.max(...zeros)];
  if (more < 2 || more < head.length / 8 || fewer > more / 8) return undefined;
  return zeros[1] === more ? 'utf-16le' : 'utf-16be';
}

function sequenceLength(lead: number): number {
  return lead < 0xc0 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}

/** `bytes` without a last character that may go on past their end. */
export function wholeCharacters(bytes: Buffer): Buffer {
  for (let at = Math.max(0, bytes.length - 3); at < bytes.length; at++) {
    if (at + sequenceLength(bytes[at]) > bytes.length) return bytes.subarray(0, at);
  }
  return bytes;
}

/** How many of the bytes come before the first that is not UTF-8. */
export function validUtf8Length(bytes: Uint8Array): number {
  if (isUtf8(bytes)) return bytes.length;
  let at = 0;
  while (bytes[at] < 0x80 || isUtf8(bytes.subarray(at, at + sequenceLength(bytes[at])))) {
    at += sequenceLength(bytes[at]);
  }
  return at;
}
