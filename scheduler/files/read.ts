import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { fileError } from '../../workers/errors.js';
import { count } from '../dataset.js';
import type { JobContext } from '../job-context.js';
import { union } from '../operators/union.js';
import { reshard } from '../sharding.js';
import type { Source } from '../source.js';
import type { InputFile, ReadRequest } from './format.js';
import { formatOf, loadFormat } from './formats.js';

export async function openFiles(
  paths: readonly string[],
  request: Omit<ReadRequest, 'files' | 'format'>,
  job: JobContext,
): Promise<Source> {
  const files: InputFile[] = [];
  for (const name of paths) {
    const { size } = await stat(name).catch((thrown: unknown) => Promise.reject(fileError(thrown, 'read', name)));
    files.push({ name, path: resolve(name), size });
  }
  const format = request.options.format ?? formatOf(paths[0]);
  const opened = await (await loadFormat(format)).open({ ...request, files, format }, job);
  const { partitions } = request;
  return {
    schema: opened.schema,
    spelling: opened.spelling,
    fingerprint: JSON.stringify(files),
    async scan(columns, scanJob, limit) {
      if (partitions === undefined) return union(await opened.scan(columns, scanJob, limit));
      return reshard(
        await count(union(await opened.scan(columns, scanJob, Number.POSITIVE_INFINITY)), scanJob),
        partitions,
      );
    },
  };
}
