/** Only its blocks are used: its frame reader trusts every length. */
declare module 'lz4js' {
  export function compressBound(length: number): number;
  /** Gives the length written, or 0 if it found nothing to shorten. */
  export function compressBlock(
    source: Uint8Array,
    target: Uint8Array,
    start: number,
    length: number,
    table: Int32Array,
  ): number;
  /** Gives the position in `target` after the block. */
  export function decompressBlock(
    source: Uint8Array,
    target: Uint8Array,
    start: number,
    length: number,
    at: number,
  ): number;
}
