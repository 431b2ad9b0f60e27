import type { Batch } from '../../columns/batch.js';
import type { Recipe } from '../../columns/protocol.js';
import type { Task } from '../../columns/task.js';
import type { BatchPlace } from '../../core/expression.js';
import type { Program } from '../../core/projection.js';
import { projectBatch } from './project-batch.js';

export async function project(
  { program, input, place }: { program: Program; input: Recipe; place: BatchPlace },
  task: Task,
): Promise<Batch> {
  return projectBatch(await task.openLazily(input), program, place, task);
}

export { tryUdfs } from './udf-trial.js';
