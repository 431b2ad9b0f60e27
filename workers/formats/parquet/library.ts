// parquet-wasm, which decodes and encodes pages. It is only ever given one column, as a small file of its own,
// because its memory never shrinks.
import { createRequire } from 'node:module';
import type * as ParquetWasm from 'parquet-wasm/node';
import { bundledFile } from '../../core/bundled-file.js';

export type Library = typeof ParquetWasm;

let instance: Library | undefined;

/** An instance that has failed is let go: after a trap, its allocator may be in any state. */
export function withLibrary<Result>(work: (library: Library) => Result): Result {
  const library = instance ?? load();
  instance = undefined;
  const result = work(library);
  instance = library;
  return result;
}

function load(): Library {
  const require = createRequire(import.meta.url);
  const path = require.resolve(bundledFile('parquet_wasm.cjs'));
  delete require.cache[path];
  try {
    return require(path);
  } finally {
    delete require.cache[path];
  }
}
