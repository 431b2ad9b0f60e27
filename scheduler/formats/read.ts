import { pathToFileURL } from 'node:url';
import { RowcallError } from '../../workers/core/errors.js';
import { fileCalls } from '../runtime/calls.js';
import { type Bounds, type Condition, comparable, rulesOut } from '../runtime/conditions.js';
import { count, type Dataset, mapColumns } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { rowCount } from '../runtime/row-counts.js';
import { reshard, union } from '../runtime/sharding.js';
import { FILE_NAME, type ScanColumn, type Source } from '../runtime/source.js';
import { mapFiles } from '../storage/access.js';
import type { Arrival } from '../storage/arrival.js';
import type { ReadFormat } from '../storage/extensions.js';
import { type FolderColumn, folderColumns } from '../storage/hive.js';
import { type Input, prepareInput, watchForChanges } from '../storage/inputs.js';
import { type ListedFile, listFiles } from '../storage/list.js';
import { detectFormat } from './detect.js';
import type { MaySkip, OpenedFiles, ReadRequest } from './interface/format.js';
import { checkReadOptions } from './interface/options.js';
import { isJson, loadReader } from './registry.js';
import { unpack } from './unpack.js';

export type Request = Omit<ReadRequest, 'files' | 'format' | 'room'>;

/** How much of a gzipped file is inflated when only its first rows are wanted. */
const SAMPLE_BYTES = 1024 * 1024;

/** Opens files, folders and globs as one table. A pipe among them is read once for any one `paths` array. */
export async function openFiles(paths: readonly string[], request: Request, job: JobContext): Promise<Source> {
  checkReadOptions(request.options);
  job.driver.pool.start();
  const listed = await listFiles(paths, job);
  watchForChanges(listed, job);
  const sample = request.head === undefined ? undefined : await openSample(listed, paths, request, job);
  if (sample) return sample;
  return openInputs(
    listed,
    await mapFiles(listed, job.signal, (file) => prepareInput(file, paths, Infinity, job)),
    request,
    job,
  );
}

/** Opens the bytes of one file, which it reads to their end. */
export async function openArrival(arrival: Arrival, request: Request, job: JobContext): Promise<Source> {
  checkReadOptions(request.options);
  job.driver.pool.start();
  return openInputs([arrival.listed], [await arrival.whole()], request, job);
}

/** Inflates only the start of gzipped input. Undefined if that has too few rows, or was cut inside one. */
async function openSample(
  listed: readonly ListedFile[],
  reader: object,
  request: Request,
  job: JobContext,
): Promise<Source | undefined> {
  const inputs: Input[] = [];
  for (let left = SAMPLE_BYTES; inputs.length < listed.length && !inputs.at(-1)?.isPartial; ) {
    const input = await prepareInput(listed[inputs.length], reader, left, job);
    inputs.push(input);
    left -= input.size;
  }
  if (!inputs.at(-1)?.isPartial) return openInputs(listed, inputs, request, job);
  try {
    const source = await openInputs(listed, inputs, { ...request, partitions: undefined }, job);
    const rows = rowCount(await count(await source.scan([], job, Infinity), job));
    return rows > (request.head ?? Infinity) ? source : undefined;
  } catch (thrown) {
    if (thrown instanceof RowcallError && thrown.code === 'MALFORMED_FILE') return undefined;
    throw thrown;
  }
}

async function openInputs(
  named: readonly ListedFile[],
  prepared: readonly Input[],
  request: Request,
  job: JobContext,
): Promise<Source> {
  const { listed, inputs, room } = await unpack(named, prepared, request.options, job);
  const format = request.options.format ?? sharedFormat(inputs);
  checkReadOptions(request.options, format);
  const files = inputs.map(({ name, home, size }) => ({ name, home, size }));
  const reader = await loadReader(format);
  const inFolders = folderColumns(listed, request.declared);
  const openWithout = (columns: readonly FolderColumn[]): Promise<OpenedFiles> => {
    const declared = request.declared.filter((field) => !columns.some(({ name }) => name === field.name));
    return reader.open({ ...request, declared, files, format, room }, job);
  };

  // Some writers keep a partition column in the files too. It is then read from there, in the type declared for it.
  let opened = await openWithout(inFolders);
  const added = inFolders.filter(({ name }) => !opened.schema.some((field) => field.name === name));
  if (added.length < inFolders.length && request.declared.length > 0) opened = await openWithout(added);

  const { partitions } = request;
  const sourceWith = (perFile: readonly FolderColumn[]): Source => ({
    schema: [...opened.schema, ...perFile.map(({ name, type, nullable }) => ({ name, type, nullable }))],
    dialect: opened.dialect,
    metadata: opened.metadata,
    files,
    fingerprint: JSON.stringify(inputs.map((input) => input.version)),
    isInfallible: (column) => column >= opened.schema.length || !!opened.isInfallible?.(column),
    async scan(columns, scanJob, limit, conditions) {
      // The `partitions` option cuts by row position, and so needs every row in its place.
      const maySkip = conditions && !partitions ? skipper(conditions, opened.schema.length, perFile) : undefined;
      const scanOwn = (own: readonly ScanColumn[]): Promise<Dataset[]> =>
        opened.scan(own, scanJob, partitions ? Infinity : limit, maySkip);
      const rows = await union(await scanWithFolders(scanOwn, opened.schema.length, perFile, columns), scanJob);
      return partitions ? reshard(await count(rows, scanJob), partitions) : rows;
    },
    withFileNames: () =>
      sourceWith([
        ...perFile,
        { ...FILE_NAME, values: listed.map(({ name, stats }) => (stats ? pathToFileURL(name).href : '')) },
      ]),
  });
  return sourceWith(added);
}

/** An empty file without an extension could be anything, so it has no say. */
function sharedFormat(inputs: readonly Input[]): ReadFormat {
  const telling = inputs.some(({ size }) => size > 0) ? inputs.filter(({ size }) => size > 0) : inputs.slice(0, 1);
  const [first, ...others] = telling.map(({ name, start }) => ({ name, format: detectFormat(name, start) }));
  const odd = others.find(({ format }) => format !== first.format && !(isJson(format) && isJson(first.format)));
  if (odd === undefined) return first.format;
  const message = `${first.name} is ${first.format}, but ${odd.name} is ${odd.format}. Pick one kind with a glob, in an archive by member (--member), or read them apart and union() them.`;
  throw new RowcallError('AMBIGUOUS_FILE', message, { file: odd.name });
}

/** Judges the files' own `width` columns by what their format knows, and the others by their folders' names. */
function skipper(conditions: readonly Condition[], width: number, added: readonly FolderColumn[]): MaySkip {
  return (file, boundsOf) =>
    rulesOut(conditions, (column) => (column < width ? boundsOf(column) : boundsOfValue(added[column - width], file)));
}

function boundsOfValue({ type, values }: FolderColumn, file: number): Bounds {
  const isNull = values[file] === null;
  // A float32 is rounded only as it goes into a column.
  const value = type.kind === 'float32' ? undefined : comparable(values[file]);
  return { mayHaveNulls: isNull, mayHaveValues: !isNull, range: value === undefined ? undefined : [value, value] };
}

/** Folder columns follow the files' own in the schema, and are only ever asked for as values. */
async function scanWithFolders(
  scanOwn: (columns: readonly ScanColumn[]) => Promise<Dataset[]>,
  width: number,
  added: readonly FolderColumn[],
  wanted: readonly ScanColumn[],
): Promise<Dataset[]> {
  const addedFor = (each: ScanColumn): FolderColumn | undefined =>
    each.form === 'value' ? added[each.column - width] : undefined;
  const own = wanted.filter((each) => addedFor(each) === undefined);
  const datasets = await scanOwn(own);
  if (own.length === wanted.length) return datasets;
  return datasets.map((dataset, file) => {
    const columns = wanted.map((each) => {
      const column = addedFor(each);
      return column ? { type: column.type, value: column.values[file] } : own.indexOf(each);
    });
    return mapColumns(dataset, ({ recipe }) => fileCalls.withConstants({ input: recipe, columns }));
  });
}
