import { types } from 'node:util';
import { getBit, type RowSet } from '../../columns/bitmap.js';
import type { Column } from '../../columns/column.js';
import type { Task } from '../../columns/task.js';
import { columnOfValues, scalarMaker, UnfitValue } from '../../columns/values/from-js.js';
import { columnOfScalars } from '../../columns/values/scalars.js';
import { type ValueReader, valueReader } from '../../columns/values/to-js.js';
import type { Expression, Scalar, UserFunction } from '../../core/expression.js';
import { childFields, type DataType } from '../../core/types.js';
import { type Callable, describeFunction, loadFunction, threw, userCodeError } from './user-function.js';

/** Calls user code for the rows in `active`. */
export type UdfCaller = (
  call: Expression & { readonly kind: 'udf' },
  args: readonly Column[],
  active: RowSet,
) => Column;

/** Loads the modules that `nodes` name, and gives the function that calls them for a batch of `rows` rows. */
export async function loadUdfs(
  nodes: readonly Expression[],
  rows: number,
  partition: number,
  task: Task,
): Promise<UdfCaller> {
  const loaded = new Map<UserFunction, Callable>();
  for (const node of nodes) if (node.kind === 'udf') loaded.set(node.udf, await loadFunction(node.udf));

  return ({ udf, type }, args, active) => {
    const readers = args.map((column, i) => valueReader(column, `argument ${i + 1} of ${udf.export}`));
    const call = caller(udf, loaded.get(udf) as Callable, readers, partition);
    const { keep, toColumn } = resultsOf(type);
    const results = new Array<unknown>(rows);
    try {
      for (let row = 0; row < rows; row++) {
        task.throwIfCancelled();
        results[row] = active === null || getBit(active, row) ? keep(call(row)) : null;
      }
      return toColumn(results);
    } catch (thrown) {
      const where = `A result of the function ${describeFunction(udf)}, in partition ${partition}`;
      throw UnfitValue.locate(thrown, where, 'Correct the function, or its `returns` type.');
    }
  };
}

function caller(
  udf: UserFunction,
  callable: Callable,
  readers: readonly ValueReader[],
  partition: number,
): ValueReader {
  const values = new Array<unknown>(readers.length);
  return (row) => {
    for (let i = 0; i < readers.length; i++) values[i] = readers[i](row);
    let result: unknown;
    try {
      result = callable(...values);
    } catch (thrown) {
      throw threw(udf, thrown, partition);
    }
    if (typeof result !== 'object' || !types.isPromise(result)) return result;
    // Left alone, its rejection would end the worker.
    result.catch(() => {});
    throw userCodeError(udf, 'returned a promise, but a udf must not be async. Use mapPartitions().', partition);
  };
}

/** A function may return one array or buffer again and again with new content, so `keep` takes a copy of each result. */
function resultsOf(type: DataType): { keep(value: unknown): unknown; toColumn(kept: unknown[]): Column } {
  if (childFields(type).length > 0) return { keep: snapshot, toColumn: (values) => columnOfValues(type, values) };
  const toScalar = scalarMaker(type);
  return {
    keep: type.kind === 'binary' ? (value) => toScalar(snapshot(value)) : toScalar,
    toColumn: (scalars) => columnOfScalars(type, scalars as Scalar[]),
  };
}

/** Unlike `structuredClone`, it copies no more of a buffer than its view shows, and leaves what it cannot copy. */
function snapshot(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(snapshot);
  if (types.isUint8Array(value)) return new Uint8Array(value);
  if (types.isDate(value)) return new Date(value);
  if (types.isMap(value)) return new Map(snapshot([...value]) as []);
  const isRecord = Object.prototype.toString.call(value) === '[object Object]';
  return isRecord ? Object.fromEntries(snapshot(Object.entries(value)) as []) : value;
}
