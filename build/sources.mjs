// All that the build knows of where the source is. Paths start at the root, and have no extension.
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = dirname(dirname(fileURLToPath(import.meta.url)));

export const KERNELS = 'workers/kernels';

/** By the name that each gets in dist/bundle. These run on the caller's thread, and share their chunks. */
export const DRIVER_ENTRIES = {
  library: 'engine/index',
  command: 'engine/cli/main',
  // An entry of its own, because `toJSON()` must load it without awaiting.
  'arrow-interop': 'workers/arrow/interop',
};

export const WORKER_ENTRIES = { worker: 'workers/worker' };
