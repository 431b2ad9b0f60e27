import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createEngine, RowcallError } from 'rowcall';
import { afterAll, expect } from 'vitest';

/** An engine for a test file. When the file is done, its jobs must have left nothing behind. */
export function useEngine(options = {}) {
  const engine = createEngine({ workers: 2, ...options });
  afterAll(async () => {
    const stats = engine.stats();
    await engine.close();
    expect(stats).toMatchObject({ usedBytes: 0, spillFiles: 0, runningTasks: 0, queuedTasks: 0 });
  });
  return engine;
}

/** A folder for a test file, as a function from a name to a path in it. */
export function useFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'rowcall-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (...names) => join(folder, ...names);
}

export async function valuesOf(frame, name, options?) {
  return (await frame.select(name).collect(options)).map((row) => Object.values(row)[0]);
}

/** A column's values, partition by partition. */
export async function partitionsOf(frame, name) {
  const values = await valuesOf(frame, name, { int64: 'number' });
  return (await frame.partitionSizes()).map((size) => values.splice(0, size));
}

/** The `RowcallError` that `run` throws or rejects with. */
export async function errorOf(run) {
  const outcome = await Promise.resolve()
    .then(run)
    .then(
      () => 'no error',
      (error) => error,
    );
  expect(outcome).toBeInstanceOf(RowcallError);
  return outcome;
}
