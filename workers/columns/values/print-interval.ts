import { asBuffer } from '../memory/scratch.js';

const NANOS_PER_MILLISECOND = 1_000_000n;
const NANOS_PER_SECOND = 1_000_000_000n;

/**
 * As an ISO 8601 duration in which each part has its own sign, such as `P14M3DT-0.001S`. Arrow's three kinds are told
 * by their length: months; days and milliseconds; and months, days and nanoseconds.
 */
export function printArrowInterval(value: Uint8Array): string {
  const bytes = asBuffer(value);
  const first = bytes.readInt32LE();
  if (bytes.length === 4) return `P${first}M`;
  const second = bytes.readInt32LE(4);
  if (bytes.length === 8) return `P${first}DT${printSeconds(BigInt(second) * NANOS_PER_MILLISECOND)}S`;
  return `P${first}M${second}DT${printSeconds(bytes.readBigInt64LE(8))}S`;
}

function printSeconds(nanos: bigint): string {
  if (nanos < 0n) return `-${printSeconds(-nanos)}`;
  const fraction = `.${String(nanos % NANOS_PER_SECOND).padStart(9, '0')}`.replace(/\.?0*$/, '');
  return `${nanos / NANOS_PER_SECOND}${fraction}`;
}
