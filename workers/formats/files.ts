// Routines that serve every file format.

import { gzipSync } from 'node:zlib';
import { type Batch, lazyBatch } from '../columns/batch.js';
import { spread } from '../columns/gather.js';
import { type Extent, readExtent } from '../columns/memory/extent.js';
import type { Call, Recipe } from '../columns/protocol.js';
import type { Task } from '../columns/task.js';
import { columnOfScalars } from '../columns/values/scalars.js';
import type { Scalar } from '../core/expression.js';
import type { DataType } from '../core/types.js';

/** A position in the input, or the value of every row. */
export type ColumnOrConstant = number | { readonly type: DataType; readonly value: Scalar };

export async function withConstants(
  { input, columns }: { input: Recipe; columns: readonly ColumnOrConstant[] },
  task: Task,
): Promise<Batch> {
  const batch = await task.openLazily(input);
  return lazyBatch(batch.length, columns.length, (index, needed) => {
    const column = columns[index];
    if (typeof column === 'number') return batch.columnFor(column, () => needed);
    return spread(columnOfScalars(column.type, [column.value]), batch.length);
  });
}

/** Encodes a batch and packs it as a gzip member. Members laid end to end are a gzip file, so workers pack apart. */
export async function gzip(
  { encode }: { encode: Call<{ readonly rows: number; readonly bytes: Extent }> },
  task: Task,
): Promise<{ rows: number; bytes: Extent; packed: Extent }> {
  const part = await task.run(encode);
  return { ...part, packed: await task.writer.write([gzipSync(readExtent(part.bytes))]) };
}
