import type { DataFrame } from '../api/dataframe.js';
import type { ResultOf } from '../jobs/actions/perform.js';
import { type JobOptions, jobOptions } from '../jobs/job-options.js';

/** Counts the rows, with a digest that tells them from other rows. Spark gives only the count. */
export function digestOf({ runner, node }: DataFrame, options: JobOptions): Promise<ResultOf<'digest'>> {
  return runner.submit({ node }, { type: 'digest' }, jobOptions('digest', options)).result;
}
