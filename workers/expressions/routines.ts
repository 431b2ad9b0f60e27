import { type Batch, lazyBatch } from '../columns/batch.js';
import type { Recipe } from '../protocol.js';
import type { Task } from '../task.js';
import { loadUdfs } from '../user-code/udf.js';
import { evaluate } from './evaluate.js';
import type { BatchPlace, Expression } from './expression.js';

export async function project(
  { input, expressions, place }: { input: Recipe; expressions: readonly Expression[]; place: BatchPlace },
  task: Task,
): Promise<Batch> {
  const batch = await task.open(input);
  const callUdf = await loadUdfs(expressions, batch.length, place.partition, task);
  return lazyBatch(batch.length, expressions.length, (index) =>
    evaluate(expressions[index], { batch, place, callUdf }),
  );
}
