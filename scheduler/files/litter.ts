// Temporary folders are named for the process that made them, so that another can clear up after one that was killed.
import { createHash } from 'node:crypto';
import { readlinkSync, rmSync } from 'node:fs';
import { lstat, readdir } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { systemCode } from '../../workers/errors.js';

export const REMOVE_ALL = { recursive: true, force: true };

let machine: string | undefined;

/** The start of the name of a new temporary folder, for `mkdtemp`. */
export function ownedPrefix(kind: string): string {
  return `${machinePrefix(kind)}${process.pid}-`;
}

/** This user's folders of that kind in `parent` whose process no longer runs. */
export async function abandonedIn(parent: string, kind: string): Promise<string[]> {
  const prefix = machinePrefix(kind);
  const abandoned: string[] = [];
  for (const name of await readdir(parent)) {
    if (!name.startsWith(prefix) || isRunning(Number.parseInt(name.slice(prefix.length), 10))) continue;
    const path = join(parent, name);
    const entry = await lstat(path).catch(() => undefined);
    if (entry?.isDirectory() && entry.uid === (process.getuid?.() ?? entry.uid)) abandoned.push(path);
  }
  return abandoned;
}

const liveFolders = new Set<string>();

/** Removes a folder if the process ends before the function that this returns is called. */
export function removeOnExit(folder: string): () => void {
  if (!process.listeners('exit').includes(removeLiveFolders)) process.on('exit', removeLiveFolders);
  liveFolders.add(folder);
  return () => void liveFolders.delete(folder);
}

function removeLiveFolders(): void {
  for (const folder of liveFolders) rmSync(folder, REMOVE_ALL);
}

/** A process id means something only on one host and in one PID namespace, and others may share the folder. */
function machinePrefix(kind: string): string {
  machine ??= createHash('sha256').update(`${hostname()}/${pidNamespace()}`).digest('hex').slice(0, 8);
  return `${kind}-${machine}-`;
}

function pidNamespace(): string {
  try {
    return readlinkSync('/proc/self/ns/pid');
  } catch {
    // Only Linux has them.
    return '';
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (thrown) {
    return systemCode(thrown) !== 'ESRCH';
  }
}
