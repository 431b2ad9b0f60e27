import { createEngine, rowNumber, sum, Window } from '../../dist/index.mjs';
import { checkedColumns, digestOf } from '../digest.mjs';
import { timed } from '../timing.mjs';

function numbered(frame, { partitionBy, orderBy, sum: summed }) {
  if (!orderBy) return frame.zipWithIndex('n', { start: 1, position: 'first' });
  const window = (partitionBy ? Window.partitionBy(partitionBy) : Window).orderBy(orderBy);
  return frame.withColumn('n', (summed ? sum(summed) : rowNumber()).over(window));
}

export async function compete(trial) {
  const { workload, input, output, threads, memoryLimit, globalWindow, folder } = trial;
  const engine = createEngine({ workers: threads, memoryLimit, globalWindow, spillDir: folder });
  if (workload.kind === 'number') {
    const sorted = (frame) => (workload.orderBy ? frame.orderBy(workload.orderBy) : frame);
    return timed(() => numbered(sorted(engine.read(input)), {}).write(output), trial);
  }

  const table = workload.kind === 'load' ? undefined : await engine.read(input).cache();
  const compute = () => (table ? numbered(table, workload) : engine.read(input)).cache();
  const figures = await timed(async () => (await compute()).unpersist(), trial);
  const result = await compute();
  const digest = await digestOf(checkedColumns(workload), async function* (name) {
    for await (const batch of result.select(name).batches()) yield batch.getChildAt(0).toArray();
  });
  return { ...figures, digest };
}
