import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);

// The package finds itself by its own name, which works from the bundle and from unbundled output at any depth.
const BUNDLE = join(dirname(require.resolve('rowcall/package.json')), 'dist', 'bundle');

/** The path of a file that the build puts beside the bundled code, such as a kernel or the worker's entry. */
export function bundledFile(name: string): string {
  return join(BUNDLE, name);
}
