// Processes agree on what came next without a lock, so there is none to go stale. A log is a folder of commits, which
// are folders named 1, 2, 3. A writer stages one, and renames it to the number after the last that it has read. No
// rename replaces a folder that has files, so of several writers one succeeds, and the others read on and try again.
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { noneIfMissing } from './access.js';
import { moveFolder } from './move-folder.js';
import { syncFolder } from './sync.js';

export function commitPath(log: string, number: number): string {
  return join(log, String(number));
}

/** The numbers of a log's commits, in order. */
export async function commitsIn(log: string): Promise<number[]> {
  const names = await readdir(log).catch(noneIfMissing);
  return names
    .filter((name) => /^[1-9]\d*$/.test(name))
    .map(Number)
    .sort((a, b) => a - b);
}

/**
 * False if another writer has taken that number. What `staged` holds must have been synced, and must include a file
 * that stays for ever. The commit survives a power cut once `log` has been synced too.
 */
export async function tryCommit(staged: string, log: string, number: number): Promise<boolean> {
  await syncFolder(staged);
  return moveFolder(staged, commitPath(log, number));
}
