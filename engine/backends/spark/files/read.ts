import { checkReadOptions, READ_OPTIONS } from '../../../../scheduler/formats/interface/options.js';
import { prefixSums } from '../../../../scheduler/runtime/row-counts.js';
import { defaultPartitions } from '../../../../scheduler/runtime/sharding.js';
import { FILE_NAME } from '../../../../scheduler/runtime/source.js';
import { type FormatName, formatInside, isZipName } from '../../../../scheduler/storage/extensions.js';
import { type FolderColumn, folderColumns } from '../../../../scheduler/storage/hive.js';
import { RowcallError } from '../../../../workers/core/errors.js';
import { requireOnSpark } from '../../../../workers/core/options.js';
import { refusal } from '../../../../workers/core/spark-refusal.js';
import { parseFields } from '../../../../workers/core/type-names.js';
import { INT32, INT64, STRING } from '../../../../workers/core/types.js';
import { batchOf, columnOfScalars } from '../../../../workers/values.js';
import type { NodeOf } from '../../../plan/nodes.js';
import type { Queries } from '../connect/queries.js';
import { Relation } from '../connect/relation.js';
import { fn, int, named, ref } from '../connect/terms.js';
import { type ClusterScan, ClusterSource, positionOf } from '../translate/cluster-source.js';
import { column, ORDER, POSITION, shape } from '../translate/row-shape.js';
import { cutEvenly, evenPart, evenSizes, sortFirst, type Table } from '../translate/table.js';
import { asType, carrierOf } from '../translate/types.js';
import { send } from '../translate/upload.js';
import { openCsv } from './csv.js';
import { BLOCK, type ClusterRead, type OpenedOnCluster, ROW, URL } from './format.js';
import { openJsonLines } from './json.js';
import { type ClusterFile, listClusterFiles } from './list.js';
import { openParquet } from './parquet.js';

const CONVERT = 'Convert the file to Parquet locally';

const OPENERS: Readonly<Record<FormatName, (request: ClusterRead, format: FormatName) => Promise<OpenedOnCluster>>> = {
  csv: openCsv,
  tsv: openCsv,
  jsonl: openJsonLines,
  // Spark itself gives this extension to JSON Lines.
  json: openJsonLines,
  parquet: openParquet,
  arrow: () => Promise.reject(refusal('Reading Arrow files', CONVERT)),
};

/** Refuses what Spark's readers lack. */
export function admitRead({ paths, options }: NodeOf<'read'>): void {
  checkReadOptions(options);
  if (paths.includes('-')) throw refusal('Reading standard input', 'Name a file on the cluster');
  if (paths.some((path) => (options.format ?? formatInside(path)) === 'arrow'))
    throw refusal('Reading Arrow files', CONVERT);
  if (options.format === 'xlsx') throw refusal('Reading xlsx workbooks', CONVERT);
  refuseArchives(paths);
  requireOnSpark(READ_OPTIONS, options);
}

function refuseArchives(names: readonly string[]): void {
  const name = names.find(isZipName);
  if (name !== undefined) throw refusal(`Reading a workbook or a zip archive (${name})`, CONVERT);
}

export async function openClusterFiles(
  node: NodeOf<'read'>,
  needsTypes: boolean,
  queries: Queries,
): Promise<ClusterSource> {
  const { paths, options, partitions } = node;
  const files = await listClusterFiles(paths, queries);
  refuseArchives(files.map(({ name }) => name));
  const format = (options.format as FormatName | undefined) ?? sharedFormat(files);
  checkReadOptions(options, format);
  if (format !== 'parquet') queries.session.version.require('readText');
  const allDeclared = parseFields(node.schema ?? []);
  const inFolders = folderColumns(files, allDeclared);
  const declared = allDeclared.filter((field) => !inFolders.some(({ name }) => name === field.name));
  const opened = await OPENERS[format]({ files, options, declared, needsTypes, queries }, format);
  const added = inFolders.filter(({ name }) => !opened.schema.some((field) => field.name === name));
  // Spark's own `input_file_name()` spells a local file with three slashes.
  const urls = files.map(({ url }) => url.replace(/^file:\/(?!\/)/, 'file:///'));
  const sourceWith = (perFile: readonly FolderColumn[]): ClusterSource =>
    new ClusterSource(
      [...opened.schema, ...perFile.map(({ name, type, nullable }) => ({ name, type, nullable }))],
      (scan) => inFileOrder({ files, opened, added: perFile, partitions }, scan),
      JSON.stringify(files.map(({ url, version }) => [url, version])),
      opened.dialect,
      () => sourceWith([...perFile, { ...FILE_NAME, values: urls }]),
    );
  return sourceWith(added);
}

function sharedFormat([first, ...others]: readonly ClusterFile[]): FormatName {
  const formatOf = ({ name }: ClusterFile): FormatName => formatInside(name) ?? 'csv';
  const odd = others.find((file) => OPENERS[formatOf(file)] !== OPENERS[formatOf(first)]);
  if (odd === undefined) return formatOf(first);
  const message = `${first.name} and ${odd.name} are in different formats. Pick one kind with a glob, or set format.`;
  throw new RowcallError('AMBIGUOUS_FILE', message, { file: odd.name });
}

interface Files {
  readonly files: readonly ClusterFile[];
  readonly opened: OpenedOnCluster;
  /** The columns that come from the folders' names. */
  readonly added: readonly FolderColumn[];
  readonly partitions?: number;
}

/**
 * Each row is joined to what we know of its file. A Parquet row's position follows from that, and no row moves; text
 * has to be sorted. Each file has the default partitions for its row count, however Spark splits it.
 */
async function inFileOrder({ files, opened, added, partitions }: Files, scan: ClusterScan): Promise<Table> {
  const { columns: wanted, limit, needsPartitions, queries } = scan;
  const own = wanted.filter((each) => positionOf(each) < opened.schema.length);
  const rows = opened.read(own);
  const isCounted = opened.numbersRows || needsPartitions;
  const counts = isCounted ? await rowsByFile(files, opened, queries) : files.map(() => 0);
  const parts = counts.map(defaultPartitions);
  const [starts, firstParts] = [counts, parts].map(prefixSums);

  const numbers = {
    rank: [...files.keys()],
    start: starts,
    rows: counts.map((count) => Math.max(1, count)),
    parts,
    first_part: firstParts,
  };
  const facts = await factsOf(files, numbers, added, queries);
  const joined = rows.join(facts.broadcast(), 'inner', fn('==', URL, ref('file')));
  const placed = opened.numbersRows
    ? joined.append([named('o', fn('+', ref('start'), ROW))])
    : sortFirst(joined, [{ term: ref('rank') }, { term: BLOCK }, { term: ROW }], limit).append([named('o', POSITION)]);

  const values = wanted.map((each) =>
    own.includes(each) ? column(own.indexOf(each)) : ref(`folder${positionOf(each) - opened.schema.length}`),
  );
  const inFile = evenPart(fn('-', ORDER, ref('start')), ref('rows'), ref('parts'));
  const partition = isCounted ? asType(fn('+', ref('first_part'), inFile), INT32) : int(0);
  const relation = shape(placed, values, ORDER, partition);
  const table = { relation, width: values.length, partitions: 1, gapFree: true, sorted: !opened.numbersRows };
  if (!isCounted) return table;
  if (partitions !== undefined) return cutEvenly(table, starts[files.length], partitions);
  return {
    ...table,
    partitions: firstParts[files.length],
    sizes: counts.flatMap((count, i) => evenSizes(count, parts[i])),
  };
}

async function rowsByFile(files: readonly ClusterFile[], opened: OpenedOnCluster, queries: Queries): Promise<number[]> {
  const counted = await queries.rows('count', opened.read([]).aggregate([URL], [fn('count', int(1))]));
  const counts = new Map(counted.map(([url, rows]) => [url, Number(rows)]));
  return files.map(({ url }) => counts.get(url) ?? 0);
}

/** A row for each file: its URL as `file`, each of `numbers`, and its folders' values as `folder0`, `folder1`, ... */
async function factsOf(
  files: readonly ClusterFile[],
  numbers: Readonly<Record<string, readonly number[]>>,
  added: readonly FolderColumn[],
  queries: Queries,
): Promise<Relation> {
  const facts = [
    { name: 'file', type: STRING, values: files.map((file) => file.url) },
    ...Object.entries(numbers).map(([name, all]) => ({
      name,
      type: INT64,
      values: files.map((_, i) => BigInt(all[i])),
    })),
    ...added.map((each, i) => ({ ...each, name: `folder${i}` })),
  ];
  const schema = facts.map(({ name, type }) => ({ name, type: carrierOf(type), nullable: true }));
  const columns = facts.map(({ type, values }) => columnOfScalars(type, values));
  return Relation.union(await send(schema, [batchOf(files.length, columns)], queries));
}
