// A check is a plan of windows and aggregates like any other, and so runs within the budget and on either back end.
import { listOf } from '../../workers/core/option-types.js';
import { checkOptions, type OptionType, option } from '../../workers/core/options.js';
import type { Row } from '../jobs/actions/collect.js';
import { JOB_OPTIONS, type JobOptions } from '../jobs/job-options.js';
import { countIf } from './aggregate-functions.js';
import { Column, type ColumnLike, nodeOf } from './column.js';
import type { DataFrame } from './dataframe.js';
import { col, lit, when } from './expressions.js';
import { count, lag, max, min, sum } from './functions.js';
import { Window } from './window.js';

const MAX_OFFENDERS = 5;
const WHOLE_NUMBERS = /^u?int\d+$|^decimal\(\d+,0\)$/;
const WIDEST = 'decimal(38,0)';

export interface CheckIdsOptions extends JobOptions {
  /** Ids start again in each group, and are compared only with others of it. */
  readonly partitionBy?: ColumnLike | readonly ColumnLike[];
}

/** A row that breaks a rule. */
export interface IdOffender {
  /** Its position in the table, from 1. */
  readonly row: number;
  /** The values of `partitionBy`, if that was given. */
  readonly group?: readonly unknown[];
  readonly id: unknown;
  /** For a gap, the greatest id below this one. For a fall, the id before it. */
  readonly after?: unknown;
}

/** Ids are as `collect()` gives them. */
export interface IdReport {
  readonly rows: number;
  readonly nulls: number;
  /** Rows whose id an earlier row has. */
  readonly repeats: number;
  /** Stretches of unused ids between the least and the greatest. Null if ids are not whole numbers. */
  readonly gaps: number | null;
  /** The unused ids in those stretches. */
  readonly missing: bigint | null;
  readonly least: unknown;
  readonly greatest: unknown;
  /** Whether each id is above the one before it, leaving nulls aside. */
  readonly rising: boolean;
  /** The first few of each kind, in row order. */
  readonly offenders: Readonly<Record<Fault, readonly IdOffender[]>>;
}

type Fault = 'nulls' | 'repeats' | 'gaps' | 'falls';

const COLUMN: OptionType<ColumnLike, Column> = { check: (_, column) => new Column(nodeOf(column as ColumnLike)) };
const COLUMNS: OptionType<ColumnLike | readonly ColumnLike[], readonly Column[]> = {
  check: (what, columns) => listOf(COLUMN).check(what, [columns].flat()),
};
const CHECK_OPTIONS = { ...JOB_OPTIONS, partitionBy: option(COLUMNS, { default: [] }) };

export async function checkIds(table: DataFrame, column: ColumnLike, options: CheckIdsOptions = {}): Promise<IdReport> {
  const { partitionBy, name = 'checkIds', ...rest } = checkOptions('checkIds()', CHECK_OPTIONS, options);
  const job = { name, ...rest };
  const groups = partitionBy.map((_, i) => `group ${i + 1}`);
  const keys = partitionBy.map((key, i) => key.alias(groups[i]));
  // Several jobs read these, and must all see the same rows.
  const ids = await table.select(new Column(nodeOf(column)).alias('id'), keys).cache(job);
  try {
    const [{ type }] = await ids.schema(job);
    return await reportOn(ids, groups, WHOLE_NUMBERS.test(type), job);
  } finally {
    await ids.unpersist();
  }
}

async function reportOn(ids: DataFrame, groups: string[], areWhole: boolean, job: JobOptions): Promise<IdReport> {
  const [id, before, below] = ['id', 'before', 'below'].map((name) => col(name));
  const inRowOrder = Window.partitionBy(groups);
  const rows = ids
    .zipWithIndex('row', { start: 1 })
    .withColumn('before', lag('id', 1, null, true).over(inRowOrder))
    .withColumn('below', lag('id').over(inRowOrder.orderBy('id')));
  const faults: Record<Fault, Column> = {
    nulls: id.isNull(),
    repeats: id.eq(below),
    // Nothing is taken from the least id, where that could overflow.
    gaps: areWhole ? when(id.gt(below), id.minus(1).gt(below)) : lit(false),
    falls: id.lte(before),
  };
  const tallies = Object.entries(faults).map(([fault, holds]) => countIf(holds).alias(fault));
  const [totals] = await rows
    .agg(count().alias('rows'), min(id).alias('least'), max(id).alias('greatest'), tallies)
    .collect(job);

  const offendersOf = async (fault: Fault, after?: Column): Promise<IdOffender[]> => {
    if (totals[fault] === 0n) return [];
    const shown = rows.filter(faults[fault]).select('row', 'id', groups, after ? [after.alias('after')] : []);
    return (await shown.limit(MAX_OFFENDERS).collect(job)).map((row) => offenderOf(row, groups));
  };
  const countMissing = async (): Promise<bigint> => {
    if (totals.gaps === 0n) return 0n;
    const width = id.cast(WIDEST).minus(below.cast(WIDEST)).minus(1);
    const [{ missing }] = await rows.filter(faults.gaps).agg(sum(width).cast('string').alias('missing')).collect(job);
    return BigInt(missing as string);
  };
  const hasGaps = areWhole || totals.least === null;
  return {
    rows: Number(totals.rows),
    nulls: Number(totals.nulls),
    repeats: Number(totals.repeats),
    gaps: hasGaps ? Number(totals.gaps) : null,
    missing: hasGaps ? await countMissing() : null,
    least: totals.least,
    greatest: totals.greatest,
    rising: totals.falls === 0n,
    offenders: {
      nulls: await offendersOf('nulls'),
      repeats: await offendersOf('repeats'),
      gaps: await offendersOf('gaps', below),
      falls: await offendersOf('falls', before),
    },
  };
}

function offenderOf(row: Row, groups: readonly string[]): IdOffender {
  return {
    row: Number(row.row),
    ...(groups.length > 0 && { group: groups.map((name) => row[name]) }),
    id: row.id,
    ...('after' in row && { after: row.after }),
  };
}
