import { openDuckDb, quoted } from '../../duckdb.mjs';
import { timed } from '../../timing.mjs';

export async function compete({ workload, input, output, threads, folder, runs }) {
  const { name, columns, window, sql = `row_number() OVER (${window})`, duckdb = sql } = workload;
  const { query } = await openDuckDb({ threads: String(threads), temp_directory: folder });
  await query(`CREATE TABLE input AS SELECT ${columns} FROM ${quoted(input)}`);
  const result = `(SELECT ${duckdb} AS n FROM input)`;
  // DuckDB only reduces the new column to one number, which spares it storing the column and keeping its order.
  const reduced = window || name === 'xxhash64' ? 'bit_xor(n)' : 'sum(strlen(n))';
  const figures = await timed(() => query(`SELECT ${reduced} FROM ${result}`), { runs });
  await query(`COPY ${result} TO ${quoted(output)} (COMPRESSION uncompressed)`);
  return figures;
}
