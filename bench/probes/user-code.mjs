import { equal } from 'node:assert/strict';
import { col, createEngine, sum, udf } from '../../dist/index.mjs';
import { openDuckDb } from '../duckdb.mjs';
import { timed } from '../timing.mjs';
import scramble from './busy-function.mjs';

/** Times `total`, which sums the function over the rows, and checks it against a plain loop. */
function timedTotal(total, { rows, runs }) {
  let right = 0;
  for (let row = 0; row < rows; row++) right += scramble(row);
  return timed(async () => equal(Number(await total()), right), { runs });
}

export function rowcall(settings) {
  const scrambled = udf({ module: new URL('busy-function.mjs', import.meta.url), returns: 'int32' });
  const table = createEngine({ workers: settings.threads }).range(settings.rows);
  const total = table.select(scrambled(col('id').cast('int32')).alias('n')).agg(sum('n').alias('total'));
  return timedTotal(async () => (await total.collect())[0].total, settings);
}

export async function duckdb(settings) {
  const { DuckDBScalarFunction, INTEGER } = await import('@duckdb/node-api');
  const { connection, query } = await openDuckDb({ threads: String(settings.threads) });
  const mainFunction = (_, input, output) => {
    const values = input.getColumnVector(0);
    for (let row = 0, rows = input.rowCount; row < rows; row++) output.setItem(row, scramble(values.getItem(row)));
    output.flush();
  };
  connection.registerScalarFunction(
    DuckDBScalarFunction.create({ name: 'scramble', mainFunction, returnType: INTEGER, parameterTypes: [INTEGER] }),
  );
  await query(`CREATE TABLE input AS SELECT range::INT AS id FROM range(${settings.rows})`);
  return timedTotal(async () => (await query('SELECT sum(scramble(id)) AS total FROM input')).total, settings);
}
