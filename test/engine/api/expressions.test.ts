import fc from 'fast-check';
import { coalesce, col, expr, hash, lit, when } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { errorOf, useEngine, valuesOf } from '../../support/engines.ts';

const engine = useEngine();
const pairs = engine.createDataFrame(
  [
    [7, 2],
    [-7, 2],
    [1, 0],
    [null, 3],
  ],
  ['a', 'b'],
  { partitions: 3 },
);
const compute = (column, frame = pairs) => valuesOf(frame, column);
const one = async (column) => (await compute(column, engine.range(1)))[0];

describe('arithmetic', () => {
  test('follows Spark in types, signs and nulls', async () => {
    expect(await compute(col('a').plus(col('b')))).toEqual([9, -5, 1, null]);
    expect(await compute(col('a').times(2n))).toEqual([14n, -14n, 2n, null]);
    expect(await compute(col('a').div(2))).toEqual([3.5, -3.5, 0.5, null]);
    expect(await compute(col('a').mod(2))).toEqual([1, -1, 1, null]);
    expect(await one(lit(2n ** 53n).plus(1))).toBe(2n ** 53n + 1n);
    expect(await one(lit(2n ** 53n).plus(2 ** 33 + 1))).toBe(2n ** 53n + 2n ** 33n + 1n);
  });

  test('keeps decimals exact', async () => {
    const decimal = (text) => lit(text).cast('decimal(10,2)');
    expect(await one(decimal('0.10').plus(decimal('0.20')))).toBe('0.30');
    expect(await one(decimal('-1.10').times(3))).toBe('-3.30');
    expect(await one(decimal('2').div(decimal('3')))).toBe('0.6666666666667');
  });

  test.each([
    [lit(2 ** 31 - 1).plus(1), 'OVERFLOW'],
    [lit(2n ** 62n).times(2), 'OVERFLOW'],
    [lit(-(2n ** 63n)).minus(1), 'OVERFLOW'],
    [lit(-1n).times(-(2n ** 63n)), 'OVERFLOW'],
    [lit(1).div(0), 'DIVIDE_BY_ZERO'],
    [lit(1).mod(0), 'DIVIDE_BY_ZERO'],
    [lit(true).plus(1), 'TYPE_MISMATCH'],
  ])('refuses %s', async (column, code) => {
    expect((await errorOf(() => one(column))).code).toBe(code);
  });

  test('raises no error for rows that a condition or a limit rules out', async () => {
    const quotient = col('a').div(col('b'));
    expect(await compute(when(col('b').neq(0), quotient).otherwise(0))).toEqual([3.5, -3.5, 0, null]);
    expect(await compute(col('b').neq(0).and(quotient.gt(0)))).toEqual([true, false, false, null]);
    expect(await compute(coalesce('a', quotient))).toEqual([7, -7, 1, null]);
    expect(await compute('q', pairs.coalesce(1).withColumn('q', quotient).limit(2))).toEqual([3.5, -3.5]);
  });
});

describe('comparison and logic', () => {
  test('null is unknown', async () => {
    const truth = [true, false, null];
    const table = engine.createDataFrame(truth.flatMap((p) => truth.map((q) => ({ p, q }))));
    expect(await compute(col('p').and(col('q')), table)).toEqual([
      true,
      false,
      null,
      false,
      false,
      false,
      null,
      false,
      null,
    ]);
    expect(await compute(col('p').or(col('q')), table)).toEqual([
      true,
      true,
      true,
      true,
      false,
      null,
      true,
      null,
      null,
    ]);
    expect(await compute(col('a').isIn(7, 1))).toEqual([true, false, true, null]);
    expect(await compute(col('a').isIn([7, null]).not())).toEqual([false, null, null, null]);
    expect(await compute(col('a').isNull())).toEqual([false, false, false, true]);
  });

  test('orders NaN, -0 and text as Spark does', async () => {
    expect(await one(lit(Number.NaN).eq(Number.NaN))).toBe(true);
    expect(await one(lit(Number.NaN).gt(Number.POSITIVE_INFINITY))).toBe(true);
    expect(await one(lit(-0).eq(0))).toBe(true);
    expect(await one(lit('\u{10000}').gt('\uffff'))).toBe(true);
  });

  test('a string literal takes the type of what it is compared with', async () => {
    expect(await one(lit(new Date('2024-03-01T10:00:00Z')).gt('2024-03-01'))).toBe(true);
    expect((await errorOf(() => compute(col('a').eq('b')))).message).toContain("col('b')");
  });
});

describe('cast', () => {
  test.each([
    [' 12 ', 'int', 12],
    [-1.9, 'int8', -1],
    [1e10, 'string', '1.0E10'],
    [2.5, 'decimal(3,0)', '3'],
    ['2024-02-29', 'date', new Date('2024-02-29')],
    ['2024-01-01T01:00:00+01:00', 'timestamp', new Date('2024-01-01')],
    [new Date(-1), 'date', new Date('1969-12-31')],
    [new Date(1500), 'bigint', 1n],
    ['yes', 'boolean', true],
    [true, 'double', 1],
  ])('%s to %s', async (value, type, expected) => {
    expect(await one(lit(value).cast(type))).toEqual(expected);
  });

  test.each([
    ['1.5', 'int', 'INVALID_CAST'],
    ['2023-02-29', 'date', 'INVALID_CAST'],
    [300, 'int8', 'OVERFLOW'],
    [Number.NaN, 'int64', 'OVERFLOW'],
    [100, 'decimal(3,1)', 'OVERFLOW'],
    [1, 'date', 'TYPE_MISMATCH'],
    [1, 'number', 'INVALID_ARGUMENT'],
  ])('refuses %s to %s', async (value, type, code) => {
    expect((await errorOf(() => one(lit(value).cast(type)))).code).toBe(code);
  });
});

test("hash is Spark's", async () => {
  expect(await one(hash(lit('ABC')))).toBe(-757602832);
  expect(await one(hash(lit('ABC'), lit('DEF')))).toBe(599895104);
  expect(await one(hash(lit('')))).toBe(142593372);
  expect(await one(hash(lit(1n)))).toBe(-1712319331);
  expect(await one(hash(lit(1).cast('double')))).toBe(-460888942);
});

test.each([
  ['int8', /^-?\d{1,3}$/],
  ['int64', /^-?\d{17,20}$/],
  ['uint64', /^-?\d{18,21}$/],
  ['float64', /^-?\d{1,22}(\.\d{1,22})?$/],
  ['decimal(6,2)', /^-?\d{1,5}(\.\d{1,4})?$/],
  ['decimal(38,10)', /^-?\d{1,30}(\.\d{1,12})?$/],
  ['date', /^\d{4}-[01]\d-[0-3]\d$/],
  ['timestamp', /^\d{4}-0\d-[0-2]\d [0-2]\d:[0-6]\d:[0-6]\d$/],
])('plain text, which a kernel casts to %s, gets the value or the error that padded text gets', async (type, shape) => {
  const outcome = (text) =>
    compute(col('text').cast(type), engine.createDataFrame([{ text }, { text: null }])).catch(({ code }) => code);
  await fc.assert(
    fc.asyncProperty(fc.stringMatching(shape), async (text) => {
      expect(await outcome(text)).toEqual(await outcome(` ${text}`));
    }),
    { seed: 1, numRuns: 60 },
  );
});

test('decimals that fit an int64 get the results that they get beside one that does not', async () => {
  const digits = fc.oneof(
    fc.bigInt(-999n, 999n),
    fc.bigInt(-(10n ** 9n), 10n ** 9n),
    fc.bigInt(-(2n ** 63n), 2n ** 63n),
  );
  const operand = fc.record({ digits, scale: fc.nat(6), spare: fc.constantFrom(0, 11) });
  const query = `SELECT a + b, a - b, a * b, a / b, a % b, -a, a < b, double(a) x, CAST(b AS DECIMAL(27, 1)) y,
    CAST(n AS DECIMAL(30, 4)) z FROM t`;
  await fc.assert(
    fc.asyncProperty(
      operand,
      operand.filter((each) => each.digits !== 0n),
      async (a, b) => {
        const typeOf = ({ scale, spare }) => `decimal(${20 + scale + spare},${scale})`;
        const schema = { a: typeOf(a), b: typeOf(b), n: 'int64' };
        const row = { a: `${a.digits}e-${a.scale}`, b: `${b.digits}e-${b.scale}`, n: BigInt.asIntN(64, a.digits) };
        // One wide row sends its whole batch the slow way.
        const wide = { a: `${2n ** 63n}e-${a.scale}`, b: `${2n ** 63n}e-${b.scale}`, n: 2n ** 63n - 1n };
        const first = async (rows) =>
          (await engine.sql(query, { tables: { t: engine.createDataFrame(rows, { schema }) } }).collect())[0];
        expect(await first([row, {}])).toEqual(await first([row, wide]));
      },
    ),
    { seed: 2, numRuns: 150 },
  );
});

test('LIKE agrees with a regular expression', async () => {
  const textOf = (...characters) => fc.string({ unit: fc.constantFrom(...characters), maxLength: 6 });
  const rows = fc.sample(fc.record({ text: textOf('a', 'é', 'è', '😀'), pattern: textOf('a', 'é', '%', '%', '_') }), {
    seed: 3,
    numRuns: 3000,
  });
  const judge = (text, pattern) =>
    new RegExp(`^${pattern.replaceAll('%', '.*').replaceAll('_', '.')}$`, 'u').test(text);
  const frame = engine.createDataFrame(rows);
  expect(await compute(expr('text LIKE pattern'), frame)).toEqual(
    rows.map(({ text, pattern }) => judge(text, pattern)),
  );
  expect(await compute(expr("text LIKE '%é_a%'"), frame)).toEqual(rows.map(({ text }) => judge(text, '%é_a%')));
});

describe('with little memory', () => {
  const small = useEngine({ memoryLimit: '64MB' });
  const numbers = Array.from({ length: 300 }, (_, i) => i);

  test('hundreds of conditions or branches fit', async () => {
    const branches = numbers.map((n) => `WHEN ${n} THEN 'the name of number ${n}'`).join(' ');
    const query = `SELECT count(DISTINCT CASE id % 1000 ${branches} END) names, count(*) n FROM range(20000)
      WHERE ${numbers.map((n) => `id % 1000 = ${2 * n}`).join(' OR ')}`;
    expect(await small.sql(query).collect()).toEqual([{ names: 150n, n: 6000n }]);
  });
});
