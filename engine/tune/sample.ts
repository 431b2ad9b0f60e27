import type { Table } from 'apache-arrow';
import { RowcallError } from '../../workers/core/errors.js';
import type { DataFrame } from '../api/dataframe.js';
import type { Engine } from '../api/engine.js';
import { col } from '../api/expressions.js';
import { hash } from '../api/functions.js';
import type { JobOptions } from '../jobs/job-options.js';
import type { TuneSettings } from './options.js';

export const KEY = 'key';

/** The rows to measure. Numbering moves no other column, so only the sort key is kept. */
export interface Sample {
  /** One column, `KEY`. */
  readonly keys: Table;
  /** Each row's place in key order, from 1. */
  readonly places: Uint32Array;
}

/** The first `rows` values of the column to rank by, and its name. */
export async function readKeys(
  engine: Engine,
  { input, read, orderBy, signal, onWarning }: TuneSettings,
  rows: number,
): Promise<{ keys: Table; orderBy: string }> {
  const options = { signal, onWarning };
  const table = input === undefined ? engine.range(rows).select(hash('id').alias('k')) : engine.read(input, read);
  const name = orderBy ?? (await table.schema(options))[0]?.name;
  const keys = name === undefined ? undefined : await table.select(col(name).alias(KEY)).limit(rows).toArrow(options);
  if (keys?.numRows) return { keys, orderBy: name };
  throw new RowcallError('MALFORMED_FILE', `${input} has no rows to measure. Name another file, or none.`, {
    file: input,
  });
}

/** The places come from a plain sort, which is none of the methods that they will judge. */
export async function sampleOf(engine: Engine, keys: Table, options: JobOptions): Promise<Sample> {
  const places = new Uint32Array(keys.numRows);
  const rowsInOrder = engine.fromArrow(keys).zipWithIndex('row').orderBy(KEY).select('row');
  await forEachId(rowsInOrder, options, (row, position) => {
    places[row] = position + 1;
  });
  return { keys, places };
}

/** Visits the values of a frame's one int64 column as numbers, and resolves to their count. */
export async function forEachId(
  frame: DataFrame,
  options: JobOptions,
  visit: (id: number, position: number) => void,
): Promise<number> {
  let position = 0;
  for await (const batch of frame.batches(options)) {
    const ids: BigInt64Array = batch.getChildAt(0)?.toArray();
    const halves = new Uint32Array(ids.buffer, ids.byteOffset, ids.length * 2);
    for (let i = 0; i < halves.length; i += 2) visit(halves[i] + halves[i + 1] * 2 ** 32, position++);
  }
  return position;
}
