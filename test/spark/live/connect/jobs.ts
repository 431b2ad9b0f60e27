import { col, createEngine, hash, monotonicallyIncreasingId, sum } from 'rowcall';
import { expect, test } from 'vitest';
import { errorOf } from '../../../support/engines.ts';
import { tied } from './tables.ts';

/** Would keep every core of the cluster busy for hours. */
const endless = (engine) => engine.range(0, 10 ** 13, { partitions: 2 }).agg(sum(hash('id').mod(7)));

export function jobCases(cluster) {
  test('tasks run in two executor processes', async () => {
    await cluster.spark.range(0, 100, { partitions: 20 }).orderBy(col('id').desc()).collect();
    const executors = cluster.server.log().matchAll(/Finished task .* on 127\.0\.0\.1 \(executor (\w+)\)/g);
    expect(new Set(Array.from(executors, ([, executor]) => executor))).toEqual(new Set(['0', '1']));
  });

  test('cancelling a running query frees the cluster', async () => {
    const logged = cluster.server.log().length;
    const job = cluster.spark.submit({ plan: endless(cluster.spark), action: { type: 'collect' } });
    const started = () =>
      cluster.server
        .log()
        .slice(logged)
        .match(/Starting task/g)?.length;
    await expect.poll(started, { timeout: 120_000 }).toBe(2);
    job.cancel();
    expect((await errorOf(() => job.result)).code).toBe('CANCELLED');
    // Both cores were taken, so this could not run unless those tasks had ended.
    expect(await cluster.spark.range(5).filter(col('id').gt(1)).count({ timeout: 60_000 })).toBe(3);
    expect(cluster.server.log().slice(logged)).toContain('TaskKilled');
  });

  test('a timeout does too', async () => {
    expect((await errorOf(() => endless(cluster.spark).collect({ timeout: 2000 }))).code).toBe('TIMEOUT');
    expect(await cluster.spark.range(5).filter(col('id').gt(1)).count({ timeout: 60_000 })).toBe(3);
  });

  test("progress counts Spark's tasks", async () => {
    const seen = [];
    const frame = cluster.spark.range(0, 10 ** 8, { partitions: 40 }).agg(sum(hash('id').mod(7)));
    await frame.collect({ onProgress: (progress) => seen.push(progress) });
    expect(seen.some(({ completedTasks, tasks }) => tasks >= 40 && completedTasks < tasks)).toBe(true);
    expect(seen.at(-1)).toMatchObject({ stage: 'output', completedTasks: seen.at(-1).tasks, rows: 1 });
  });

  test('a long result arrives whole and in order, though the server keeps ending its stream', async () => {
    let next = 0n;
    for await (const batch of cluster.spark.range(0, 2_000_000, { partitions: 16 }).batches()) {
      expect(batch.get(0).id).toBe(next);
      next += BigInt(batch.numRows);
    }
    expect(next).toBe(2_000_000n);
  });

  test('a cache keeps its rows, order and partitions until unpersist()', async () => {
    await cluster.same(async (engine) => {
      const cached = await tied(engine).dropDuplicates('k').cache();
      const seen = [await cached.select('g', monotonicallyIncreasingId()).collect(), await cached.partitionSizes()];
      await cached.unpersist();
      return [...seen, (await errorOf(() => cached.count())).code];
    });
  });

  test('close() releases the session', async () => {
    const engine = createEngine({ spark: `${cluster.server.url}/;user_id=leaving` });
    await engine.range(3).cache();
    const closed = /Closing session with userId: leaving/;
    expect(cluster.server.log()).not.toMatch(closed);
    await engine.close();
    await expect.poll(cluster.server.log).toMatch(closed);
  });
}
