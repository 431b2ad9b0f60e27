/**
 * The jobs that people run. `target` is the most that our time may be, over the faster peer's.
 *
 *   input      the generated table, or a `path`. It is loaded beforehand, unless the job `reads` it
 *   writes     the format of the file that the job writes. Otherwise its result is stored in memory
 *   rowcall    the job, from the table and the library
 *   polars     the same, as a list of lazy forms. Each runs on both of Polars' engines, and the fastest counts
 *   duckdb     the same in SQL, over `input`. With `sums`, DuckDB only adds up that column, and need not store it
 *   answer     the right rows in the right order, over an `input` that also has each row's `position`
 *   checked    what is compared with the answer. Peers promise no order, and `peersChecked` leaves out what ties decide
 */
import { FLIGHTS } from '../data.mjs';

const ROW = ['k::INT', 'g::INT', 'v', 's'];
const NUMBERED_ROW = ['n::BIGINT', ...ROW];
const RANGE_START = 1_234;

function numbering(title, target, input, orderBy, partitionBy) {
  const over = (keys) => `row_number() OVER (${partitionBy ? `PARTITION BY ${partitionBy}` : ''} ORDER BY ${keys})`;
  return {
    title,
    target,
    input,
    rowcall: (table, { rowNumber, Window }) =>
      table.withColumn('n', rowNumber().over(Window.partitionBy(partitionBy ?? []).orderBy(orderBy))),
    polars(table, pl) {
      const place = pl.col(orderBy).rank('ordinal');
      return [table.select((partitionBy ? place.over(partitionBy) : place).alias('n'))];
    },
    duckdb: `SELECT ${over(orderBy)} AS n FROM input`,
    sums: 'n',
    answer: `SELECT ${over(`${orderBy}, position`)} AS n FROM input ORDER BY position`,
    checked: ['n::BIGINT'],
  };
}

const INDEXING = {
  rowcall: (table) => table.zipWithIndex('n', { start: 1, position: 'first' }),
  polars: (table) => [table.withRowIndex('n', 1)],
  duckdb: 'SELECT row_number() OVER () AS n, * FROM input',
  answer: 'SELECT position + 1 AS n, * FROM input ORDER BY position',
  checked: NUMBERED_ROW,
};

const SORTING = {
  rowcall: (table) => table.orderBy('k'),
  polars: (table) => [table.sort('k')],
  duckdb: 'FROM input ORDER BY k',
  answer: 'FROM input ORDER BY k, position',
  checked: ROW,
};

export const JOBS = {
  'top-per-group': {
    title: 'Top 3 of each of 10,000 groups',
    target: 0.5,
    rowcall: (table, { col, rowNumber, Window }) =>
      table.withColumn('n', rowNumber().over(Window.partitionBy('g').orderBy(col('v').desc()))).filter(col('n').lte(3)),
    polars: (table, pl) => [
      table
        .withColumns(pl.col('v').rank({ method: 'ordinal', descending: true }).over('g').alias('n'))
        .filter(pl.col('n').ltEq(3)),
    ],
    duckdb: 'SELECT *, row_number() OVER (PARTITION BY g ORDER BY v DESC) AS n FROM input QUALIFY n <= 3',
    answer: `SELECT *, row_number() OVER (PARTITION BY g ORDER BY v DESC, position) AS n FROM input
      QUALIFY n <= 3 ORDER BY position`,
    checked: NUMBERED_ROW,
    peersChecked: ['n::BIGINT', 'g::INT', 'v'],
  },
  'top-100': {
    title: 'orderBy().limit(100)',
    target: 0.5,
    rowcall: (table) => table.orderBy('k').limit(100),
    polars: (table) => [table.sort('k').limit(100)],
    duckdb: 'FROM input ORDER BY k LIMIT 100',
    answer: 'FROM input ORDER BY k, position LIMIT 100',
    checked: ROW,
    peersChecked: ['k::INT'],
  },
  'small-join': {
    title: 'Join with a 10,000-row table',
    target: 0.5,
    small: "SELECT i::INT AS g, 'group_' || i AS name FROM range(10000) AS groups(i)",
    rowcall: (table, _, small) => table.join(small, 'g'),
    polars: (table, _, small) => [table.join(small, { on: 'g' })],
    duckdb: 'FROM input JOIN small USING (g)',
    answer: 'FROM input JOIN small USING (g) ORDER BY position',
    checked: [...ROW, 'name'],
  },
  'drop-duplicates': {
    title: 'dropDuplicates on 10,000 values',
    target: 1,
    rowcall: (table) => table.dropDuplicates('g'),
    polars: (table) => [table.unique({ subset: 'g', keep: 'first' }), table.unique({ subset: 'g', keep: 'any' })],
    duckdb: 'SELECT DISTINCT ON (g) * FROM input',
    answer: 'FROM input QUALIFY row_number() OVER (PARTITION BY g ORDER BY position) = 1 ORDER BY position',
    checked: ROW,
    peersChecked: ['g::INT'],
  },
  'group-sum': {
    title: 'Float sum and count for 10,000 groups',
    target: 1,
    rowcall: (table, { count, sum }) => table.groupBy('g').agg(sum('v').alias('total'), count().alias('n')),
    polars: (table, pl) => [table.groupBy('g', false).agg(pl.col('v').sum().alias('total'), pl.len().alias('n'))],
    duckdb: 'SELECT g, sum(v) AS total, count(*) AS n FROM input GROUP BY g',
    answer: 'SELECT g, sum(v) AS total, count(*) AS n FROM input GROUP BY g ORDER BY min(position)',
    checked: ['g::INT', 'round(total * 100)::BIGINT', 'n::BIGINT'],
  },
  'number-ordered': numbering('Number by a key that is in order', 0.5, { shape: 'sorted' }, 'k'),
  'number-few': numbering('Number by text with 200 values', 0.5, { shape: 'few' }, 's'),
  'number-flights': numbering('Number flights-3m per origin by date', 0.5, { path: FLIGHTS }, 'date', 'origin'),
  'number-integers': numbering('Number by random integers', 0.6, {}, 'k'),
  'number-text': numbering('Number by random text', 0.6, {}, 's'),
  'number-groups': numbering('Number per group by random floats', 0.6, {}, 'v', 'g'),
  'full-sort': { ...SORTING, title: 'A full sort', target: 0.6 },
  'zip-with-index': { ...INDEXING, title: 'zipWithIndex in memory', target: 1, sums: 'n' },
  // The job above leaves our ids to be filled in by whoever reads them. This one reads them all.
  'zip-and-sum': {
    title: 'The same, and the sum of its ids',
    rowcall: (table, { sum }) => table.zipWithIndex('n', { start: 1 }).agg(sum('n').alias('n')),
    polars: (table, pl) => [table.withRowIndex('n', 1).select(pl.col('n').cast(pl.Int64).sum())],
    duckdb: 'SELECT sum(n)::BIGINT AS n FROM (SELECT row_number() OVER () AS n FROM input)',
    answer: 'SELECT sum(position + 1) AS n FROM input',
    checked: ['n::BIGINT'],
  },
  'jsonl-number': {
    ...INDEXING,
    title: 'JSON Lines to numbered JSON Lines',
    target: 0.5,
    input: { format: 'jsonl' },
    reads: true,
    writes: 'jsonl',
  },
  'csv-to-parquet': {
    ...INDEXING,
    title: 'CSV to numbered Parquet, each run after a pause',
    target: 1,
    input: { format: 'csv' },
    reads: true,
    writes: 'parquet',
    pauseMs: 1000,
  },
  'parquet-sort': { ...SORTING, title: 'Parquet sorted to Parquet', target: 1, reads: true, writes: 'parquet' },
  'parquet-load': {
    title: 'Parquet to columns in memory',
    target: 1.2,
    reads: true,
    rowcall: (table) => table,
    polars: (table) => [table],
    duckdb: 'FROM input',
    answer: 'FROM input ORDER BY position',
    checked: ROW,
  },
  'parquet-range': {
    title: '100 rows of a Parquet file, by its sorted column',
    target: 2,
    input: { shape: 'sorted' },
    reads: true,
    rowcall: (table, { col }) =>
      table.filter(
        col('k')
          .gte(RANGE_START)
          .and(col('k').lt(RANGE_START + 100)),
      ),
    polars: (table, pl) => [
      table.filter(
        pl
          .col('k')
          .gtEq(RANGE_START)
          .and(pl.col('k').lt(RANGE_START + 100)),
      ),
    ],
    duckdb: `FROM input WHERE k >= ${RANGE_START} AND k < ${RANGE_START + 100}`,
    answer: `FROM input WHERE k >= ${RANGE_START} AND k < ${RANGE_START + 100} ORDER BY position`,
    checked: ROW,
  },
};
