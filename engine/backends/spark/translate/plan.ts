import { inputsOf, type Plan, type PlanOf } from '../../../../scheduler/operators/plan.js';
import type { GlobalWindowStrategy } from '../../../../scheduler/runtime/driver.js';
import { defaultPartitions } from '../../../../scheduler/runtime/sharding.js';
import { countUses } from '../../../../workers/core/graph.js';
import { isTableWide } from '../../../../workers/core/id-sequence.js';
import { idsIn } from '../../../../workers/core/projection.js';
import { refusal } from '../../../../workers/core/spark-refusal.js';
import { type DataType, INT64, INT64_MAX, INT64_MIN } from '../../../../workers/core/types.js';
import { unpick } from '../../../planner/projections.js';
import type { Queries } from '../connect/queries.js';
import { Relation } from '../connect/relation.js';
import { fn, int, long, NULL_TERM, ref } from '../connect/terms.js';
import { aggregate, distinct } from './aggregates.js';
import { literalTerm } from './casts.js';
import { ClusterSource } from './cluster-source.js';
import { explode } from './explode.js';
import { termOf } from './expressions.js';
import { globalWindow } from './global-windows.js';
import { project } from './ids.js';
import { join, union, zip } from './pairs.js';
import { coalesce, repartition } from './partitions.js';
import { column, columns, IN_ORDER, orderingOf, PARTITION, shape } from './row-shape.js';
import {
  cutEvenly,
  kept,
  MAX_DEPTH,
  numberRows,
  rowsIn,
  sizesBetween,
  slice,
  sortFirst,
  type Table,
  withoutGaps,
  withSizes,
} from './table.js';
import { asType, carrierOf } from './types.js';
import { upload } from './upload.js';
import { windowByGroup } from './windows.js';

const MAX_RANGE_TASKS = 10_000;

export interface Translation {
  readonly queries: Queries;
  readonly globalWindow: GlobalWindowStrategy;
  /** Whether the caller looks at the result's partitions. Finding the default ones takes a count, so it is not free. */
  readonly needsPartitions: boolean;
}

/** Turns a optimised plan into a relation, running whatever queries must come first: counts, uploads, shared steps. */
export function translate(root: Plan, { queries, ...options }: Translation): Promise<Table> {
  const steps = [...countUses([root], inputsOf).keys()];
  for (const step of steps) requireSupported(step);
  const partitioned = stepsWhosePartitionsShow(steps, options.needsPartitions ? [root] : []);
  const shared = new Map<Plan, Table>();

  /** The first `limit` rows of a plan, and no others. */
  async function run(plan: Plan, limit = Infinity): Promise<Table> {
    // Awaiting first also keeps a plan of thousands of steps off the call stack.
    await queries.job.pause();
    const table = await runOperator(plan, limit);
    const cut = plan.op === 'project' || plan.op === 'slice' || plan.op === 'coalesce' ? table : slice(table, 0, limit);
    return cut.relation.depth > MAX_DEPTH ? kept(cut, queries) : cut;
  }

  async function runAll(plans: readonly Plan[], limit = Infinity): Promise<Table[]> {
    const tables: Table[] = [];
    for (const plan of plans) tables.push(await run(plan, limit));
    return tables;
  }

  async function inDefaultPartitions(table: Table): Promise<Table> {
    const sized = await withSizes(withoutGaps(table), queries);
    return cutEvenly(sized, rowsIn(sized), defaultPartitions(rowsIn(sized)));
  }

  async function runOperator(plan: Plan, limit: number): Promise<Table> {
    switch (plan.op) {
      case 'range':
        return range(plan, limit);
      case 'scan':
        return plan.source instanceof ClusterSource
          ? plan.source.table({ columns: plan.columns, limit, needsPartitions: partitioned.has(plan), queries })
          : upload(plan, limit, queries);
      case 'project':
        return project(await run(plan.input, limit), plan, queries);
      case 'filter': {
        const input = await run(plan.input);
        return { ...input, relation: input.relation.filter(column(plan.predicate)), gapFree: false, sizes: undefined };
      }
      case 'slice': {
        const rows = Math.min(limit, plan.limit);
        return slice(await run(plan.input, plan.offset + rows), plan.offset, Infinity);
      }
      case 'sort': {
        const input = await run(plan.input);
        if (plan.withinPartitions || !partitioned.has(plan)) return sort(input, plan, limit);
        return inDefaultPartitions(sort(input, plan, Infinity));
      }
      case 'window': {
        const input = await run(plan.input);
        const isParallel = plan.partitionBy.length === 0 && options.globalWindow !== 'funnel';
        return isParallel ? globalWindow(input, plan, queries) : windowByGroup(input, plan);
      }
      case 'aggregate': {
        const groups = aggregate(await run(plan.input), plan);
        return partitioned.has(plan) && plan.keys.length > 0 ? inDefaultPartitions(groups) : groups;
      }
      case 'distinct':
        return distinct(await run(plan.input), plan.keys);
      case 'explode':
        return explode(await run(plan.input), plan);
      case 'repartition':
        return repartition(await run(plan.input), plan, queries);
      case 'coalesce':
        return coalesce(await run(plan.input, limit), plan.partitions);
      case 'union':
        return union(await runAll(unionInputs(plan), limit));
      case 'zip':
        return zip(await runAll(inputsOf(plan), plan.lengths === 'equal' ? Infinity : limit), plan.lengths, queries);
      case 'join':
        return join(await run(plan.left), await run(plan.right), plan);
      case 'shared':
        if (unpick(plan.input).base.op === 'range') return run(plan.input, limit);
        if (!shared.has(plan)) shared.set(plan, await kept(await run(plan.input), queries));
        return shared.get(plan) as Table;
      case 'keyMap':
        throw refusal('A key map, which is kept on this machine,');
      case 'mapPartitions':
        throw refusal('mapPartitions(), which is JS code,');
    }
  }

  return run(root);
}

/** Refuses a type or an expression now, not after the steps below it have run. */
function requireSupported(step: Plan): void {
  for (const { type } of step.schema) carrierOf(type);
  if (step.op === 'project') for (const expression of step.layers.flat()) termOf(expression, () => NULL_TERM);
}

function stepsWhosePartitionsShow(steps: Iterable<Plan>, atRoot: readonly Plan[]): Set<Plan> {
  const readsPartitions = (step: Plan): boolean =>
    step.op === 'project' ? !idsIn(step).every(isTableWide) : step.op === 'sort' && step.withinPartitions;
  const found = new Set([...atRoot, ...[...steps].filter(readsPartitions)]);
  for (const step of found) {
    if (step.op === 'repartition' || step.op === 'aggregate' || (step.op === 'sort' && !step.withinPartitions))
      continue;
    for (const input of 'left' in step ? [step.left] : inputsOf(step)) found.add(input);
  }
  return found;
}

/** `a.union(b).union(c)` is one union, and so one sort. */
function unionInputs(plan: PlanOf<'union'>): Plan[] {
  const inputs: Plan[] = [];
  const pending = plan.inputs.toReversed();
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const { base, positions } = unpick(next);
    const isWhole = positions.length === base.schema.length && positions.every((position, i) => position === i);
    if (base.op === 'union' && isWhole) pending.push(...base.inputs.toReversed());
    else inputs.push(next);
  }
  return inputs;
}

function range({ start, step, rows, partitions = defaultPartitions(rows) }: PlanOf<'range'>, limit: number): Table {
  const made = Math.min(rows, limit);
  const tasks = Math.max(1, Math.min(MAX_RANGE_TASKS, made, Math.ceil((partitions * made) / Math.max(1, rows))));
  // Every value fits an int64, but its distance from the first may not.
  const span = step * BigInt(made);
  const wide: DataType = span > INT64_MAX || span < INT64_MIN ? { kind: 'decimal', precision: 19, scale: 0 } : INT64;
  const value = asType(fn('+', long(start), fn('*', ref('id'), literalTerm(step, wide))), INT64);
  const relation = shape(Relation.range(made, tasks), [value], ref('id'), int(0));
  const table = cutEvenly({ relation, width: 1, partitions: 1, gapFree: true, sorted: true }, rows, partitions);
  return { ...table, sizes: sizesBetween(table.sizes, 0, made) };
}

/** A sort of the whole table leaves it in one partition. */
function sort(input: Table, { keys, withinPartitions }: PlanOf<'sort'>, limit: number): Table {
  const { relation, width, partitions, sizes } = input;
  const order = [...(withinPartitions ? [{ term: PARTITION }] : []), ...keys.map(orderingOf), IN_ORDER];
  const sorted = sortFirst(relation, order, limit);
  return withinPartitions
    ? { ...numberRows(sorted, columns(width), partitions), sizes }
    : { ...numberRows(sorted, columns(width), 1, int(0)), sizes: sizes && [rowsIn({ sizes })] };
}
