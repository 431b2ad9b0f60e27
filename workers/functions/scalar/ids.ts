import { type Column, makeColumn } from '../../columns/column.js';
import { RowcallError } from '../../core/errors.js';
import { isFloat, isInteger } from '../../core/type-traits.js';
import { type DataType, FLOAT64, INT32, INT64, STRING } from '../../core/types.js';
import { hashRows, xxhashRows } from '../compute/hash.js';
import type { IdFunction, ScalarFunction } from '../definition/entry.js';
import { asGiven, type TypedOperand } from '../definition/typing.js';

const ID = { kind: 'id', api: 'function', parameters: [] } as const;

export const monotonicallyIncreasingId: IdFunction = {
  ...ID,
  doc: '`partition * 2^33 + row`: increasing and unique, with gaps between partitions.',
  sql: ['monotonically_increasing_id'],
  scheme: () => ({ scheme: 'monotonic' }),
  type: INT64,
};

export const sparkPartitionId: IdFunction = {
  ...ID,
  doc: "The number of the row's partition, from 0.",
  sql: ['spark_partition_id'],
  notation: () => 'SPARK_PARTITION_ID()',
  scheme: () => ({ scheme: 'partition' }),
  type: INT32,
};

export const uuid: IdFunction = {
  ...ID,
  doc: 'A random version 4 UUID. A DataFrame gives its rows the same ones in every action.',
  sql: ['uuid'],
  draws: true,
  scheme: (_, draw) => ({ scheme: 'uuid', seed: draw() }),
  type: STRING,
};

export const rand: IdFunction = {
  ...ID,
  doc: "A random float64 from 0 up to 1, decided by the seed and the row's position. Without a seed, the DataFrame draws one and keeps it.",
  sql: ['rand', 'random'],
  parameters: [{ name: 'seed', kind: 'operand', optional: true }],
  notation: (args) => `rand(${args.join('')})`,
  draws: true,
  scheme: ([seed], draw) => ({
    scheme: 'random',
    seed: seed ? seedIn(seed) : BigInt.asIntN(64, BigInt(`0x${draw()}`)),
  }),
  type: FLOAT64,
};

function seedIn({ expression, text }: TypedOperand): bigint {
  if (expression.kind === 'literal') {
    const { type, value } = expression;
    // A whole JS number past int32 arrives as a float64.
    const isWhole = isInteger(type) || (isFloat(type) && Number.isSafeInteger(value));
    if (isWhole || value === null) return BigInt.asIntN(64, BigInt((value as number | bigint | null) ?? 0));
  }
  throw new RowcallError('INVALID_ARGUMENT', `The seed of rand() must be a literal whole number, not ${text}.`);
}

export const inputFileName: IdFunction = {
  ...ID,
  doc: "The URL of the row's file, or empty text if it comes from none. It must come before a join, zip, aggregate or `mapPartitions`.",
  sql: ['input_file_name'],
  scheme: () => ({ scheme: 'file' }),
  type: STRING,
};

function hashing(
  name: string,
  type: DataType,
  hashAll: (columns: Column[], length: number) => ArrayBufferView,
  doc: string,
): ScalarFunction {
  return {
    kind: 'scalar',
    doc,
    api: 'function',
    sql: [name],
    parameters: [{ name: 'columns', kind: 'column', repeats: { least: 1 } }],
    keepsLiteralTypes: true,
    resolve: (operands) => ({ type, args: asGiven(operands), nullable: false }),
    compute({ length, argumentCount, column }) {
      const columns = Array.from({ length: argumentCount }, (_, index) => column(index));
      return makeColumn(type, length, { values: hashAll(columns, length) });
    },
    spark: (args, { fnOf, hashable }, types) =>
      fnOf(
        name,
        args.map((arg, i) => hashable(arg, types[i])),
      ),
  };
}

export const hash = hashing(
  'hash',
  INT32,
  hashRows,
  "Spark's 32-bit Murmur3 hash, which `repartition` places rows by.",
);

export const xxhash64 = hashing(
  'xxhash64',
  INT64,
  xxhashRows,
  "Spark's 64-bit hash. It skips nulls and depends on types, so an int32 1 and an int64 1 differ.",
);
