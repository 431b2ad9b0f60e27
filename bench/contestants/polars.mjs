import pl from 'nodejs-polars';
import { checkedColumns, digestOf } from '../digest.mjs';
import { timed } from '../timing.mjs';

function isLastOfTies(...keys) {
  const changes = keys.map((key) => pl.col(key).neq(pl.col(key).shift(-1)));
  return pl.anyHorizontal(changes).fillNull(pl.lit(true));
}

/** Polars' ids and ranks are uint32, half as wide as ours. */
function numbered(table, { partitionBy, orderBy, sum }) {
  if (!orderBy) return table.withRowIndex('n', 1);
  if (sum) {
    const running = table
      .lazy()
      .select(...new Set([partitionBy, orderBy, sum]))
      .withRowIndex('position')
      .sort({ by: [partitionBy, orderBy], maintainOrder: true })
      .withColumns(pl.col(sum).cast(pl.Int64).cumSum().over(partitionBy).alias('n'))
      .withColumns(
        pl.when(isLastOfTies(partitionBy, orderBy)).then(pl.col('n')).otherwise(pl.lit(null)).backwardFill().alias('n'),
      );
    return running.sort('position').select('n').collectSync();
  }
  const place = pl.col(orderBy).rank('ordinal');
  return table.select((partitionBy ? place.over(partitionBy) : place).alias('n'));
}

const COPIERS = {
  // Text that is only copied need not be parsed.
  csv: (input, output) => pl.scanCSV(input, { inferSchemaLength: 0 }).withRowIndex('n', 1).sinkCSV(output).collect(),
  parquet: (input, output) =>
    pl.scanParquet(input).withRowIndex('n', 1).sinkParquet(output, { compression: 'snappy' }).collect(),
};

export async function compete(trial) {
  const { workload, input, output } = trial;
  if (workload.kind === 'number') return timed(() => COPIERS[workload.format](input, output), trial);

  const table = workload.kind === 'load' ? undefined : pl.readParquet(input, { rechunk: true });
  const compute = () => (table ? numbered(table, workload) : pl.readCSV(input, { rechunk: false }));
  const figures = await timed(compute, trial);
  const result = compute();
  return { ...figures, digest: await digestOf(checkedColumns(workload), (name) => [result.getColumn(name).toArray()]) };
}
