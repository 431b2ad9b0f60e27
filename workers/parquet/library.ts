// parquet-wasm, which decodes and encodes pages. It is only ever given one column, as a small file of its own.
import { createRequire } from 'node:module';
import type * as ParquetWasm from 'parquet-wasm/node';

export type Library = typeof ParquetWasm;

/** Its memory never shrinks, so an instance that has grown past this is let go. */
const MAX_KEPT_BYTES = 64 * 1024 * 1024;

let instance: Library | undefined;

/** An instance that has failed is let go too: after a trap, its allocator may be in any state. */
export function withLibrary<Result>(work: (library: Library) => Result): Result {
  const library = instance ?? load();
  instance = undefined;
  const result = work(library);
  if (library.wasmMemory().buffer.byteLength <= MAX_KEPT_BYTES) instance = library;
  return result;
}

function load(): Library {
  const require = createRequire(import.meta.url);
  const path = require.resolve('parquet-wasm/node');
  delete require.cache[path];
  try {
    return require(path);
  } finally {
    delete require.cache[path];
  }
}
