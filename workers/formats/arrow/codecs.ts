// The two codecs of Arrow IPC. apache-arrow's own registry is global, and so the host's.
//
// Zstandard takes two libraries. fzstd cannot compress. zstd-wasm decompresses only into a size known beforehand, which
// a frame need not state, and in a memory that never shrinks, though a buffer being read may be of any size.
import { constants } from 'node:buffer';
import { decompress as decompressZstd } from 'fzstd';
import lz4 from 'lz4js';
import { allocate, asBuffer, copyBytes } from '../../columns/memory/scratch.js';
import { expect, parsing } from '../bytes/damage.js';

/** In the order of Arrow's `CompressionType`. */
export const CODECS = ['lz4', 'zstd'] as const;
export type Codec = (typeof CODECS)[number];
export type Compressor = (bytes: Uint8Array) => Uint8Array;

/** The magic number, independent blocks of up to 4 MiB, and the checksum of those settings. */
const LZ4_HEADER = Uint8Array.of(0x04, 0x22, 0x4d, 0x18, 0x60, 0x70, 0x73);
const LZ4_FLAGS = { blockChecksums: 0x10, contentSize: 0x08 } as const;
/** Set in the length of a block that is not compressed. */
const LZ4_STORED = 2 ** 31;
const LZ4_BLOCK_BYTES = 1024 * 1024;
const LZ4_MAX_RATIO = 255;
const ZSTD_LEVEL = 1;

/** The compressor's hash table, of the size that it expects. */
const lz4Table = new Int32Array(2 ** 16);

/** Gives `length` bytes on the JS heap. */
export function decompress(codec: Codec, bytes: Uint8Array, length: number): Uint8Array {
  // apache-arrow 21 states the compressed length by mistake, and then only the data can tell.
  const isStated = length !== bytes.length;
  const room = Math.min(isStated ? length : constants.MAX_LENGTH, LZ4_MAX_RATIO * bytes.length);
  const plain = parsing(() => (codec === 'lz4' ? decompressLz4(asBuffer(bytes), room) : decompressZstd(bytes)));
  expect(!isStated || plain.length === length, 'a compressed buffer is not of the length that it states');
  return plain;
}

function decompressLz4(frame: Buffer, room: number): Uint8Array {
  expect(frame.compare(LZ4_HEADER, 0, 4, 0, 4) === 0, 'a buffer is not LZ4');
  const plain = new Uint8Array(room);
  const flags = frame[4];
  let at = LZ4_HEADER.length + (flags & LZ4_FLAGS.contentSize ? 8 : 0);
  let filled = 0;
  for (let word = frame.readUInt32LE(at); word !== 0; word = frame.readUInt32LE(at)) {
    const block = frame.subarray(at + 4, at + 4 + (word % LZ4_STORED));
    if (word >= LZ4_STORED) plain.set(block, filled);
    filled = word >= LZ4_STORED ? filled + block.length : lz4.decompressBlock(block, plain, 0, block.length, filled);
    expect(filled <= room, 'a compressed buffer is longer than it states');
    at += 4 + block.length + (flags & LZ4_FLAGS.blockChecksums ? 4 : 0);
  }
  return plain.subarray(0, filled);
}

let compressZstd: Compressor | undefined;

export async function loadCompressor(codec: Codec): Promise<Compressor> {
  if (codec === 'lz4') return compressLz4;
  if (compressZstd === undefined) {
    const { init, compress } = await import('@bokuweb/zstd-wasm');
    await init();
    compressZstd = (bytes) => compress(bytes, ZSTD_LEVEL);
  }
  return compressZstd;
}

function compressLz4(bytes: Uint8Array): Uint8Array {
  const blocks = Math.ceil(bytes.length / LZ4_BLOCK_BYTES);
  const frame = asBuffer(allocate(LZ4_HEADER.length + lz4.compressBound(bytes.length) + 4 * (blocks + 1)));
  frame.set(LZ4_HEADER);
  let at = LZ4_HEADER.length;
  for (let start = 0; start < bytes.length; start += LZ4_BLOCK_BYTES) {
    const block = bytes.subarray(start, start + LZ4_BLOCK_BYTES);
    const length = lz4.compressBlock(block, frame.subarray(at + 4), 0, block.length, lz4Table.fill(0));
    const isStored = length === 0 || length >= block.length;
    if (isStored) copyBytes(block, frame, at + 4);
    frame.writeUInt32LE(isStored ? LZ4_STORED + block.length : length, at);
    at += 4 + (isStored ? block.length : length);
  }
  return frame.subarray(0, frame.writeUInt32LE(0, at));
}
