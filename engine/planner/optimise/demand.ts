import { inputsOf, type Plan, type PlanOf } from '../../../scheduler/operators/plan.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import { BYTES_PER_COLUMN } from '../../../scheduler/runtime/memory/heap-guard.js';
import { allValues, type ScanColumn } from '../../../scheduler/runtime/source.js';
import { castAs, columnMapper, type Expression } from '../../../workers/core/expression.js';
import { childrenFirst } from '../../../workers/core/graph.js';
import type { SortKey } from '../../../workers/core/sort-key.js';
import { type DataType, type Field, type Schema, STRING } from '../../../workers/core/types.js';
import type { WindowCall } from '../../../workers/core/window-call.js';
import { dialectsOf, lineageTracer, originIn } from '../lineage.js';
import { outputsOf, pick, project, projectionOf } from '../projections.js';
import { demandOfKeyMap } from './demand-of-key-map.js';

/** The columns that a step asks of its input, each once, in the order that the rebuilt input will give them. */
class Needs {
  readonly columns: ScanColumn[] = [];
  private readonly positions = new Map<string | number, number>();

  readonly add = (column: ScanColumn): number => {
    const identity = column.form === 'value' ? column.column : `${column.form} ${columnsIn(column)}`;
    if (!this.positions.has(identity)) this.positions.set(identity, this.columns.push(column) - 1);
    return this.positions.get(identity) as number;
  };
  readonly value = (column: number): number => this.add({ form: 'value', column });
  readonly key = (key: SortKey): SortKey => ({ ...key, column: this.value(key.column) });
  readonly call = (call: WindowCall): WindowCall => ({ ...call, args: call.args.map(this.value) });
}

function columnsIn(wanted: ScanColumn): readonly number[] {
  return wanted.form === 'raw' ? wanted.columns : [wanted.column];
}

function moved(wanted: ScanColumn, to: (column: number) => number): ScanColumn {
  return wanted.form === 'raw'
    ? { ...wanted, columns: wanted.columns.map(to) }
    : { ...wanted, column: to(wanted.column) };
}

function fieldFor(schema: Schema, wanted: ScanColumn): Field {
  const field = schema[columnsIn(wanted)[0]];
  if (wanted.form === 'value') return field;
  const type: DataType = wanted.form === 'raw' ? { kind: 'csv', fields: wanted.columns.length } : STRING;
  return { name: field.name, type, nullable: true };
}

/**
 * Rewrites a plan to give exactly `wanted`. Each step passes on what it needs to its inputs, and so carries no other
 * columns. One with several users gives what any of them needs.
 */
export async function demandColumns(root: Plan, wanted: readonly ScanColumn[], job: JobContext): Promise<Plan> {
  const order = childrenFirst([root], inputsOf).reverse();
  const demands = new Map(order.map((plan) => [plan, new Needs()]));
  const rebuilt = new Map<Plan, Plan>();
  const trace = lineageTracer();
  const hasText = (plan: Plan, column: number): boolean => dialectsOf(trace(plan)[column]).some(Boolean);

  /** Records a need now. The function that it returns gives the rebuilt input, once that has been built. */
  const request: Request = (plan, columns) => {
    // Text can be asked of a column that has none: the other side of a union may be a file.
    const available = columns.map(
      (column): ScanColumn =>
        column.form === 'text' && !hasText(plan, column.column) ? { ...column, form: 'value' } : column,
    );
    const positions = available.map((demands.get(plan) as Needs).add);
    return () => castToText(pick(rebuilt.get(plan) as Plan, positions), columns);
  };

  // Needs flow down from the root, then plans are built on the way back up.
  const result = request(root, wanted);
  const builders: Array<() => Plan> = [];
  for (const plan of order) {
    const { columns } = demands.get(plan) as Needs;
    job.requireHeap(columns.length * BYTES_PER_COLUMN);
    builders.push(demandOfStep(plan, columns, request));
    await job.pause();
  }
  for (const [i, plan] of [...order.entries()].reverse()) {
    await job.pause();
    rebuilt.set(plan, builders[i]());
  }
  return { ...result(), schema: wanted.map((column) => fieldFor(root.schema, column)) };
}

type Request = (plan: Plan, columns: readonly ScanColumn[]) => () => Plan;

function castToText(plan: Plan, wanted: readonly ScanColumn[]): Plan {
  const needsCast = (i: number): boolean => wanted[i].form === 'text' && plan.schema[i].type.kind !== 'string';
  if (!wanted.some((_, i) => needsCast(i))) return plan;
  const outputs = outputsOf(plan.schema).map(({ name, expression }, i) => ({
    name,
    expression: needsCast(i) ? { ...castAs(expression, STRING, name), nullable: true } : expression,
  }));
  return project(plan, outputs);
}

function demandOfStep(plan: Plan, wanted: readonly ScanColumn[], request: Request): () => Plan {
  const schema = wanted.map((column) => fieldFor(plan.schema, column));
  const needs = new Needs();

  /** For a step that gives its input's columns, with `changes` to its arguments. */
  const passThrough = (step: Extract<Plan, { input: Plan }>, changes: object = {}): (() => Plan) => {
    const positions = wanted.map(needs.add);
    const build = request(step.input, needs.columns);
    return () => {
      const input = build();
      return pick({ ...step, ...changes, input, schema: input.schema }, positions);
    };
  };

  switch (plan.op) {
    case 'range':
      return () => pick(plan, wanted.length > 0 ? [0] : []);
    case 'scan': {
      // An earlier rule may have made its own demand, and then its scan already picks columns and forms.
      const columns = wanted.map((column) =>
        column.form === 'value' ? plan.columns[column.column] : moved(column, (at) => columnsIn(plan.columns[at])[0]),
      );
      return () => ({ ...plan, columns, schema });
    }
    case 'project':
      return demandOfProject(plan, wanted, schema, request);
    case 'union': {
      const builds = plan.inputs.map((input) => request(input, wanted));
      return () => ({ op: 'union', inputs: builds.map((build) => build()), schema });
    }
    case 'slice':
    case 'coalesce':
    case 'shared':
      return passThrough(plan);
    case 'filter':
      return passThrough(plan, { predicate: needs.value(plan.predicate) });
    case 'sort':
      return passThrough(plan, { keys: plan.keys.map(needs.key) });
    case 'distinct':
      return passThrough(plan, { keys: plan.keys.map(needs.value) });
    case 'repartition': {
      const { partitioning } = plan;
      if (partitioning.by === 'roundRobin') return passThrough(plan);
      const keys =
        partitioning.by === 'hash'
          ? { columns: partitioning.columns.map(needs.value) }
          : { keys: partitioning.keys.map(needs.key) };
      return passThrough(plan, { partitioning: { ...partitioning, ...keys } });
    }
    case 'window':
      return demandOfWindow(plan, wanted, request);
    case 'keyMap':
      return demandOfKeyMap(plan, wanted, request);
    case 'aggregate': {
      const used = wanted.map((column) => columnsIn(column)[0]).filter((column) => column >= plan.keys.length);
      const kept = [...plan.keys.keys(), ...used];
      const keys = plan.keys.map(needs.value);
      const calls = used.map((column) => needs.call(plan.calls[column - keys.length]));
      const build = request(plan.input, needs.columns);
      const positions = wanted.map((column) => kept.indexOf(columnsIn(column)[0]));
      return () => pick({ ...plan, input: build(), keys, calls, schema: kept.map((at) => plan.schema[at]) }, positions);
    }
    case 'explode': {
      const last = plan.input.schema.length - 1;
      const carried = wanted.filter((column) => columnsIn(column)[0] < last);
      const build = request(plan.input, [...carried, { form: 'value', column: last }]);
      const given = [...carried.map((column) => fieldFor(plan.schema, column)), ...plan.schema.slice(last)];
      const positions = wanted.map((column) =>
        carried.includes(column) ? carried.indexOf(column) : carried.length + columnsIn(column)[0] - last,
      );
      return () => pick({ ...plan, input: build(), schema: given }, positions);
    }
    case 'mapPartitions': {
      const build = request(plan.input, allValues(plan.input.schema));
      // User code sees the names, which a demand does not otherwise keep.
      const { schema: named } = plan.input;
      const all = { layers: [], columns: [...named.keys()] };
      return () => pick({ ...plan, input: projectionOf(build(), all, named) }, wanted.flatMap(columnsIn));
    }
    case 'zip':
    case 'join':
      return demandOfPair(plan, wanted, request);
  }
}

function demandOfProject(
  plan: PlanOf<'project'>,
  wanted: readonly ScanColumn[],
  schema: Schema,
  request: Request,
): () => Plan {
  const { width } = plan;
  const computed = plan.layers.flat();
  const needs = new Needs();
  const sources = wanted.map((column) =>
    moved(column, (at) => (column.form === 'value' ? plan.columns[at] : (originIn(plan, at) as number))),
  );
  const isComputed = (source: ScanColumn): boolean => columnsIn(source)[0] >= width;
  for (const source of sources) if (!isComputed(source)) needs.add(source);
  const used = sources.filter(isComputed).map((source) => computed[columnsIn(source)[0] - width]);
  const live = new Set(sources.filter(isComputed).flatMap(columnsIn));
  const partsOf = (node: Expression): readonly Expression[] =>
    node.kind === 'column' && node.index >= width ? [computed[node.index - width]] : node.args;
  for (const node of childrenFirst(used, partsOf)) {
    if (node.kind === 'column' && node.index < width) needs.value(node.index);
    else if (node.kind === 'column') live.add(node.index);
  }

  const places = new Map([...live].sort((a, b) => a - b).map((index, i) => [index, needs.columns.length + i]));
  const mapped = columnMapper((index) => places.get(index) ?? needs.value(index));
  let next = width;
  const layers = plan.layers
    .map((layer) => layer.filter(() => live.has(next++)).map(mapped))
    .filter((layer) => layer.length > 0);
  const columns = sources.map((source) => places.get(columnsIn(source)[0]) ?? needs.add(source));
  const build = request(plan.input, needs.columns);
  return () => projectionOf(build(), { layers, columns }, schema);
}

function demandOfWindow(plan: PlanOf<'window'>, wanted: readonly ScanColumn[], request: Request): () => Plan {
  const width = plan.input.schema.length;
  const results = wanted.filter((column) => columnsIn(column)[0] >= width);
  if (results.length === 0) return request(plan.input, wanted);

  const needs = new Needs();
  const carried = wanted.map((column) => (results.includes(column) ? undefined : needs.add(column)));
  const partitionBy = plan.partitionBy.map(needs.value);
  const orderBy = plan.orderBy.map(needs.key);
  const calls = results.map((column) => needs.call(plan.calls[columnsIn(column)[0] - width]));
  const build = request(plan.input, needs.columns);
  return () => {
    const input = build();
    const schema = [...input.schema, ...results.map((column) => fieldFor(plan.schema, column))];
    const positions = wanted.map((column, i) => carried[i] ?? input.schema.length + results.indexOf(column));
    return pick({ op: 'window', input, partitionBy, orderBy, calls, schema }, positions);
  };
}

function demandOfPair(
  plan: PlanOf<'zip'> | PlanOf<'join'>,
  wanted: readonly ScanColumn[],
  request: Request,
): () => Plan {
  const width = plan.left.schema.length;
  const [ours, theirs] = [new Needs(), new Needs()];
  const isLeft = (column: ScanColumn): boolean => columnsIn(column)[0] < width;
  const inSide = wanted.map((column) =>
    isLeft(column) ? ours.add(column) : theirs.add(moved(column, (at) => at - width)),
  );
  const keys =
    plan.op === 'join' ? { leftKeys: plan.leftKeys.map(ours.value), rightKeys: plan.rightKeys.map(theirs.value) } : {};
  const [buildLeft, buildRight] = [request(plan.left, ours.columns), request(plan.right, theirs.columns)];
  return () => {
    const [left, right] = [buildLeft(), buildRight()];
    const given = [
      ...ours.columns,
      ...(plan.schema.length > width ? theirs.columns : []).map((column) => moved(column, (at) => at + width)),
    ];
    const schema = given.map((column) => fieldFor(plan.schema, column));
    const positions = wanted.map((column, i) => inSide[i] + (isLeft(column) ? 0 : left.schema.length));
    return pick({ ...plan, ...keys, left, right, schema }, positions);
  };
}
