// What Arrow and Parquet files share: typed columns, in groups of rows whose sizes are known without reading them.
import { commonType } from '../../../workers/core/common-type.js';
import { declare, declaredOf } from '../../../workers/core/declared-types.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { namesOf, requireDistinct } from '../../../workers/core/names.js';
import { sameType, typeName } from '../../../workers/core/type-traits.js';
import type { Field } from '../../../workers/core/types.js';
import type { ByteSource } from '../../../workers/formats/bytes/byte-source.js';
import { rowCalls } from '../../runtime/calls.js';
import type { Bounds, BoundsOf } from '../../runtime/conditions.js';
import { type CountedBatch, weightOf } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';
import type { Budget } from '../../runtime/memory/budget.js';
import { cutRows, defaultPartitions } from '../../runtime/sharding.js';
import { type FileMetadata, positionsOf } from '../../runtime/source.js';
import type { MaySkip, OpenedFiles, ReadRequest } from '../interface/format.js';
import { matchColumns } from '../interface/match-columns.js';
import { withRangeIndexes } from './range-index.js';
import { castColumns, findDeclared, requireCastable } from './retype.js';

export interface GroupedFile extends FileMetadata {
  /** Row groups or record batches. None is empty. */
  readonly groups: ReadonlyArray<{ readonly rows: number }>;
  /** These two go by the file's own columns. */
  isInfallible?(column: number): boolean;
  boundsOf?(group: number, column: number): Bounds | undefined;
}

/** The first `rows` rows of one group of one file, and at least one of that file's columns. */
export interface GroupScan {
  readonly file: number;
  readonly group: number;
  readonly rows: number;
  readonly columns: readonly number[];
  /** The same columns, by their places in the table. */
  readonly tableColumns: readonly number[];
  /** The rows that the user's `partitions` puts in each, or infinity. */
  readonly partitionRows: number;
  readonly sieve?: Sieve;
}

/** A filter by which a format may leave out some rows of a group. It goes by the file's own columns. */
interface Sieve {
  readonly columns: readonly number[];
  maySkip(boundsOf: BoundsOf): boolean;
}

export interface Piece extends Omit<CountedBatch, 'partition'> {
  /** Its first row in its group. Only a format that leaves rows out need say so. */
  readonly start?: number;
}

/** For each scan, the batches that it is read in. */
export type GroupPlanner = (scans: readonly GroupScan[], job: JobContext) => Promise<Piece[][]>;

/** A group is read whole up to this many full batches: cutting one costs some of its bytes twice. */
const MAX_UNCUT_WEIGHT = 2;
/** Where bytes can only be decoded together, doing so this many times is cheaper than keeping the result. */
export const MAX_REDECODES = 4;
/** However large its rows claim to be, a group becomes no more batches than this. */
const MAX_PIECES = 2 ** 16;

/** The rows of each batch but the last, for a group of this size. */
export function stepFor(rows: number, bytes: number, partitionRows: number, budget: Budget): number {
  const weight = weightOf(rows, bytes, budget);
  const step = weight <= MAX_UNCUT_WEIGHT ? rows : Math.ceil(rows / Math.round(weight));
  // Each partition that takes a slice of a batch decodes all of it.
  return Math.max(Math.min(step, MAX_REDECODES * partitionRows), Math.ceil(rows / MAX_PIECES));
}

export function steps(rows: number, step: number): Array<[start: number, end: number]> {
  return Array.from({ length: Math.ceil(rows / step) }, (_, i) => [i * step, Math.min(rows, (i + 1) * step)]);
}

export function openGrouped(request: ReadRequest, stored: readonly GroupedFile[], planner: GroupPlanner): OpenedFiles {
  const { files, plan } = withRangeIndexes(stored, planner);
  for (const [i, { schema }] of files.entries()) {
    requireDistinct(namesOf(schema), `Rename one of them in ${request.files[i].name}.`);
  }
  const positions = matchColumns(
    request.files,
    files.map((file) => file.schema),
  );
  const fieldsOf = (file: number, columns: readonly number[]): Field[] =>
    columns.map((column) => files[file].schema[positions[file][column]]);
  const schema = findDeclared(files[0].schema, request.declared).map((declared, column) =>
    sharedField(
      files.flatMap((_, file) => fieldsOf(file, [column])),
      request.files,
      declared,
    ),
  );

  const allRows = files.flatMap((file) => file.groups).reduce((sum, group) => sum + group.rows, 0);
  const partitionRows = request.partitions ? Math.ceil(allRows / request.partitions) : Infinity;

  const isUncast = (file: number, column: number): boolean =>
    sameType(fieldsOf(file, [column])[0].type, schema[column].type);
  const isInfallible = (column: number): boolean =>
    files.every((each, file) => isUncast(file, column) && each.isInfallible?.(positions[file][column]));
  const boundsIn =
    ({ file, group }: GroupScan): BoundsOf =>
    (column) =>
      isUncast(file, column) ? files[file].boundsOf?.(group, positions[file][column]) : undefined;

  const sifted = (each: GroupScan, maySkip: MaySkip): GroupScan[] => {
    const { file } = each;
    const [ofGroup, columns] = [boundsIn(each), new Set<number>()];
    const isSkipped = maySkip(file, (column) => {
      if (isUncast(file, column)) columns.add(positions[file][column]);
      return ofGroup(column);
    });
    const maySkipPart: Sieve['maySkip'] = (ofPart) =>
      maySkip(file, (column) => (isUncast(file, column) && ofPart(positions[file][column])) || ofGroup(column));
    return isSkipped ? [] : [{ ...each, sieve: { columns: [...columns], maySkip: maySkipPart } }];
  };

  const scan: OpenedFiles['scan'] = async (wanted, job, limit, maySkip) => {
    const columns = positionsOf(wanted);
    const scans = scansWithin(files, limit, (file) => ({
      columns: columns.map((column) => positions[file][column]),
      tableColumns: columns,
      partitionRows,
    })).flatMap((each) => (maySkip ? sifted(each, maySkip) : [each]));
    const pieces = columns.length > 0 ? await plan(scans, job) : scans.map(({ rows }) => columnless(rows, job.budget));
    // Groups that are skipped still take their place in a partition.
    const partitions = files.map(partitionsOf);
    const batches = files.map((): CountedBatch[] => []);
    for (const [i, { file, group }] of scans.entries()) {
      for (const piece of pieces[i]) batches[file].push({ ...piece, partition: partitions[file][group] });
    }
    const types = columns.map((column) => schema[column]);
    return batches.map((own, file) => {
      const dataset = { partitions: (partitions[file].at(-1) ?? 0) + 1, batches: own, volatile: false };
      return castColumns(dataset, fieldsOf(file, columns), types);
    });
  };
  const metadata = files.map(({ schema, properties }) => ({ schema, properties }));
  return { schema, metadata, isInfallible, scan };
}

/** One column's field in each file, as one field. Types that differ meet as they would in a union. */
function sharedField(fields: readonly Field[], files: readonly ByteSource[], declared?: Field): Field {
  const { name } = fields[0];
  const nullable = fields.some((field) => field.nullable);
  if (declared) {
    for (const [i, field] of fields.entries()) requireCastable(field, declared, files[i].name);
    // Choosing the unit of an INT96 must not change what it means to other readers.
    const int96 = fields.every(({ type }) => declaredOf(type).int96 && sameType(type, declared.type));
    return { name, type: int96 ? declare(declared.type, { int96 }) : declared.type, nullable };
  }
  let { type } = fields[0];
  for (const [i, { type: other }] of [...fields.entries()].slice(1)) {
    const met = commonType(type, other);
    if (met === undefined) {
      const message = `Column "${name}" is ${typeName(other)} in ${files[i].name}, but ${typeName(type)} in the files before it. Choose its type with the schema option.`;
      throw new RowcallError('SCHEMA_MISMATCH', message, { column: name, file: files[i].name });
    }
    type = met;
  }
  return { name, type, nullable };
}

function scansWithin(
  files: readonly GroupedFile[],
  limit: number,
  wantedOf: (file: number) => Omit<GroupScan, 'file' | 'group' | 'rows'>,
): GroupScan[] {
  const scans: GroupScan[] = [];
  let left = limit;
  for (const [file, { groups }] of files.entries()) {
    const wanted = wantedOf(file);
    for (const [group, { rows }] of groups.entries()) {
      if (left > 0) scans.push({ file, group, rows: Math.min(rows, left), ...wanted });
      left -= rows;
    }
  }
  return scans;
}

function columnless(rows: number, budget: Budget): Piece[] {
  return cutRows(0, rows, stepFor(rows, 0, rows, budget)).map(([start, end]) => ({
    rows: end - start,
    weight: weightOf(end - start, 0, budget),
    recipe: rowCalls.nulls({ types: [], rows: end - start }),
  }));
}

/** The partition of each group. A partition takes whole groups for as long as they fit the default size. */
function partitionsOf({ groups }: GroupedFile): number[] {
  let [partition, filled] = [0, 0];
  return groups.map(({ rows }) => {
    if (filled > 0 && defaultPartitions(filled + rows) > 1) [partition, filled] = [partition + 1, 0];
    filled += rows;
    return partition;
  });
}
