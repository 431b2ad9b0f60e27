import { createRequire } from 'node:module';

export type ArrowLibrary = typeof import('apache-arrow');

/**
 * The copy of apache-arrow that the caller's own code gets. Objects that we hand out are made with it, because its
 * `tableToIPC()` silently writes wrong bytes for a table of another copy, such as the one in our bundle.
 *
 * It is `undefined` if that copy cannot be loaded, as when no file descriptor is free. Node remembers such a failure,
 * so the caller cannot have the copy either, and ours is then as good as any.
 */
export function callersArrow(): Promise<ArrowLibrary | undefined> {
  // The build leaves this one import() as it is. Jest's CommonJS mode refuses it, and there the caller uses require().
  return import('apache-arrow').catch(() => createRequire(import.meta.url)('apache-arrow')).catch(() => undefined);
}
