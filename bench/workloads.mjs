/**
 * The race. `target` is the most that our time may be, over the faster peer's. Each workload has a `kind`:
 *
 *   index    adds a column n, from 1, to a table in memory
 *   window   the same, where n is the row's number in its window, or the running sum of the column `sum`
 *   load     reads a file into typed columns in memory
 *   number   copies a file, with a first column n from 1
 */
export const WORKLOADS = {
  index: { title: 'zipWithIndex in memory', kind: 'index', format: 'parquet', target: 1 },
  'rank-int': { title: 'global rowNumber by k', kind: 'window', orderBy: 'k', format: 'parquet', target: 0.8 },
  'rank-string': { title: 'global rowNumber by s', kind: 'window', orderBy: 's', format: 'parquet', target: 0.8 },
  'rank-groups': {
    title: 'rowNumber per g by v',
    kind: 'window',
    partitionBy: 'g',
    orderBy: 'v',
    format: 'parquet',
    target: 0.8,
  },
  'running-sum': {
    title: 'running sum per g by k',
    kind: 'window',
    partitionBy: 'g',
    orderBy: 'k',
    sum: 'k',
    format: 'parquet',
    target: 0.7,
  },
  'csv-number': { title: 'CSV to numbered CSV', kind: 'number', format: 'csv', target: 0.33 },
  'csv-load': { title: 'CSV to typed columns', kind: 'load', format: 'csv', target: 1 },
  'parquet-number': { title: 'Parquet to numbered Parquet', kind: 'number', format: 'parquet', target: 1 },
};

/** A workload's n in SQL. Peers may break ties as they like; the judge passes the `tieBreaker` that we promise. */
export function windowSql({ partitionBy, orderBy, sum }, tieBreaker) {
  // Ties share a running sum, so their order does not matter to it.
  const keys = [orderBy, !sum && tieBreaker].filter(Boolean).join(', ');
  const window = [partitionBy && `PARTITION BY ${partitionBy}`, keys && `ORDER BY ${keys}`].filter(Boolean).join(' ');
  return `${sum ? `sum(${sum})` : 'row_number()'} OVER (${window})`;
}
