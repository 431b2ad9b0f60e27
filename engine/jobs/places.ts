// When a job gives up its place among `maxRunningJobs`. One that waits for its caller must, because the caller may be
// waiting for another job, which would never start if such jobs held every place.

import type { Batch } from '../../workers/values.js';
import { allSteps, feedOf } from '../plan/nodes.js';
import type { Action } from './actions/perform.js';
import type { SubmittedPlan } from './runner.js';

/** A job that reads a stream leaves at once, and one that gives a stream when it has something to give. */
export function leavingEarly(plan: SubmittedPlan, action: Action, leavePlace: () => void): Action {
  if ('node' in plan && allSteps(plan.node).some((node) => feedOf(node)?.isOneShot)) leavePlace();
  if (action.type === 'write' && action.give) {
    const { give } = action;
    return {
      ...action,
      give(bytes) {
        leavePlace();
        return give(bytes);
      },
    };
  }
  if (action.type !== 'rows' || !action.paced) return action;
  async function* leaving(batches: AsyncIterable<Batch>): AsyncGenerator<Batch> {
    for await (const batch of batches) {
      leavePlace();
      yield batch;
    }
  }
  return { ...action, consume: (batches, schema, signal) => action.consume(leaving(batches), schema, signal) };
}
