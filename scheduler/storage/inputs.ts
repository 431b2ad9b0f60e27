import type { BigIntStats } from 'node:fs';
import { stat } from 'node:fs/promises';
import { RowcallError } from '../../workers/core/errors.js';
import type { ByteSource } from '../../workers/formats/bytes/byte-source.js';
import type { JobContext } from '../runtime/job-context.js';
import { failsTo, mapFiles, readStart, statIfThere } from './access.js';
import { isGzip } from './chunks.js';
import { inflate } from './inflate.js';
import type { ListedFile } from './list.js';
import { copyOfPipe } from './pipes.js';

/** As much of a file's start as it takes to tell its format. */
export const DETECTION_BYTES = 512;

/** The plain bytes of a listed file or a stream, where workers can read them. */
export interface Input extends ByteSource {
  /** Only the start of it was unpacked. */
  readonly isPartial?: boolean;
  /** Its first bytes. */
  readonly start: Buffer;
  /** Differs when the content may differ. */
  readonly version: string;
}

/** Copies a pipe, for `reader` to keep, and inflates a gzipped file: at least `enough` bytes of it. */
export async function prepareInput(
  listed: ListedFile,
  reader: object,
  enough: number,
  job: JobContext,
): Promise<Input> {
  const { name, stats } = listed;
  const startOf = (path: string): Promise<Buffer> => readStart(path, DETECTION_BYTES).catch(failsTo('read', name));
  const { path, size, version } = stats?.isFile()
    ? { path: listed.path, size: Number(stats.size), version: versionOf(listed.path, stats) }
    : await copiedInput(listed, reader, job);
  const start = await startOf(path);
  if (!isGzip(start)) return { name, home: path, size, start, version };
  const inflated = await inflate({ name, home: path, size }, enough, job);
  return { ...inflated, start: await startOf(inflated.home), version };
}

export function versionOf(path: string, { size, mtimeNs }: BigIntStats): string {
  return `${path} ${size} ${mtimeNs}`;
}

async function copiedInput(
  pipe: ListedFile,
  reader: object,
  job: JobContext,
): Promise<{ path: string; size: number; version: string }> {
  const { path, identity } = await copyOfPipe(pipe, reader, job);
  const { size } = await stat(path).catch(failsTo('read', pipe.name));
  return { path, size, version: identity };
}

/** Makes the job fail if one of the files has changed by its end: its stages may have seen different rows. */
export function watchForChanges(files: readonly ListedFile[], job: JobContext): void {
  const check = async ({ name, path, stats }: ListedFile): Promise<void> => {
    if (!stats?.isFile() || isSame(stats, await statIfThere(path).catch(failsTo('read', name)))) return;
    const message = `${name} changed while it was being read. Run the job again once nothing is writing to it.`;
    throw new RowcallError('FILE_CHANGED', message, { file: name });
  };
  job.checkAtEnd(async () => void (await mapFiles(files, job.signal, check)));
}

function isSame(before: BigIntStats, now: BigIntStats | undefined): boolean {
  return now?.ino === before.ino && now.size === before.size && now.mtimeNs === before.mtimeNs;
}
