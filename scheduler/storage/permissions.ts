// What replaces a file or a folder takes its owner and its mode, and never lets in anyone whom those kept out.
import type { BigIntStats } from 'node:fs';
import { chmod, chown, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { mapFiles, statIfThere } from './access.js';
import { ownFiles } from './part-files.js';
import { MARKER } from './part-names.js';

export interface Permissions {
  readonly uid: number;
  readonly gid: number;
  readonly mode: number;
}

export type PermissionsByName = (name: string) => Permissions | undefined;

const MODE_BITS = 0o7777;
const OWNER_READ_WRITE = 0o600;
const OWNER = 0o700;
const GROUP = 0o070;
const OTHERS = 0o007;

export function permissionsOf({ uid, gid, mode }: BigIntStats): Permissions {
  return { uid: Number(uid), gid: Number(gid), mode: Number(mode) & MODE_BITS };
}

/** The mode in which to create a replacement. Its writer must be able to open it again, to sync it. */
export function stagingMode(old: Permissions | undefined): number | undefined {
  return old && old.mode | OWNER_READ_WRITE;
}

export function stagingFolderMode(old: Permissions | undefined): number | undefined {
  return old && old.mode | OWNER;
}

/**
 * The permissions for each file of a folder that replaces this one. A file takes those of its namesake, or if it has
 * none, what all the old parts allow.
 */
export async function permissionsInFolder(folder: string, signal: AbortSignal): Promise<PermissionsByName> {
  const names = await ownFiles(folder);
  const stats = await mapFiles(names, signal, (name) => statIfThere(join(folder, name)));
  const byName = new Map(stats.flatMap((each, i) => (each ? [[names[i], permissionsOf(each)] as const] : [])));
  const ofParts = [...byName].filter(([name]) => name !== MARKER).map(([, permissions]) => permissions);
  const common = ofParts.length > 0 ? ofParts.reduce(narrowest) : undefined;
  return (name) => byName.get(name) ?? common;
}

export async function applyPermissions(path: string, old: Permissions | undefined): Promise<void> {
  if (old === undefined) return;
  // Only root may give a file away, but any member may give it to a group. Some file systems keep neither, nor modes.
  await chown(path, old.uid, old.gid)
    .catch(() => chown(path, -1, old.gid))
    .catch(() => {});
  const keptGroup = (await stat(path)).gid === old.gid;
  await chmod(path, keptGroup ? old.mode : withoutGroupRights(old.mode)).catch(() => {});
}

function narrowest(one: Permissions, other: Permissions): Permissions {
  const mode = one.mode & other.mode;
  return { ...one, mode: one.gid === other.gid ? mode : withoutGroupRights(mode) };
}

/** For a file whose group is not the one that the mode was meant for. That group may do only what everyone may. */
function withoutGroupRights(mode: number): number {
  return mode & (~GROUP | ((mode & OTHERS) << 3));
}
