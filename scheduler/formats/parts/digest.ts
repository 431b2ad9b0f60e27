// Digests are stored, in sequence files and in folders. So neither this sum nor the text that it is taken of may change.
import { partCalls } from '../../runtime/calls.js';
import { type Dataset, stageOver } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';

/** Odd, so that no line's hash is ever shifted out of the sum. */
const BASE = 0x9e3779b97f4a7c15n;

export interface Digested {
  readonly rows: number;
  /** 16 hex digits. They depend on the rows and their order, and not on partitions or where batches are cut. */
  readonly digest: string;
}

/** `delimiter` is the one that the dataset's raw text has, if it has any. */
export async function digestRows(dataset: Dataset, job: JobContext, delimiter = ','): Promise<Digested> {
  const stage = stageOver(dataset, { name: 'digest', toDriver: 'hashes' }, ({ recipe }) =>
    partCalls.digest({ input: recipe, delimiter, base: BASE }),
  );
  let [rows, sum] = [0, 0n];
  for (const batch of await job.runStage(stage)) {
    rows += batch.rows;
    sum = BigInt.asUintN(64, sum * power(BASE, batch.lines) + batch.sum);
  }
  return { rows, digest: sum.toString(16).padStart(16, '0') };
}

/** Modulo 2^64. */
function power(base: bigint, exponent: number): bigint {
  if (exponent === 0) return 1n;
  const root = power(base, Math.floor(exponent / 2));
  return BigInt.asUintN(64, root * root * (exponent % 2 === 1 ? base : 1n));
}
