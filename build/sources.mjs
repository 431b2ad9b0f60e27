// All that the build knows of where the source is. Paths start at the root, and have no extension.
import { dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

export const ROOT = dirname(dirname(fileURLToPath(import.meta.url)));

export const KERNELS = 'workers/kernels';

/** By the name that each gets in dist/bundle. These run on the caller's thread, and share their chunks. */
export const DRIVER_ENTRIES = {
  library: 'engine/index',
  command: 'engine/cli/main',
  // An entry of its own, because `toJSON()` must load it without awaiting.
  'arrow-interop': 'workers/formats/arrow/interop',
};

export const WORKER_ENTRIES = { worker: 'workers/worker' };

/**
 * What a worker loads as it boots, in one file with all that these import: enough to number a CSV. Each further file
 * would cost a job's first task half a millisecond, while at boot the driver is still busy loading its own.
 */
export const WORKER_BASICS =
  /workers[\\/](formats[\\/](csv[\\/]csv|text[\\/]utf8)|operators[\\/](rows|project[\\/]project))\.js$/;

/** Where the API declares a line for each function, which gets that function's comment. */
export const FUNCTION_DECLARATIONS = /^engine\/api\/([a-z]+-)?(functions|column)$/;

/** The entry of every function, once `tsc` has run. */
export async function loadFunctions() {
  return (await import(pathToFileURL(join(ROOT, 'dist/workers/functions/registry.js')).href)).FUNCTIONS;
}
