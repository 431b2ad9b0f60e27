import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withScratch } from '../../../dist/workers/columns/memory/scratch.js';
import { shortestFloat32, textReader } from '../../../dist/workers/columns/values/print.js';
import { printColumn } from '../../../dist/workers/columns/values/print-column.js';
import { columnOfScalars } from '../../../dist/workers/columns/values/scalars.js';

const readAll = (column) => Array.from({ length: column.length }, (_, row) => textReader(column)(row));
const formatted = (type, values, style?) =>
  withScratch(() => readAll(printColumn(columnOfScalars(type, values), style)));
const sample = (arbitrary, numRuns = 3000) => fc.sample(arbitrary, { seed: 1, numRuns });

const FLOAT64 = { kind: 'float64' };
const INT64S = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
const powers = (base, from, to) => Array.from({ length: to - from + 1 }, (_, i) => base ** (from + i));
const aroundTens = Array.from({ length: 19 }, (_, i) => [10n ** BigInt(i), 10n ** BigInt(i) - 1n]).flat();

test.each([
  [{ kind: 'int8' }, [-128, 0, 127]],
  [{ kind: 'uint16' }, [0, 65535]],
  [{ kind: 'int32' }, sample(fc.integer())],
  [{ kind: 'uint32' }, [2 ** 32 - 1]],
  [{ kind: 'int64' }, [-(2n ** 63n), ...aroundTens, ...sample(INT64S)]],
  [{ kind: 'uint64' }, [2n ** 64n - 1n]],
  [{ kind: 'boolean' }, [true, false]],
  [FLOAT64, [...sample(fc.double(), 20_000), ...powers(2, -1074, 1023), ...powers(10, -20, 25), 0, -0, 0.3, 1e7]],
  [{ kind: 'decimal', precision: 20, scale: 2 }, [0n, -5n, ...sample(INT64S)]],
  [{ kind: 'decimal', precision: 38, scale: 30 }, [1n, -(10n ** 18n)]],
  [{ kind: 'decimal', precision: 38, scale: 3 }, [1n, 10n ** 37n]],
  [{ kind: 'date' }, sample(fc.integer({ min: -719_468, max: 2_932_896 }))],
  [{ kind: 'date' }, [-1_000_000, 4_000_000]],
  [{ kind: 'timestamp', unit: 'ns', zone: 'UTC' }, sample(INT64S)],
  [{ kind: 'timestamp', unit: 's', zone: null }, [-1n, 0n, 86_400n]],
])('kernels write %j as the row-by-row reader does', (type, present) => {
  const values = [null, ...present];
  expect(formatted(type, values, { spark: true })).toEqual(readAll(columnOfScalars(type, values)));
});

test.each([0n, 95n, 99_999_000n, 99_999_990n, -5n])('ids that count on from %s are written in full', (first) => {
  const values = Array.from({ length: 1000 }, (_, i) => first + BigInt(i));
  expect(formatted({ kind: 'int64' }, values)).toEqual(values.map(String));
  expect(formatted({ kind: 'int64' }, [...values, 7n]).at(-1)).toBe('7');
});

test('a float32 gets digits that read back the same, and no more than it needs', () => {
  const values = sample(fc.float({ noNaN: true, noDefaultInfinity: true }));
  const read = formatted({ kind: 'float32' }, values).map(Number);
  const digits = (value) => Math.abs(value).toExponential().indexOf('e');
  expect(read.map(Math.fround)).toEqual(values);
  expect(read.filter((value, i) => digits(value) > digits(shortestFloat32(values[i])))).toEqual([]);
});

test('floats and instants look ordinary by default', () => {
  expect(formatted(FLOAT64, [1, 12345678.9, 0.00001, 1e21, -1.5e-9, Number.NaN, -Infinity]).join(' ')).toBe(
    '1.0 12345678.9 0.00001 1e+21 -1.5e-9 NaN -Infinity',
  );
  expect(formatted(FLOAT64, [2.5], { decimalComma: true })).toEqual(['2,5']);
  expect(formatted({ kind: 'timestamp', unit: 'ms', zone: 'UTC' }, [1500n])).toEqual(['1970-01-01T00:00:01.5Z']);
});
