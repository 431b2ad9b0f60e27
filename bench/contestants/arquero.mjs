import { writeFileSync } from 'node:fs';
import * as aq from 'arquero';
import { checkedColumns, digestOf } from '../digest.mjs';
import { timed } from '../timing.mjs';

function numbered(table, { partitionBy, orderBy, sum }) {
  const grouped = partitionBy ? table.groupby(partitionBy) : table;
  const ordered = orderBy ? grouped.orderby(orderBy) : grouped;
  const n = sum ? aq.rolling(aq.op.sum(sum), [Number.NEGATIVE_INFINITY, 0], true) : aq.op.row_number();
  return ordered.derive({ n }, { before: 0 }).unorder();
}

/** Arquero has one thread, and reads no Parquet, so its input is always CSV. */
export async function compete(trial) {
  const { workload, input, output } = trial;
  if (workload.kind === 'number') {
    return timed(
      async () => writeFileSync(output, numbered(await aq.loadCSV(input, { autoType: false }), {}).toCSV()),
      trial,
    );
  }

  const table = workload.kind === 'load' ? undefined : await aq.loadCSV(input);
  let result;
  const figures = await timed(async () => {
    result = table ? numbered(table, workload) : await aq.loadCSV(input);
  }, trial);
  return { ...figures, digest: await digestOf(checkedColumns(workload), (name) => [result.array(name)]) };
}
