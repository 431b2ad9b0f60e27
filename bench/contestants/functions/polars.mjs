import pl from 'nodejs-polars';
import { timed } from '../../timing.mjs';

const EXPRESSIONS = {
  'rank-lower': () => pl.col('s').str.toLowerCase().rank('ordinal'),
  'rank-month': () => pl.col('k').rank('ordinal').over(pl.col('t').dt.truncate('1mo')),
  'concat-lpad': () =>
    pl.concatString([pl.lit('INV-'), pl.col('g').cast(pl.Utf8).str.padStart(6, '0'), pl.lit('-'), pl.col('s')], ''),
  xxhash64: () => pl.col('s').hash(),
};

export async function compete({ workload, input, output, runs }) {
  const table = pl.readParquet(input, { columns: workload.columns, rechunk: true });
  const query = () => table.lazy().select(EXPRESSIONS[workload.name]().alias('n'));
  // Only the streaming engine spreads one expression over the threads, but it is not always the faster.
  const engines = [];
  for (const engine of ['in-memory', 'streaming'])
    engines.push(await timed(() => query().collectSync({ engine }), { runs }));
  query().collectSync().writeParquet(output, { compression: 'uncompressed' });
  return engines.sort((a, b) => a.median - b.median)[0];
}
