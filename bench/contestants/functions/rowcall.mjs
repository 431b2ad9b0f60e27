import { createEngine, expr } from '../../../dist/index.mjs';
import { timed } from '../../timing.mjs';

export async function compete({ workload, input, output, threads, folder, runs }) {
  const { columns, window, sql = `row_number() OVER (${window})` } = workload;
  const table = await createEngine({ workers: threads, spillDir: folder }).read(input).select(columns).cache();
  const compute = () => table.select(expr(sql).alias('n')).cache();
  const figures = await timed(async () => (await compute()).unpersist(), { runs });
  await (await compute()).write(output);
  return figures;
}
