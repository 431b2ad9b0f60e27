import { type Batch, lazyBatch, pickBatch } from '../../columns/batch.js';
import type { RowSet } from '../../columns/bitmap.js';
import type { Column } from '../../columns/column.js';
import type { Task } from '../../columns/task.js';
import type { BatchPlace } from '../../core/expression.js';
import type { Program } from '../../core/projection.js';
import type { ScalarFunction } from '../../functions/definition/entry.js';
import { loadUdfs } from '../user-code/udf.js';
import { evaluate } from './evaluate.js';
import { PartialColumn } from './partial-column.js';

/** Loads the user code that a program names, and gives its columns for a batch. Each is computed when first needed. */
export async function projectBatch(input: Batch, program: Program, place: BatchPlace, task: Task): Promise<Batch> {
  const { width, computed, columns } = program;
  const callUdf = await loadUdfs(program.nodes, input.length, place.partition, task);
  const functions = await loadFunctions(program);
  const partials: PartialColumn[] = [];
  const batch: Batch = lazyBatch(input.length, width + computed.length, (index, needed) => {
    if (index < width) return input.columnFor(index, () => needed);
    const compute = (rows: RowSet): Column =>
      evaluate(computed[index - width], { batch, place, callUdf, functions }, rows);
    if (needed === null) return compute(null);
    partials[index] ??= new PartialColumn(input.length, compute);
    return partials[index].valuesFor(needed);
  });
  return { ...pickBatch(batch, columns), failure: input.failure };
}

/** The functions are most of a worker's code, and plain numbering calls none, so it starts sooner without them. */
async function loadFunctions({ nodes }: Program): Promise<Map<string, ScalarFunction>> {
  const names = nodes.flatMap((node) => (node.kind === 'call' ? node.name : []));
  if (names.length === 0) return new Map();
  const { definitionOf } = await import('../../functions/registry.js');
  return new Map(names.map((name) => [name, definitionOf<ScalarFunction>(name)]));
}
