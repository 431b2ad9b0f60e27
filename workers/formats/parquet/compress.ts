// The codecs with which we write pages.

import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocate } from '../../columns/memory/scratch.js';
import { type Compressor, loadCompressor } from '../arrow/codecs.js';
import type { Codec } from './metadata.js';

const kernels = loadKernels('parquet-encode');

/** The levels that the library uses, so that the columns of one file are alike. */
const [GZIP_LEVEL, BROTLI_QUALITY] = [6, 1];

export interface Compression {
  readonly codec: Codec;
  readonly compress: Compressor;
}

/** No codec makes more than this of so many bytes. */
export function compressedBound(bytes: number): number {
  return Math.ceil(bytes + bytes / 6) + 128;
}

/** Undefined for LZ4: lz4js lets a match start nearer to a block's end than Parquet's readers allow. */
export async function loadCompression(codec: Codec): Promise<Compression | undefined> {
  return codec === 'lz4' ? undefined : { codec, compress: await compressorOf(codec) };
}

async function compressorOf(codec: Exclude<Codec, 'lz4'>): Promise<Compressor> {
  if (codec === 'none') return (bytes) => bytes;
  if (codec === 'snappy') return compressSnappy;
  if (codec === 'zstd') return loadCompressor(codec);
  const { brotliCompressSync, constants, gzipSync } = await import('node:zlib');
  if (codec === 'gzip') return (bytes) => gzipSync(bytes, { level: GZIP_LEVEL });
  return (bytes) => brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: BROTLI_QUALITY } });
}

function compressSnappy(bytes: Uint8Array): Uint8Array {
  const out = allocate(compressedBound(bytes.length));
  return out.subarray(0, kernels.snap(bytes, bytes.length, out));
}
