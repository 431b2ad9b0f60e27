import { RowcallError } from '../errors.js';
import type { Evaluation } from '../expressions/evaluate.js';
import type { Expression } from '../expressions/expression.js';
import type { Task } from '../task.js';

/** Loads the modules that `expressions` name, and gives the function that calls them for a batch of `rows` rows. */
export async function loadUdfs(
  _expressions: readonly Expression[],
  _rows: number,
  _partition: number,
  _task: Task,
): Promise<Evaluation['callUdf']> {
  return () => {
    throw new RowcallError('UNSUPPORTED', 'udf() is not built yet.');
  };
}
