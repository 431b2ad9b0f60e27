import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { posix } from 'node:path';

const CGROUPS = '/sys/fs/cgroup';

/** The cores that this process can keep busy. Node 20 counts a container's cores, but overlooks its CPU quota. */
export function usableCores(): number {
  return Math.min(availableParallelism(), Math.ceil(cpuQuota(readIfThere)));
}

/**
 * In cores: the least quota of the process's control group and of those above it. A container sees its own group at
 * the root, whatever path it is told, so that is looked at too. `read` gives a file's text, or nothing if there is none.
 */
export function cpuQuota(read: (path: string) => string): number {
  const quotas = [...read('/proc/self/cgroup').matchAll(/^\d+:(|(?:.*,)?cpu(?:,.*)?):(\/.*)$/gm)].flatMap(
    ([, controllers, group]) =>
      ancestry(group).map((path) => {
        const [quota, period] =
          controllers === ''
            ? read(posix.join(CGROUPS, path, 'cpu.max')).split(' ')
            : ['quota', 'period'].map((name) => read(posix.join(CGROUPS, 'cpu', path, `cpu.cfs_${name}_us`)));
        return Number(quota) / Number(period);
      }),
  );
  // Version 2 writes no quota as "max", and version 1 as -1.
  return Math.min(...quotas.filter((cores) => cores > 0));
}

function ancestry(path: string): string[] {
  return path === '/' ? [path] : [path, ...ancestry(posix.dirname(path))];
}

function readIfThere(path: string): string {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}
