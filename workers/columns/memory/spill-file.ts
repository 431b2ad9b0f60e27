import { closeSync, openSync, readSync, writeSync } from 'node:fs';
import { fileError, messageOf, RowcallError, systemCode } from '../../core/errors.js';
import { explainShortage } from '../../core/shortage.js';

let maxOpenFiles = 0;
let openFiles: Map<string, number> | undefined;

/** Sets how many spill files this thread may keep open. */
export function limitOpenSpillFiles(count: number): void {
  maxOpenFiles = count;
}

/** Keeps spill files open while `work` runs, and no longer: a removed file takes disk space for as long as it is open. */
export async function keepingSpillFilesOpen<T>(work: () => Promise<T>): Promise<T> {
  if (openFiles !== undefined) return work();
  const files = new Map<string, number>();
  openFiles = files;
  try {
    return await work();
  } finally {
    openFiles = undefined;
    for (const fd of files.values()) closeSync(fd);
  }
}

export function readSpilled(path: string, position: number, target: Uint8Array, to: number, length: number): void {
  withFile(path, (fd) => {
    for (let done = 0; done < length; ) {
      const read = readSync(fd, target, to + done, length - done, position + done);
      if (read === 0) throw new RowcallError('SPILL_FAILED', `The spill file ${path} was cut short.`, { file: path });
      done += read;
    }
  });
}

export function writeSpilled(path: string, position: number, bytes: Uint8Array): void {
  withFile(path, (fd) => {
    for (let done = 0; done < bytes.length; ) done += writeSync(fd, bytes, done, bytes.length - done, position + done);
  });
}

function withFile(path: string, work: (fd: number) => void): void {
  let fd: number | undefined;
  try {
    fd = openFiles?.get(path) ?? openSync(path, 'r+');
    if (openFiles !== undefined && openFiles.size < maxOpenFiles) openFiles.set(path, fd);
    work(fd);
  } catch (thrown) {
    throw spillError(thrown, path);
  } finally {
    if (fd !== undefined && !openFiles?.has(path)) closeSync(fd);
  }
}

export function spillError(thrown: unknown, path: string): RowcallError {
  const error = fileError(thrown, 'spill to', path);
  if (systemCode(thrown) === undefined) return error;
  const message = explainShortage(messageOf(thrown))
    ? error.message
    : `${error.message} Set spillDir to a writable folder with room, or raise memoryLimit (--memory).`;
  return new RowcallError(error.code === 'DISK_FULL' ? 'DISK_FULL' : 'SPILL_FAILED', message, {
    file: path,
    cause: thrown,
  });
}
