import { createHash, randomUUID } from 'node:crypto';
import { inputsOf, type Plan } from '../../../scheduler/operators/plan.js';
import { RowcallError } from '../../../workers/core/errors.js';

/** An expression that uses one `uuid()` column twice draws twice, so sharing can multiply the calls without end. */
const MAX_DRAWS = 2 ** 14;

/** Gives the seed for the next `uuid()` call. */
export type NextSeed = () => string;

/** Numbers the `uuid()` calls under one seed, so that each gets different values. */
export class Seeds {
  private drawn = 0;

  constructor(private readonly seed: string = randomUUID()) {}

  /** The inputs' fingerprints go in, so that a saved plan gives new UUIDs to a file with new content. */
  over(input: () => Plan): NextSeed {
    let fingerprints: string | undefined;
    return () => {
      if (this.drawn === MAX_DRAWS)
        throw new RowcallError(
          'INVALID_PLAN',
          `A step calls uuid() or rand() more than ${MAX_DRAWS} times. Give it a column with withColumn() first.`,
        );
      fingerprints ??= fingerprintsOf(input());
      return createHash('sha256')
        .update(`${this.seed}/${this.drawn++}${fingerprints}`)
        .digest('hex')
        .slice(0, 32);
    };
  }
}

/**
 * The sources come nearest first, and each layer of a projection counts as a step. The UUIDs of saved plans depend on
 * this order.
 */
function fingerprintsOf(root: Plan): string {
  let fingerprints = '';
  const seen = new Set([root]);
  const queue = [{ plan: root, layer: 1 }];
  for (const { plan, layer } of queue) {
    if (plan.op === 'scan') fingerprints += `/${plan.source.fingerprint}`;
    if (plan.op === 'project' && layer < plan.layers.length) {
      queue.push({ plan, layer: layer + 1 });
      continue;
    }
    for (const input of inputsOf(plan)) {
      if (!seen.has(input)) queue.push({ plan: input, layer: 1 });
      seen.add(input);
    }
  }
  return fingerprints;
}
