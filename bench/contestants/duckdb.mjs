import { checkedColumns, digestSql } from '../digest.mjs';
import { openDuckDb, quoted } from '../duckdb.mjs';
import { timed } from '../timing.mjs';
import { windowSql } from '../workloads.mjs';

export async function compete(trial) {
  const { workload, input, output, threads, memoryLimit, folder } = trial;
  const { query } = await openDuckDb({
    threads: String(threads),
    temp_directory: folder,
    ...(memoryLimit && { memory_limit: `${memoryLimit}B` }),
  });

  if (workload.kind === 'number') {
    // Text that is only copied need not be parsed.
    const source = workload.format === 'csv' ? `read_csv(${quoted(input)}, all_varchar = true)` : quoted(input);
    const rows = workload.orderBy ? `(FROM ${source} ORDER BY ${workload.orderBy})` : source;
    const n = workload.format === 'parquet' && !workload.orderBy ? 'file_row_number + 1' : 'row_number() OVER ()';
    return timed(() => query(`COPY (SELECT ${n} AS n, * FROM ${rows}) TO ${quoted(output)}`), trial);
  }

  const load = () => query(`CREATE OR REPLACE TABLE input AS FROM ${quoted(input)}`);
  if (workload.kind === 'load') {
    const figures = await timed(load, trial);
    return { ...figures, digest: await query(`SELECT ${digestSql(checkedColumns(workload), 'rowid')} FROM input`) };
  }

  // DuckDB only sums the new column, which spares it storing the column and putting it back in row order.
  await load();
  const compute = () => query(`SELECT ${digestSql(['n'])} FROM (SELECT ${windowSql(workload)} AS n FROM input)`);
  return { ...(await timed(compute, trial)), digest: await compute() };
}
