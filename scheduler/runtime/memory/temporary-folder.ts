// A temporary folder says which process owns it, so that another can clear up after one that was killed. It is stale
// only on proof that its owner has gone. The proof is its socket (see owner-socket.ts), or failing that its name:
//
//   KIND-SCOPE-PID-RANDOM   SCOPE is a hash of what the process id is relative to: host, PID namespace and boot.
import { createHash } from 'node:crypto';
import { mkdtempSync, readFileSync, readlinkSync, rmSync } from 'node:fs';
import { lstat, readdir, rm, rmdir, unlink } from 'node:fs/promises';
import { hostname } from 'node:os';
import { basename, join } from 'node:path';
import { systemCode } from '../../../workers/core/errors.js';
import { listenAsOwner, OWNER_SOCKET, ownerState } from './owner-socket.js';

const REMOVE_ALL = { recursive: true, force: true };

/** This thread's folders, by name. */
const owned = new Map<string, TemporaryFolder>();

/** A new folder that only this user can enter. It is removed, at the latest, when the process exits. */
export class TemporaryFolder {
  readonly path: string;
  /** Turn this off while the folder holds something that must not be lost. */
  removeOnExit = true;
  private readonly listening: Promise<() => void>;

  constructor(parent: string, kind: string) {
    this.path = mkdtempSync(join(parent, `${kind}-${pidScopes().current}-${process.pid}-`));
    this.listening = listenAsOwner(this.path);
    owned.set(basename(this.path), this);
    if (!process.listeners('exit').includes(removeOwned)) process.on('exit', removeOwned);
  }

  /** Resolves once the folder has its socket, or is known to get none. It may be used before that. */
  async claimed(): Promise<void> {
    await this.listening;
  }

  async remove(): Promise<void> {
    await this.claimed();
    await removeTemporaryFolder(this.path);
    await this.release();
  }

  /** Leaves whatever is still there to the next search for stale folders. */
  async release(): Promise<void> {
    owned.delete(basename(this.path));
    (await this.listening)();
  }
}

function removeOwned(): void {
  for (const { path, removeOnExit } of owned.values()) {
    try {
      if (removeOnExit) rmSync(path, REMOVE_ALL);
    } catch {
      // A file thread may still be adding to it. That must not change the exit code, and a later process clears up.
    }
  }
}

/** The socket goes last, so that a kill on the way leaves a folder that can still be proved stale. */
export async function removeTemporaryFolder(path: string): Promise<void> {
  for (const name of await readdir(path).catch(() => []))
    if (name !== OWNER_SOCKET) await rm(join(path, name), REMOVE_ALL);
  // Two calls to the file threads, where `rm` makes several more, and every write waits for them.
  await unlink(join(path, OWNER_SOCKET)).catch(() => {});
  await rmdir(path).catch(() => rm(path, REMOVE_ALL));
}

/** Hands `clear` each of this user's stale folders of that kind. It never fails, since a later call tries again. */
export async function clearStaleFolders(
  parent: string,
  kind: string,
  clear: (path: string) => Promise<void>,
): Promise<void> {
  for (const name of await readdir(parent).catch(() => [])) {
    const owner = name.startsWith(kind) && !owned.has(name) && /^-([\da-f]{8})-(\d+)-/.exec(name.slice(kind.length));
    if (!owner) continue;
    const path = join(parent, name);
    if (await isStale(path, owner[1], Number(owner[2]))) await clear(path).catch(() => {});
  }
}

async function isStale(path: string, scope: string, pid: number): Promise<boolean> {
  const entry = await lstat(path).catch(() => undefined);
  if (!entry?.isDirectory() || entry.uid !== (process.getuid?.() ?? entry.uid)) return false;
  const state = await ownerState(path);
  if (state === 'alive' || state === 'gone') return state === 'gone';
  const { current, withoutBoot } = pidScopes();
  return (scope === current || (scope === withoutBoot && state !== 'remote')) && !isRunning(pid);
}

interface PidScopes {
  readonly current: string;
  /** As version 0.1 named its folders. Two machines that share a volume can have the same one. */
  readonly withoutBoot: string;
}

let scopes: PidScopes | undefined;

function pidScopes(): PidScopes {
  if (scopes === undefined) {
    const hash = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 8);
    const namespace = `${hostname()}/${onLinux(() => readlinkSync('/proc/self/ns/pid'))}`;
    const boot = onLinux(() => readFileSync('/proc/sys/kernel/random/boot_id', 'utf8'));
    scopes = { current: hash(namespace + boot), withoutBoot: hash(namespace) };
  }
  return scopes;
}

/** Empty on a system that has no such file. */
function onLinux(read: () => string): string {
  try {
    return read();
  } catch {
    return '';
  }
}

function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return true;
  } catch (thrown) {
    return systemCode(thrown) !== 'ESRCH';
  }
}
