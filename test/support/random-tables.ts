import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { col } from 'rowcall';

const PREFIX = 'https://example.com/a/long/shared/prefix/';

/** For each type: DuckDB's name for it, the nth of any number of values, and its awkward values. */
const KINDS = {
  boolean: ['BOOLEAN', (n) => n % 2 === 0, []],
  int8: ['TINYINT', (n) => (n % 200) - 100, [-128, 127]],
  uint16: ['USMALLINT', (n) => (n * 7) % 65536, [65535]],
  int32: ['INTEGER', (n) => n - 20, [-(2 ** 31), 2 ** 31 - 1]],
  int64: ['BIGINT', (n) => BigInt(n - 5) * 2n ** 31n, [-(2n ** 63n), 2n ** 63n - 1n, 2n ** 53n + 1n]],
  uint64: ['UBIGINT', (n) => BigInt(n), [2n ** 64n - 1n, 2n ** 63n]],
  float32: ['FLOAT', (n) => (n - 9) / 4, [Number.NaN, -0, 0, Number.NEGATIVE_INFINITY]],
  float64: [
    'DOUBLE',
    (n) => (n - 9) / 4,
    [Number.NaN, -0, 0, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, 5e-324],
  ],
  string: [
    'VARCHAR',
    (n) => `${n % 3 === 0 ? PREFIX : ''}${n}`,
    ['', '\0', '\x01', 'a\0b', 'a', '\uffff', '\u{10000}', PREFIX],
  ],
  date: ['DATE', (n) => new Date((n - 9) * 86_400_000), []],
  timestamp_ntz: ['TIMESTAMP', (n) => new Date((n - 9) * 1500), []],
  'decimal(24,2)': [
    'DECIMAL(24,2)',
    (n) => ((n - 9) * 1.25).toFixed(2),
    ['9999999999999999999999.99', '-9999999999999999999999.99'],
  ],
};

export const keyType = fc.constantFrom(...Object.keys(KINDS));
export const numberType = fc.constantFrom('int8', 'int32', 'int64', 'uint64', 'float32', 'float64', 'decimal(24,2)');

/** How a column's values are drawn. Without `awkward` values, sums are exact in any order and cannot overflow. */
export function columnShape(type = keyType, awkward = fc.boolean()) {
  return fc.record({
    type,
    awkward,
    distinct: fc.constantFrom(1, 3, 40, 5000),
    nulls: fc.constantFrom(0, 0, 0.2, 0.97),
    spread: fc.constantFrom('even', 'even', 'skewed', 'ascending', 'descending'),
  });
}

export function tableShape(columns, maxRows) {
  return fc.record({
    columns: fc.record(columns),
    rows: fc.oneof(
      fc.nat(12),
      fc.integer({ min: maxRows / 4, max: maxRows }),
      fc.integer({ min: maxRows / 4, max: maxRows }),
    ),
    partitions: fc.constantFrom(1, 2, 7, 33),
    seed: fc.nat(),
  });
}

export function randomNumbers(seed) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1103515245) + 12345) >>> 0;
    return (Math.imul(state ^ (state >>> 15), 2246822519) >>> 0) / 2 ** 32;
  };
}

/** The rows of a shape, with their position as `row`. */
export function makeTable({ columns, rows, partitions, seed }) {
  const random = randomNumbers(seed);
  const draw = ({ type, awkward, distinct, nulls, spread }, row) => {
    const [, nth, awkwardValues] = KINDS[type];
    if (random() < nulls) return null;
    if (awkward && awkwardValues.length > 0 && random() < 0.2)
      return awkwardValues[Math.floor(random() * awkwardValues.length)];
    const place = { even: random(), skewed: random() ** 12, ascending: row / rows, descending: 1 - row / rows }[spread];
    return nth(Math.floor(place * distinct));
  };
  const data = Array.from({ length: rows }, (_, row) => ({
    row,
    ...Object.fromEntries(Object.entries(columns).map(([name, shape]) => [name, draw(shape, row)])),
  }));
  const schema = {
    row: 'int32',
    ...Object.fromEntries(Object.entries(columns).map(([name, { type }]) => [name, type])),
  };
  return { data, schema, on: (engine) => engine.createDataFrame(data, { schema, partitions }) };
}

export const direction = fc.constantFrom('asc', 'desc', 'ascNullsLast', 'descNullsFirst');

const SQL_DIRECTIONS = {
  asc: 'ASC NULLS FIRST',
  desc: 'DESC NULLS LAST',
  ascNullsLast: 'ASC NULLS LAST',
  descNullsFirst: 'DESC NULLS FIRST',
};

export function sortKey(name, way) {
  return { column: col(name)[way](), sql: `${name} ${SQL_DIRECTIONS[way]}` };
}

/** DuckDB, as the judge of what a table's query should give. */
export async function openJudge() {
  const connection = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
  return {
    async load(name, { data, schema }) {
      const names = Object.keys(schema);
      await connection.run(`CREATE OR REPLACE TABLE staging (${names.map((column) => `"${column}" VARCHAR`)})`);
      const appender = await connection.createAppender('staging');
      for (const row of data) {
        for (const column of names) {
          const value = row[column];
          if (value === null) appender.appendNull();
          else appender.appendVarchar(value instanceof Date ? value.toISOString() : String(value));
        }
        appender.endRow();
      }
      appender.closeSync();
      await connection.run(
        `CREATE OR REPLACE TABLE ${name} AS SELECT ${names.map((column) => `"${column}"::${KINDS[schema[column]][0]} AS "${column}"`)} FROM staging`,
      );
    },
    async query(sql) {
      const result = await connection.runAndReadAll(sql);
      const [exact, converted] = [result.getRows(), result.getRowsJS()];
      const isDecimal = result.columnTypes().map((type) => String(type).startsWith('DECIMAL'));
      return converted.map((row, r) =>
        row.map((value, c) => comparable(isDecimal[c] && value !== null ? String(exact[r][c]) : value)).join('|'),
      );
    },
  };
}

/** The two engines choose different integer types and decimal scales, and either of 0 and -0 may be a minimum. */
function comparable(value) {
  if (value instanceof Date) return value.toISOString();
  return value === null
    ? 'NULL'
    : String(value)
        .replace(/^(-?\d+\.\d*?)0+$/, '$1')
        .replace(/\.$/, '');
}

export function linesOf(rows) {
  return rows.map((row) => Object.values(row).map(comparable).join('|'));
}
