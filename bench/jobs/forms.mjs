// For each contestant, the forms in which it can do a job. A form's `run` is timed. Its `save` writes what `run`
// stores to the file `output`, for the judge.
import { openDuckDb, quoted } from '../duckdb.mjs';

export async function rowcall(job, { input, small, output, threads, folder }) {
  const library = await import('../../dist/index.mjs');
  const engine = library.createEngine({ workers: threads, spillDir: folder });
  const table = job.reads ? undefined : await engine.read(input).cache();
  const other = small && (await engine.read(small).cache());
  const result = () => job.rowcall(table ?? engine.read(input), library, other);
  const save = () => result().write(output);
  return [{ run: job.writes ? save : async () => (await result().cache()).unpersist(), save }];
}

export async function duckdb(job, { input, small, output, threads, folder }) {
  const { query } = await openDuckDb({ threads: String(threads), temp_directory: folder });
  await query(`CREATE ${job.reads ? 'VIEW' : 'TABLE'} input AS FROM ${quoted(input)}`);
  if (small) await query(`CREATE TABLE small AS FROM ${quoted(small)}`);
  const save = () => query(`COPY (${job.duckdb}) TO ${quoted(output)}`);
  const inMemory = job.sums
    ? `SELECT sum(${job.sums}) FROM (${job.duckdb})`
    : `CREATE OR REPLACE TEMPORARY TABLE result AS ${job.duckdb}`;
  return [{ run: job.writes ? save : () => query(inMemory), save }];
}

export async function polars(job, { input, small, output }) {
  const { default: pl } = await import('nodejs-polars');
  const scan = { csv: pl.scanCSV, jsonl: pl.scanJson, parquet: pl.scanParquet }[job.input?.format ?? 'parquet'];
  const table = job.reads ? undefined : pl.readParquet(input, { rechunk: true });
  const other = small && pl.readParquet(small);
  const plans = () => job.polars(table?.lazy() ?? scan(input), pl, other?.lazy());
  const sink = (plan) =>
    job.writes === 'jsonl' ? plan.sinkNdJson(output) : plan.sinkParquet(output, { compression: 'snappy' });
  return plans().flatMap((_, i) =>
    ['streaming', 'in-memory'].map((engine) => {
      const save = () => sink(plans()[i]).collectSync({ engine });
      return { run: job.writes ? save : () => plans()[i].collectSync({ engine }), save };
    }),
  );
}
