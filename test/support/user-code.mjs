// Functions for the workers to load in tests.
import { appendFileSync, closeSync, openSync } from 'node:fs';
import { threadId } from 'node:worker_threads';

export default (value) => value;
export const double = (value) => (value === null ? null : value * 2n);
export const describe = (...values) => values.map((value) => `${typeof value}:${value}`).join(' ');
export const random = () => Math.random();
export const later = async () => Promise.reject(new Error('too late'));
export const exit = () => process.exit(1);

export function pause(milliseconds) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
  return threadId;
}

export function failAt(value, bad) {
  if (value === bad) throw new RangeError(`no ${value}`);
  return value;
}

export function throwOddly() {
  throw Object.create(null);
}

/** Leaves a file behind, to say that the loop has begun. */
export function spin(marker) {
  closeSync(openSync(marker, 'w'));
  for (;;);
}

/** Ends its thread the first time that any thread meets `fatal`. */
export function exitOnce(value, fatal, marker) {
  if (value !== fatal) return value;
  try {
    closeSync(openSync(marker, 'wx'));
  } catch {
    return value;
  }
  process.exit(1);
}

export function logged(value, log) {
  appendFileSync(log, `${value}\n`);
  return value;
}

const reused = new Uint8Array(1);
export const inOneBuffer = (value) => reused.fill(Number(value));
export const inOneBufferNested = (value) => [{ bytes: inOneBuffer(value) }];

// For mapPartitions.

const arrow = () => import('apache-arrow');

export async function* summary(batches, { partition, args }) {
  let rows = 0;
  for await (const batch of batches) rows += batch.numRows;
  yield (await arrow()).tableFromArrays({ label: [`${args.prefix}${partition}`], rows: Int32Array.of(rows) });
}

export async function* oneByOne(batches) {
  for await (const batch of batches) for (let row = 0; row < batch.numRows; row++) yield batch.slice(row, row + 1);
}

/** Asks for the next batch before it gives this one. */
export async function* readAhead(batches) {
  for (let next = batches.next(), step = await next; !step.done; step = await next) {
    next = batches.next();
    yield step.value;
  }
}

export async function* swallow(batches) {
  try {
    yield* batches;
  } catch {
    // The job must fail all the same.
  }
}

export async function generate(_, { args }) {
  return (await arrow()).tableFromArrays({ id: BigInt64Array.from({ length: args }, (_, i) => BigInt(i)) });
}

export async function* failIn(batches, { partition, args }) {
  failAt(partition, args);
  yield* batches;
}

export const plainRows = () => [{ id: 1n }];
export const never = () => new Promise(() => {});
