// The ways to number, and the check of what they give.
import { RowcallError } from '../../workers/core/errors.js';
import type { DataFrame } from '../api/dataframe.js';
import { col } from '../api/expressions.js';
import { monotonicallyIncreasingId, rowNumber } from '../api/functions.js';
import { Window } from '../api/window.js';
import type { JobOptions } from '../jobs/job-options.js';
import type { TuneMethod } from './result.js';
import { forEachId, KEY, type Sample } from './sample.js';

const ID = 'id';
const IDS_PER_PARTITION = 2 ** 33;

export interface Trial {
  /** The sample's keys, in memory, on an engine that is set up for the method. */
  readonly input: DataFrame;
  readonly sample: Sample;
  readonly method: TuneMethod;
  readonly options: JobOptions;
}

export function idsOf(input: DataFrame, method: TuneMethod): DataFrame {
  // Over a cached table the bare ids would only be noted, and no worker would make them.
  if (method === 'zipWithIndex') return input.zipWithIndex(ID).select(col(ID).plus(0).alias(ID));
  const id = method === 'monotonic' ? monotonicallyIncreasingId() : rowNumber().over(Window.orderBy(KEY));
  return input.select(id.alias(ID));
}

export async function verify(trial: Trial): Promise<void> {
  const wrong = (detail: string): RowcallError =>
    new RowcallError('INTERNAL', `The ${trial.method} method gave ${detail}. This is a fault in Rowcall.`);
  const idOf = await rightIds(trial);
  const rows = await forEachId(idsOf(trial.input, trial.method), trial.options, (id, row) => {
    if (id !== idOf(row)) throw wrong(`row ${row} the id ${id} instead of ${idOf(row)}`);
  });
  if (rows !== trial.sample.places.length) throw wrong(`${rows} ids for ${trial.sample.places.length} rows`);
}

/** Gives a function from a row to its id, to be called in row order. */
async function rightIds({ input, sample, method, options }: Trial): Promise<(row: number) => number> {
  if (method === 'zipWithIndex') return (row) => row;
  if (method !== 'monotonic') return (row) => sample.places[row];
  const sizes = await input.partitionSizes(options);
  let [partition, firstRow] = [0, 0];
  return (row) => {
    while (row >= firstRow + sizes[partition]) firstRow += sizes[partition++];
    return partition * IDS_PER_PARTITION + row - firstRow;
  };
}
