import type { Table } from 'apache-arrow';
import type { WriteResult } from '../../scheduler/formats/interface/format.js';
import type { WriteOptions } from '../../scheduler/formats/interface/options.js';
import { invalid, oneOf } from '../../workers/core/checks.js';
import { checkOptions } from '../../workers/core/options.js';
import type { Int64Mode } from '../../workers/values.js';
import type { Row } from '../jobs/actions/collect.js';
import type { Action } from '../jobs/actions/perform.js';
import type { Job } from '../jobs/job.js';
import { type JobOptions, jobOptions } from '../jobs/job-options.js';
import type { Runner } from '../jobs/runner.js';
import type { PlanJson } from '../json/write.js';
import { ARROW_ACTION, collectAction, writeAction } from './actions.js';
import { DataFrame, planOf } from './dataframe.js';

export type JobAction =
  | { readonly type: 'count' }
  | { readonly type: 'collect'; readonly int64?: Int64Mode }
  | { readonly type: 'arrow' }
  | ({ readonly type: 'write'; readonly path: string | URL } & WriteOptions);

export interface JobResults {
  count: number;
  collect: Row[];
  arrow: Table;
  write: WriteResult;
}

export interface JobRequest<Chosen extends JobAction = JobAction> extends JobOptions {
  /** A DataFrame, or the object that its `toJSON()` gives. */
  readonly plan: DataFrame | PlanJson;
  readonly action: Chosen;
}

export function submitRequest(runner: Runner, request: JobRequest): Job {
  const options = jobOptions('submit', request ?? null, ['plan', 'action']);
  const { plan, action } = request;
  if (typeof plan !== 'object' || plan === null)
    throw invalid('plan', 'a DataFrame, or the object that its toJSON() gives', plan);
  const submitted = plan instanceof DataFrame ? { node: planOf(plan, runner) } : { json: plan };
  return runner.submit(submitted, actionOf(action), options);
}

function actionOf(action: JobAction): Action {
  if (typeof action !== 'object' || action === null)
    throw invalid('action', "an object such as { type: 'count' }", action);
  oneOf('The type of an action', action.type, ['count', 'collect', 'arrow', 'write']);
  if (action.type === 'write') {
    const { type: _, path, ...options } = action;
    return writeAction(path, options);
  }
  checkOptions(`The action "${action.type}"`, {}, action, {
    others: action.type === 'collect' ? ['type', 'int64'] : ['type'],
  });
  if (action.type === 'collect') return collectAction(action.int64);
  return action.type === 'arrow' ? ARROW_ACTION : { type: 'count' };
}
