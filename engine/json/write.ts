// A plan as JSON: the calls that built it, under their public names. docs/json-plans.md defines the format.

import { types } from 'node:util';
import { RowcallError } from '../../workers/core/errors.js';
import { childrenFirst, expandedSize } from '../../workers/core/graph.js';
import { definitionOf } from '../../workers/functions/registry.js';
import { loadArrowNow } from '../../workers/values.js';
import type { ExpressionNode, SortNode, WindowNode } from '../plan/expression-nodes.js';
import { childrenOf } from '../plan/expression-walks.js';
import { inputsOf, type PlanNode } from '../plan/nodes.js';
import { summarise } from '../plan/notation.js';
import { encodeValue, type Json } from './values.js';

export const PLAN_VERSION = 1;

export interface PlanJson {
  readonly version: number;
  readonly steps: ReadonlyArray<{ [key: string]: Json }>;
}

export function planToJson(root: PlanNode): PlanJson {
  const nodes = inputsFirst(root);
  const names = new Map<PlanNode, string>();
  const nameOf = (node: PlanNode): string => {
    if (!names.has(node)) names.set(node, `t${names.size + 1}`);
    return names.get(node) as string;
  };

  const steps = nodes.map((node, i) => {
    const [first] = node.op === 'sql' ? [] : inputsOf(node);
    const input = first === undefined || first === nodes[i - 1] ? undefined : nameOf(first);
    const step = encodeValue({ ...stepOf(node, nameOf), input, seed: node.seed }) as PlanJson['steps'][0];
    return node.op === 'createDataFrame' ? { ...step, rows: encodeValue(node.rows, 'null') } : step;
  });
  const named = steps.map((step, i) => (names.has(nodes[i]) ? { ...step, as: nameOf(nodes[i]) } : step));
  return { version: PLAN_VERSION, steps: named };
}

/** Each node once, after its inputs. A node's first input comes directly before it unless it was needed earlier. */
export function inputsFirst(root: PlanNode): PlanNode[] {
  return childrenFirst([root], (node) => inputsOf(node).toReversed());
}

/** Most steps hold just the arguments that they were built from, under the same names. */
function stepOf(node: PlanNode, nameOf: (node: PlanNode) => string): object {
  const { input, left, right, seed, ...own } = node as PlanNode & Partial<Record<'input' | 'left' | 'right', PlanNode>>;
  const step = { ...own, other: right && nameOf(right) };
  switch (node.op) {
    case 'createDataFrame':
      return { ...step, rows: undefined };
    case 'fromArrow':
      return { ...step, data: ipcBytes(node.data) };
    case 'range':
      return { ...step, start: whole(node.start), end: whole(node.end), step: whole(node.step) };
    case 'keyMap':
    case 'keyMapEntries':
      throw new RowcallError(
        'UNSUPPORTED',
        'A plan that uses a key map has no JSON. Submit the DataFrame itself, or write it to a file and read that.',
      );
    case 'cached':
      throw new RowcallError(
        'UNSUPPORTED',
        'A cached DataFrame exists only in its engine, so it has no JSON. Submit the DataFrame itself, or use the one it was cached from.',
      );
    case 'readBytes':
    case 'feed':
      throw new RowcallError(
        'UNSUPPORTED',
        'A DataFrame that reads bytes, a stream or an iterable has no JSON. Submit the DataFrame itself, or read a file or an array.',
      );
    case 'sql': {
      const tables = Object.fromEntries([...node.tables].map(([name, table]) => [name, nameOf(table)]));
      const functions = node.functions.size > 0 ? Object.fromEntries(node.functions) : undefined;
      return { op: 'sql', query: node.text, tables, params: Object.fromEntries(node.params), functions };
    }
    case 'select':
      return { ...step, columns: node.columns.map(columnOf) };
    case 'withColumn':
      return { ...step, column: columnOf(node.column) };
    case 'withColumns':
      return {
        op: node.op,
        columns: Object.fromEntries(node.names.map((name, i) => [name, columnOf(node.columns[i])])),
      };
    case 'drop':
    case 'dropDuplicates':
      return { op: node.op, columns: node.names };
    case 'zipWithIndex':
      return { ...step, start: whole(node.start) };
    case 'filter': {
      const { condition } = node;
      return { ...step, condition: condition.kind === 'column' ? { col: condition.name } : columnOf(condition) };
    }
    case 'sort':
      return { op: node.withinPartitions ? 'sortWithinPartitions' : 'orderBy', keys: node.keys.map(keyOf) };
    case 'aggregate':
      return { op: 'agg', groupBy: node.keys.map(columnOf), values: node.values.map(columnOf) };
    case 'repartition':
      return { ...step, keys: node.keys.map(columnOf) };
    case 'repartitionByRange':
      return { ...step, keys: node.keys.map(keyOf) };
    default:
      return step;
  }
}

/** JSON cannot share a part between its uses. */
const MAX_TERMS = 1_000_000;

function columnOf(node: ExpressionNode): unknown {
  if (expandedSize(node, childrenOf) <= MAX_TERMS) return termOf(node);
  const message = `As JSON, ${summarise(node)} would have more than ${MAX_TERMS} terms, since each use of a part repeats it. Give its parts columns with withColumn().`;
  throw new RowcallError('UNSUPPORTED', message);
}

function termOf(node: ExpressionNode): unknown {
  switch (node.kind) {
    case 'column':
      return node.name;
    case 'literal':
      return { lit: node.value };
    case 'sql':
      return { sql: node.text };
    case 'cast':
      return { fn: node.orNull ? 'tryCast' : 'cast', args: [termOf(node.input)], type: node.type };
    case 'alias':
      return { fn: 'alias', args: [termOf(node.input)], name: node.name };
    case 'udf':
      return {
        fn: 'udf',
        module: node.module,
        export: node.export,
        returns: node.returns,
        args: node.args.map(termOf),
      };
    case 'call': {
      const { name, n, ignoreNulls, over } = node;
      const args = definitionOf(name).kind === 'id' && node.args.length === 0 ? undefined : node.args.map(termOf);
      return { fn: name, args, n, ignoreNulls: ignoreNulls || undefined, over: over && windowOf(over) };
    }
  }
}

function keyOf({ expression, descending, nullsFirst }: SortNode): unknown {
  return !descending && nullsFirst ? columnOf(expression) : { by: columnOf(expression), descending, nullsFirst };
}

function windowOf({ partitionBy, orderBy, frame }: WindowNode): object {
  const keys = { partitionBy: partitionBy.map(columnOf), orderBy: orderBy.map(keyOf) };
  if (frame === undefined) return keys;
  const { unit, start, end } = frame;
  const bounds = [start === -Infinity ? null : start, end === Infinity ? null : end];
  return { ...keys, [`${unit}Between`]: bounds };
}

function whole(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

function ipcBytes(data: object): Uint8Array {
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  if (types.isAnyArrayBuffer(data)) return new Uint8Array(data);
  const { importArrow, arrowExporter } = loadArrowNow();
  const { schema, batches } = importArrow(data);
  const exporter = arrowExporter(schema);
  return exporter.bytes(batches.map((batch) => exporter.batch(batch)));
}
