import type { UserFunction } from '../../workers/core/expression.js';
import type { Projection } from '../../workers/core/projection.js';
import type { SortKey } from '../../workers/core/sort-key.js';
import type { Top } from '../../workers/core/top.js';
import type { Schema } from '../../workers/core/types.js';
import type { WindowCall } from '../../workers/core/window-call.js';
import type { Condition } from '../runtime/conditions.js';
import type { ScanColumn, Source } from '../runtime/source.js';

/** The recipes of row-wise steps nest, and each keeps its columns in scratch space. A longer chain is stored on the way. */
export const MAX_FUSED_STEPS = 128;

export type JoinKind = 'inner' | 'left' | 'right' | 'full' | 'semi' | 'anti';
export type ZipLengths = 'equal' | 'shortest' | 'longest';

export type Partitioning =
  | { readonly by: 'roundRobin' }
  | { readonly by: 'hash'; readonly columns: readonly number[] }
  | { readonly by: 'range'; readonly keys: readonly SortKey[] };

export interface KeyMapUse {
  /** `start` is the first id, if the map has no keys yet. */
  readonly map: { readonly path: string; readonly start: bigint };
  /** A key that the map lacks gets a null from `lookUp`, is an error to `require`, and is put in the map by `add`. */
  readonly use: 'lookUp' | 'require' | 'add';
  /** That of the column of ids. */
  readonly name: string;
}

export interface KeyColumn {
  readonly name: string;
  readonly column: number;
  /** The same column as it is written, if its type is a guess at a CSV file. Pruning columns makes it a `value`. */
  readonly text?: ScanColumn;
}

/** Each operator's arguments, with the order and the partitions that it gives. */
export interface Operators {
  /** Without `partitions`, as many as `defaultPartitions` gives. */
  range: { start: bigint; step: bigint; rows: number; partitions?: number };
  /** It may leave out rows that fail `conditions`, which name the source's columns. */
  scan: { source: Source; columns: readonly ScanColumn[]; conditions?: readonly Condition[] };
  /** Keeps order and partitions, as do `filter`, `slice`, `window`, `distinct` and `mapPartitions`. */
  project: { input: Plan } & Projection;
  /** Keeps the rows where a boolean column is true. */
  filter: { input: Plan; predicate: number };
  /** Rows `offset` up to `offset + limit`. No limit is infinity. */
  slice: { input: Plan; offset: number; limit: number };
  /** The inputs' partitions, one input after another. Their columns have the same types. */
  union: { inputs: readonly Plan[] };
  /** Stable. A sort of the whole table has the default partitions for its row count. */
  sort: { input: Plan; keys: readonly SortKey[]; withinPartitions: boolean };
  /**
   * Appends one column per call. Ties, and a window without `orderBy`, go by row order. It may leave out rows that are
   * not in `top`, and give those that it keeps any rank outside it.
   */
  window: {
    input: Plan;
    partitionBy: readonly number[];
    orderBy: readonly SortKey[];
    calls: readonly WindowCall[];
    top?: Top;
  };
  /** Rows keep their order within each new partition. */
  repartition: { input: Plan; partitions: number; partitioning: Partitioning };
  coalesce: { input: Plan; partitions: number };
  /** Left columns, then right columns, in the left's partitions. Rows past the left's end join its last partition. */
  zip: { left: Plan; right: Plan; lengths: ZipLengths };
  /**
   * Left columns, then right columns unless it is `semi` or `anti`. Keys have the same types on both sides.
   * In left order, then right order, in the left's partitions. Unmatched right rows come last.
   */
  join: { left: Plan; right: Plan; leftKeys: readonly number[]; rightKeys: readonly number[]; how: JoinKind };
  /** The keys, then one column per call, with groups in order of first appearance and default partitions. */
  aggregate: { input: Plan; keys: readonly number[]; calls: readonly WindowCall[] };
  /** The first row for each value of the keys. */
  distinct: { input: Plan; keys: readonly number[] };
  /**
   * A row for each item of the last column, a list or a map, which gives way to the item's position and the item.
   * With `outer`, a row without items gives one with nulls there. It keeps order and partitions.
   */
  explode: { input: Plan; outer: boolean };
  mapPartitions: { input: Plan; udf: UserFunction; args: unknown };
  /** Appends the id of each row's key, unless its use is `add`. It keeps order and partitions. */
  keyMap: { input: Plan; keys: readonly KeyColumn[] } & KeyMapUse;
  /** A sub-plan with several users, all of which get the same rows. The node's identity is what they share. */
  shared: { input: Plan };
}

export type Operator = keyof Operators;

export type PlanOf<Op extends Operator> = { readonly op: Op; readonly schema: Schema } & Readonly<Operators[Op]>;

/** A resolved plan, which every back end runs. Columns go by position: names matter only at the root. */
export type Plan = { [Op in Operator]: PlanOf<Op> }[Operator];

export function inputsOf(plan: Plan): readonly Plan[] {
  if ('input' in plan) return [plan.input];
  if ('left' in plan) return [plan.left, plan.right];
  return 'inputs' in plan ? plan.inputs : [];
}

/** The same step over other inputs, in the order of `inputsOf`. */
export function withInputs(plan: Plan, inputs: readonly Plan[]): Plan {
  if (inputsOf(plan).every((input, i) => input === inputs[i])) return plan;
  if ('left' in plan) return { ...plan, left: inputs[0], right: inputs[1] };
  return 'input' in plan ? { ...plan, input: inputs[0] } : ({ ...plan, inputs } as Plan);
}
