import { type Batch, lazyBatch } from '../columns/batch.js';
import type { RowSet } from '../columns/bitmap.js';
import type { Column } from '../columns/column.js';
import type { Recipe } from '../protocol.js';
import type { Task } from '../task.js';
import { loadUdfs } from '../user-code/udf.js';
import { evaluate } from './evaluate.js';
import type { BatchPlace, Expression } from './expression.js';
import { PartialColumn } from './partial-column.js';

export async function project(
  { input, expressions, place }: { input: Recipe; expressions: readonly Expression[]; place: BatchPlace },
  task: Task,
): Promise<Batch> {
  const batch = await task.openLazily(input);
  const callUdf = await loadUdfs(expressions, batch.length, place.partition, task);
  const partials: PartialColumn[] = [];
  const projected = lazyBatch(batch.length, expressions.length, (index, needed) => {
    const compute = (rows: RowSet): Column => evaluate(expressions[index], { batch, place, callUdf }, rows);
    if (needed === null || expressions[index].kind === 'column') return compute(needed);
    partials[index] ??= new PartialColumn(batch.length, compute);
    return partials[index].valuesFor(needed);
  });
  return { ...projected, failure: batch.failure };
}
