// Where numbering starts, when that depends on an earlier load.
import { RowcallError } from '../../../workers/core/errors.js';
import type { DataFrame } from '../../api/dataframe.js';
import type { Engine } from '../../api/engine.js';
import { max } from '../../api/functions.js';
import { digestOf } from '../../ids/digest.js';
import { openSequence } from '../../ids/sequence.js';
import type { JobOptions } from '../../jobs/job-options.js';

/** One past the largest id in `path`, or undefined if it has none. */
export async function idAfter(
  engine: Engine,
  path: string,
  column: string,
  options: JobOptions,
): Promise<bigint | undefined> {
  // Text would put "9" after "10". The cast also refuses anything that is not an id.
  const ids = engine.read(path, { schema: { [column]: 'int64' } });
  const [{ largest }] = await ids
    .agg(max(column).alias('largest'))
    .collect(options)
    .catch((error: RowcallError) => {
      throw new RowcallError(error.code, `Cannot continue from ${path}. ${error.message}`, { cause: error.cause });
    });
  return largest === null ? undefined : (largest as bigint) + 1n;
}

/**
 * Takes an id from a sequence for each of `numbered`'s rows. If the batch has had its ids before, but for other rows,
 * they would now stand for two things: an append refuses that, and any other write warns.
 */
export async function reserveFor(
  numbered: DataFrame,
  file: string,
  { start, batch, append }: { readonly start?: bigint; readonly batch?: string; readonly append?: unknown },
  options: JobOptions,
): Promise<{ start: bigint; rows: number }> {
  const { rows, digest } =
    batch === undefined
      ? { rows: await numbered.count(options), digest: undefined }
      : await digestOf(numbered, options);
  const reserved = await openSequence(file, { start }).reserveRows(rows, batch, digest);
  if (reserved.wasForOtherRows) {
    const problem = `The batch "${batch}" got its ids from ${file} for other rows than these`;
    const remedy = 'If this is another load, give it another key.';
    if (append) throw new RowcallError('BATCH_CONFLICT', `${problem}. ${remedy}`, { file });
    options.onWarning?.(`${problem}, which now get the same ids. ${remedy}`);
  }
  return { start: reserved.start, rows };
}

/** The same rows, in a plan that fails unless there are `rows` of them, as when a file grew after ids were reserved for it. */
export function withExactly(engine: Engine, frame: DataFrame, rows: number): DataFrame {
  const yardstick = '\0reserved';
  return frame.zip(engine.range(rows).withColumnRenamed('id', yardstick)).drop(yardstick);
}
