// A process id means nothing outside its PID namespace, and a heartbeat stops when a process is merely paused. So the
// owner of a temporary folder listens on a Unix socket inside it, and leaves the answering to the kernel: that takes
// connections for as long as the process exists, even stopped or busy, and refuses them from the moment it is gone.
//
// A kernel knows only its own listeners, so a refusal proves nothing on a volume that another machine may have mounted.
// The socket is therefore made, and believed, only on a local file system. It is also left to Linux, because macOS
// refuses a connection to a live process whose queue is full.
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { systemCode } from '../../../workers/core/errors.js';

export const OWNER_SOCKET = 'owner';

/** Those that only one kernel at a time can have mounted. */
const LOCAL_FILE_SYSTEMS = ['ext2', 'ext3', 'ext4', 'xfs', 'btrfs', 'bcachefs', 'zfs', 'f2fs', 'tmpfs', 'overlay'];

/** `silent` is a local folder without a socket, or one that could not be asked. `remote` is any folder but a local one. */
export type OwnerState = 'alive' | 'gone' | 'silent' | 'remote';

/** Shows that this process is alive until the result is called. Where that cannot be done, it does nothing. */
export async function listenAsOwner(folder: string): Promise<() => void> {
  const listen = async (shortPath: string): Promise<() => void> => {
    const { createServer } = await import('node:net');
    const server = createServer((connection) => connection.destroy()).on('error', () => {});
    // A socket refuses connections between its bind and its listen, so it gets its real name only afterwards. That
    // also keeps it from being unlinked when it is closed, after which it must stay to show that its owner has gone.
    const firstName = `${basename(folder)}.socket`;
    try {
      // Without `exclusive`, a worker of a cluster would have the primary process listen in its place.
      await once(server.listen({ path: join(shortPath, firstName), exclusive: true }).unref(), 'listening');
      await rename(join(folder, firstName), join(folder, OWNER_SOCKET));
    } catch {
      server.close();
    }
    return () => void server.close();
  };
  return (await ifLocal(folder, listen)) ?? (() => {});
}

export async function ownerState(folder: string): Promise<OwnerState> {
  const ask = async (shortPath: string): Promise<OwnerState> => {
    const { connect } = await import('node:net');
    const connection = connect({ path: join(shortPath, OWNER_SOCKET) });
    try {
      await once(connection, 'connect');
      return 'alive';
    } catch (thrown) {
      return systemCode(thrown) === 'ECONNREFUSED' && reportsRefusalsTruly() ? 'gone' : 'silent';
    } finally {
      connection.destroy();
    }
  };
  return (await ifLocal(folder, ask)) ?? 'remote';
}

/** Bun 1.2 reports a refusal now and then from a process that is alive and listening. Bun 1.5 does not. */
function reportsRefusalsTruly(): boolean {
  const { bun } = process.versions;
  return bun === undefined || bun.localeCompare('1.5', 'en', { numeric: true }) >= 0;
}

/**
 * Runs `work` if the folder is known to be on a local file system, and otherwise, or after a failure, gives undefined.
 * A socket's path may have only 107 bytes, so `work` gets a short one that leads to the folder through a descriptor.
 */
async function ifLocal<Result>(
  folder: string,
  work: (shortPath: string) => Promise<Result>,
): Promise<Result | undefined> {
  if (process.platform !== 'linux') return undefined;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(folder, 'r');
    return LOCAL_FILE_SYSTEMS.includes(fileSystemOf(descriptor))
      ? await work(`/proc/self/fd/${descriptor}`)
      : undefined;
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** From the table of mounts, because `statfs` in a virtual machine can give the type of the host's disk behind a share. */
function fileSystemOf(descriptor: number): string {
  const mount = /^mnt_id:\s*(\d+)$/m.exec(readFileSync(`/proc/self/fdinfo/${descriptor}`, 'utf8'))?.[1];
  return new RegExp(`^${mount} .*? - (\\S+)`, 'm').exec(readFileSync('/proc/self/mountinfo', 'utf8'))?.[1] ?? '';
}
