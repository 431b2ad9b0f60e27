// Workers read at any position, and more than once, so what comes through a pipe is first copied to a file.
import { randomUUID } from 'node:crypto';
import { constants, createReadStream, createWriteStream, open } from 'node:fs';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { spillError } from '../../workers/columns/memory/extent.js';
import { RowcallError, systemCode } from '../../workers/core/errors.js';
import type { JobContext } from '../runtime/job-context.js';
import { SpillFolder } from '../runtime/memory/spill-folder.js';
import { unlessAborted } from '../runtime/signals.js';
import { failsTo } from './access.js';
import type { ListedFile } from './list.js';

export interface PipeCopy {
  readonly path: string;
  /** Differs from every other copy's. */
  readonly identity: string;
}

const WRITE_BUFFER_BYTES = 1024 * 1024;

/** A pipe gives its bytes once, so its copy outlives the job. It lasts as long as its owner does. */
const copies = new WeakMap<object, Map<string, Promise<PipeCopy>>>();
const removals = new FinalizationRegistry<() => void>((remove) => remove());

/** `reader` stands for the DataFrame, all of whose jobs get the same copy. Standard input belongs to the process. */
export function copyOfPipe(pipe: ListedFile, reader: object, job: JobContext): Promise<PipeCopy> {
  const owner = pipe.stats === undefined ? process : reader;
  const owned = copies.get(owner) ?? new Map<string, Promise<PipeCopy>>();
  const key = pipe.stats === undefined ? pipe.name : pipe.path;
  const copy = owned.get(key) ?? copyPipe(pipe, owner, job);
  copies.set(owner, owned.set(key, copy));
  return unlessAborted(copy, job.signal);
}

async function copyPipe(pipe: ListedFile, owner: object, job: JobContext): Promise<PipeCopy> {
  const { name } = pipe;
  const folder = new SpillFolder(job.driver.settings.spillDir);
  const path = folder.createFile();
  const remove = folder.removeFile.bind(folder, path);
  try {
    const source = await openPipe(pipe).catch(failsTo('read', name));
    await pipeline(source, createWriteStream(path, { flags: 'r+', highWaterMark: WRITE_BUFFER_BYTES }), {
      signal: job.signal,
    });
  } catch (thrown) {
    remove();
    if (job.signal.aborted) {
      const message = `Cannot read ${name}: a job that was stopped has taken part of it. Send it again.`;
      throw new RowcallError('IO_ERROR', message, { file: name });
    }
    if (systemCode(thrown) !== undefined && (thrown as NodeJS.ErrnoException).syscall !== 'read')
      throw spillError(thrown, path);
    failsTo('read', name)(thrown);
  }
  removals.register(owner, remove);
  return { path, identity: randomUUID() };
}

async function openPipe({ name, stats }: ListedFile): Promise<Readable> {
  if (stats === undefined) return process.stdin;
  if (!stats.isFIFO()) return createReadStream(name);
  // As a socket, because a thread that waits on a silent pipe can be neither cancelled nor left behind at exit.
  const { Socket } = await import('node:net');
  return new Socket({ fd: await promisify(open)(name, constants.O_RDONLY | constants.O_NONBLOCK), writable: false });
}
