import { createReadStream, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { WriteResult } from '../../../scheduler/formats/interface/format.js';
import { WRITE_OPTIONS, type WriteOptions } from '../../../scheduler/formats/interface/options.js';
import type { DataFrame } from '../../api/dataframe.js';
import { escapeControls } from '../../jobs/actions/show.js';
import type { JobOptions } from '../../jobs/job-options.js';
import { type Flags, optionsFrom, usageError } from './flags.js';
import { counted, escapeLines, print } from './terminal.js';
import { sayDone } from './with-engine.js';

export function isStandardOutput(path: unknown): boolean {
  return path === '-' || path === '/dev/stdout';
}

/** Sends a command's result where its flags say. */
export async function deliver(frame: DataFrame, flags: Flags, options: JobOptions): Promise<void> {
  const { output = '-' } = flags;
  const writeOptions = optionsFrom(WRITE_OPTIONS, flags);
  const { append, partitionBy, maxRecordsPerFile } = writeOptions;
  if (isStandardOutput(output) && (append || partitionBy || maxRecordsPerFile))
    throw usageError('--append, --out-partition-by and --max-records-per-file write a folder. Name it with -o.');
  if (!isStandardOutput(output)) {
    summariseWrite(flags, await frame.write(output, { ...writeOptions, ...options }), output);
  } else if (!process.stdout.isTTY) {
    // Whatever reads the pipe may be drawing on the same terminal, so this gets no progress bar and no summary.
    await frame.write('-', { format: 'csv', ...writeOptions, ...options, onProgress: undefined });
  } else if (flags.output === undefined && Object.keys(writeOptions).length === 0) {
    await print(await frame.showString(undefined, undefined, options));
  } else {
    await printAsText(frame, { format: 'csv', ...writeOptions, ...options });
  }
}

export function summariseWrite(flags: Flags, { rows, files, skipped }: WriteResult, path: string): void {
  const place = files.length === 1 ? files[0] : `${counted(files.length, 'file')} in ${path}`;
  const done = skipped
    ? `Found this batch in ${path} already, and added nothing`
    : `Wrote ${counted(rows, 'row')} to ${place}`;
  sayDone(flags, escapeControls(done));
}

/** A file's bytes could take over a terminal, so they go by way of a temporary file and are escaped. */
async function printAsText(frame: DataFrame, options: WriteOptions & JobOptions): Promise<void> {
  if (options.format === 'parquet' || options.format === 'arrow' || (options.compression ?? 'none') !== 'none') {
    throw usageError('A terminal cannot show binary output. Name a file with -o, or use a pipe.');
  }
  const folder = mkdtempSync(join(tmpdir(), 'rowcall-print-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  const path = join(folder, 'output');
  await frame.write(path, { ...options, folder: false });
  for await (const line of createInterface({ input: createReadStream(path), crlfDelay: Infinity })) {
    options.signal?.throwIfAborted();
    await print(escapeLines(line));
  }
}
