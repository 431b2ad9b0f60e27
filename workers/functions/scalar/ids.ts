import { makeColumn } from '../../columns/column.js';
import { INT32, INT64, STRING } from '../../core/types.js';
import { hashRows } from '../compute/hash.js';
import type { IdFunction, ScalarFunction } from '../definition/entry.js';
import { asGiven } from '../definition/typing.js';

const ID = { kind: 'id', api: 'function', parameters: [] } as const;

export const monotonicallyIncreasingId: IdFunction = {
  ...ID,
  doc: '`partition * 2^33 + row`: increasing and unique, with gaps between partitions.',
  sql: ['monotonically_increasing_id'],
  scheme: 'monotonic',
  type: INT64,
};

export const sparkPartitionId: IdFunction = {
  ...ID,
  doc: "The number of the row's partition, from 0.",
  sql: ['spark_partition_id'],
  notation: () => 'SPARK_PARTITION_ID()',
  scheme: 'partition',
  type: INT32,
};

export const uuid: IdFunction = {
  ...ID,
  doc: 'A random version 4 UUID. A DataFrame gives its rows the same ones in every action.',
  sql: ['uuid'],
  scheme: 'uuid',
  type: STRING,
};

export const hash: ScalarFunction = {
  kind: 'scalar',
  doc: "Spark's 32-bit Murmur3 hash, which `repartition` places rows by.",
  api: 'function',
  sql: ['hash'],
  parameters: [{ name: 'columns', kind: 'column', repeats: { least: 1 } }],
  keepsLiteralTypes: true,
  resolve: (operands) => ({ type: INT32, args: asGiven(operands), nullable: false }),
  compute({ length, argumentCount, column }) {
    const columns = Array.from({ length: argumentCount }, (_, index) => column(index));
    return makeColumn(INT32, length, { values: hashRows(columns, length) });
  },
  spark: (args, { fnOf, hashable }, types) =>
    fnOf(
      'hash',
      args.map((arg, i) => hashable(arg, types[i])),
    ),
};
