import { statSync } from 'node:fs';

/** In milliseconds. A file that does not exist is older than any that does. */
export function modifiedAt(path) {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}
