// Steps that take one table.

import type { Plan } from '../../../scheduler/operators/plan.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { type Expression, type IdScheme, idAs } from '../../../workers/core/expression.js';
import { findName, namesOf, requireDistinct, requireName } from '../../../workers/core/names.js';
import type { SortKey } from '../../../workers/core/sort-key.js';
import { parseFields } from '../../../workers/core/type-names.js';
import { BOOLEAN } from '../../../workers/core/types.js';
import { collationKeyOf, refuseCollated } from '../../../workers/functions/definition/collated.js';
import { requireKnownOrder, requireOrdered, requireType } from '../../../workers/functions/definition/requirements.js';
import type { TypedOperand } from '../../../workers/functions/definition/typing.js';
import type { ExpressionNode, SortNode } from '../../plan/expression-nodes.js';
import { hasAggregate } from '../../plan/expression-walks.js';
import type { PlanNode } from '../../plan/nodes.js';
import { asColumns, type Output, outputsOf, pick, project, projectionOf } from '../projections.js';
import { resolveAggregate } from './aggregate.js';
import { resolveOutputs } from './generators.js';
import { resolveKeyMap } from './key-map.js';
import type { NextSeed } from './seeds.js';
import { isConstant, resolveWithWindows } from './windows.js';

export interface StepContext {
  readonly nextSeed: NextSeed;
  readonly shufflePartitions: number;
}

export function resolveStep(
  node: Exclude<Extract<PlanNode, { input: PlanNode }>, { op: 'withColumn' }>,
  input: Plan,
  { nextSeed, shufflePartitions }: StepContext,
): Plan {
  const { schema } = input;

  /** Runs an operator that needs `nodes` as columns, then drops those that were added for it. */
  const withKeys = (
    nodes: readonly ExpressionNode[],
    check: (key: TypedOperand) => Expression,
    build: (input: Plan, keys: number[]) => Plan,
  ): Plan => {
    const resolved = resolveWithWindows(input, nodes, nextSeed);
    const { plan, positions } = asColumns(resolved.plan, resolved.operands.map(check));
    return pick(build(plan, positions), [...schema.keys()]);
  };
  const withSortKeys = (
    nodes: readonly SortNode[],
    verb: string,
    build: (input: Plan, keys: SortKey[]) => Plan,
  ): Plan =>
    withKeys(
      nodes.map((key) => key.expression),
      (key) => requireKnownOrder(requireOrdered(collationKeyOf(key), verb)),
      (plan, columns) =>
        build(
          plan,
          nodes.map(({ descending, nullsFirst }, i) => ({ column: columns[i], descending, nullsFirst })),
        ),
    );
  const withId = (name: string, id: IdScheme, position: 'first' | 'last'): Plan => {
    const added: Output = { name, expression: idAs(id) };
    const outputs = outputsOf(schema);
    return named(
      project(input, position === 'first' ? [added, ...outputs] : [...outputs, added]),
      'Choose another name for the id, or drop the old column.',
    );
  };

  switch (node.op) {
    case 'select': {
      const columns = node.columns.flatMap((column) => expandStar(column, input));
      if (hasAggregate(columns)) return named(resolveAggregate(input, [], columns, nextSeed));
      const { plan, outputs } = resolveOutputs(input, columns, nextSeed);
      return named(project(plan, outputs));
    }
    case 'withColumns': {
      const { plan, operands } = resolveWithWindows(input, node.columns, nextSeed);
      const outputs = outputsOf(schema);
      const replaced = node.names.map((name) => findName(schema, name));
      const twice = replaced.find((at, i) => at !== undefined && replaced.indexOf(at) < i);
      if (twice !== undefined) requireDistinct([schema[twice].name, schema[twice].name], 'Give it one value.');
      for (const [i, name] of node.names.entries())
        outputs[replaced[i] ?? outputs.length] = { name, expression: operands[i].expression };
      return project(plan, outputs);
    }
    case 'toDF': {
      if (node.names.length !== schema.length) {
        const message = `toDF() got ${node.names.length} names for ${schema.length} columns (${namesOf(schema).join(', ')}). Give one for each.`;
        throw new RowcallError('SCHEMA_MISMATCH', message);
      }
      const outputs = outputsOf(schema).map((output, i) => ({ ...output, name: node.names[i] }));
      return named(project(input, outputs), 'Choose another name.');
    }
    case 'withColumnRenamed': {
      const position = requireName(schema, node.from);
      const renamed = schema.with(position, { ...schema[position], name: node.to });
      return named(projectionOf(input, { layers: [], columns: [...schema.keys()] }, renamed), 'Choose another name.');
    }
    case 'drop': {
      const dropped = new Set(node.names.map((name) => requireName(schema, name)));
      return pick(
        input,
        [...schema.keys()].filter((position) => !dropped.has(position)),
      );
    }
    case 'zipWithIndex':
      return withId(node.name, { scheme: 'index', start: node.start }, node.position);
    case 'zipWithUniqueId':
      return withId(node.name, { scheme: 'unique' }, 'last');
    case 'keyMap':
      return resolveKeyMap(node, input, nextSeed);
    case 'filter':
      return withKeys(
        [node.condition],
        (condition) => requireType(condition, BOOLEAN, 'filter()'),
        (plan, [predicate]) => ({ op: 'filter', input: plan, predicate, schema: plan.schema }),
      );
    case 'limit':
      return { op: 'slice', input, offset: 0, limit: node.rows, schema };
    case 'offset':
      return { op: 'slice', input, offset: node.rows, limit: Infinity, schema };
    case 'sort': {
      const { withinPartitions } = node;
      return withSortKeys(node.keys, 'Sorting', (plan, keys) => ({
        op: 'sort',
        input: plan,
        keys,
        withinPartitions,
        schema: plan.schema,
      }));
    }
    case 'dropDuplicates': {
      const names = node.names ?? namesOf(schema);
      return withKeys(
        names.map((name) => ({ kind: 'column', name })),
        (key) => requireOrdered(collationKeyOf(key), 'dropDuplicates()'),
        (plan, keys) => ({ op: 'distinct', input: plan, keys, schema: plan.schema }),
      );
    }
    case 'aggregate':
      return named(resolveAggregate(input, node.keys, node.values, nextSeed));
    case 'repartition': {
      const { plan, operands } = resolveWithWindows(input, node.keys, nextSeed);
      refuseCollated(operands, 'repartition()');
      const keys = operands.map((key) => key.expression);
      const { plan: keyed, positions: columns } = asColumns(plan, keys);
      const partitioning = keys.length > 0 ? ({ by: 'hash', columns } as const) : ({ by: 'roundRobin' } as const);
      // Spark does not make 200 partitions for rows that would all go to one.
      const partitions = node.partitions ?? (keys.length > 0 && keys.every(isConstant) ? 1 : shufflePartitions);
      return pick({ op: 'repartition', input: keyed, partitions, partitioning, schema: keyed.schema }, [
        ...schema.keys(),
      ]);
    }
    case 'repartitionByRange':
      return withSortKeys(node.keys, 'repartitionByRange()', (plan, keys) => {
        const partitions = node.partitions ?? shufflePartitions;
        return { op: 'repartition', input: plan, partitions, partitioning: { by: 'range', keys }, schema: plan.schema };
      });
    case 'coalesce':
      return { op: 'coalesce', input, partitions: node.partitions, schema };
    case 'mapPartitions': {
      const udf = { module: node.module, export: node.export };
      const given = node.schema ? parseFields(node.schema) : schema.map((field) => ({ ...field, nullable: true }));
      return named({ op: 'mapPartitions', input, udf, args: node.args, schema: given });
    }
  }
}

function named(plan: Plan, remedy = 'Give one of them another name with alias().'): Plan {
  requireDistinct(namesOf(plan.schema), remedy);
  return plan;
}

function expandStar(node: ExpressionNode, { schema }: Plan): ExpressionNode[] {
  const isStar = node.kind === 'column' && node.name === '*' && !namesOf(schema).includes('*');
  return isStar ? schema.map(({ name }) => ({ kind: 'column', name })) : [node];
}
