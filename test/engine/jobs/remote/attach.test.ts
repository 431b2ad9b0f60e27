import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { attachEngine, col, createEngine, lit, udf, uuid } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { errorOf, useEngine, useFolder } from '../../../support/engines.ts';
import { IDLE, USER_CODE as module, ROWCALL, until } from '../../../support/processes.ts';

const host = useEngine({ memoryLimit: '16MB' });
const client = attachEngine(host.connect());
const path = useFolder();
const COUNT = { type: 'count' };
const endless = (on) => on.range(2 ** 31).filter(col('id').cast('string').neq('x'));

function startThread(source, port?) {
  const script = `import * as rowcall from '${ROWCALL}'; import { parentPort, workerData as port } from 'node:worker_threads'; ${source}`;
  return new Worker(new URL(`data:text/javascript,${encodeURIComponent(script)}`), {
    workerData: port,
    transferList: port ? [port] : [],
  });
}

describe('an attached engine', () => {
  const rows = Array.from({ length: 20_000 }, (_, i) => ({
    n: i,
    text: i % 3 ? `é${i}` : null,
    when: new Date(i),
    list: [i],
  }));
  const build = (on) => {
    const half = on
      .createDataFrame(rows, { partitions: 3 })
      .filter(col('n').mod(2).eq(0))
      .zipWithIndex('id', { start: 2n ** 60n });
    return half.union(half).withColumn('twice', udf({ module, export: 'double', returns: 'int64' })('id'));
  };

  test.each(['collect', 'count', 'schema', 'getNumPartitions', 'partitionSizes', 'showString'])(
    'gives the same %s()',
    async (action) => {
      expect(
        JSON.stringify(await build(client)[action](), (_, value) => (typeof value === 'bigint' ? `${value}n` : value)),
      ).toBe(
        JSON.stringify(await build(host)[action](), (_, value) => (typeof value === 'bigint' ? `${value}n` : value)),
      );
    },
  );

  test('takes and gives Arrow, writes, and runs SQL and JSON plans', async () => {
    const table = await build(client).toArrow();
    const frame = client.fromArrow(table).select('id', 'text');
    expect(await frame.limit(2).collect()).toEqual([
      { id: 2n ** 60n, text: null },
      { id: 2n ** 60n + 1n, text: 'é2' },
    ]);
    expect(await frame.write(path('out.csv'))).toMatchObject({ rows: 20_000 });
    expect(await client.sql('SELECT id FROM t LIMIT 3', { tables: { t: frame } }).count()).toBe(3);
    expect(await client.submit({ plan: client.range(7).toJSON(), action: COUNT }).result).toBe(7);
    expect((await errorOf(() => client.submit({ plan: build(client).toJSON(), action: COUNT }).result)).code).toBe(
      'NOT_ALLOWED',
    );
  });

  test('keeps a seed and a long chain of steps', async () => {
    let frame = client.range(3).withColumn('u', uuid());
    const first = await frame.collect();
    for (let i = 0; i < 5000; i++) frame = frame.withColumnRenamed('id', 'id');
    expect((await frame.schema()).length).toBe(2);
    expect(await frame.collect()).toEqual(first);
  });

  test('reports progress, metrics and errors as its host does', async () => {
    const job = client.submit({ plan: client.range(100_000).filter(col('id').gt(0)), action: { type: 'collect' } });
    const seen = [];
    job.on('progress', (progress) => seen.push([job.state, progress.rows]));
    await job.result;
    expect(seen.at(-1)).toEqual(['running', 100_000]);
    expect(job.metrics.stages[0].timeline).toHaveLength(job.metrics.tasks);
    expect(await errorOf(() => client.range(1).select('di').collect())).toMatchObject({
      code: 'UNKNOWN_COLUMN',
      column: 'di',
    });
    const failing = client.range(1).select(udf({ module, export: 'failAt', returns: 'int64' })('id', lit(0n)));
    expect((await errorOf(() => failing.collect())).cause.stack).toMatch(/at failAt/);
    expect((await errorOf(() => client.range(1).write(path('x.csv'), { header: () => 1 }))).code).toBe(
      'INVALID_ARGUMENT',
    );
  });

  test('stops jobs, and streams with back-pressure', async () => {
    expect((await errorOf(() => endless(client).count({ timeout: 30 }))).code).toBe('TIMEOUT');
    expect((await errorOf(() => endless(client).filter(col('id').lt(0)).collect({ timeout: 400 }))).code).toBe(
      'TIMEOUT',
    );
    const reports = [];
    for await (const _ of client.range(10_000_000).batches({ onProgress: (progress) => reports.push(progress) })) {
      await setTimeout(100);
      expect(reports.length).toBeLessThanOrEqual(8);
      break;
    }
    expect(await client.stats()).toMatchObject(IDLE);
  });

  test('caches until unpersist() or its own close(), which leaves the host and other clients running', async () => {
    const other = attachEngine(client.connect());
    const [ours, theirs] = await Promise.all([client, other].map((each) => each.range(1000).cache()));
    const last = theirs.filter(col('id').lt(5)).count();
    await other.close();
    expect([await last, await ours.count()]).toEqual([5, 1000]);
    expect((await errorOf(() => theirs.count())).code).toBe('ENGINE_CLOSED');
    await ours.unpersist();
    expect((await errorOf(() => ours.count())).code).toBe('UNPERSISTED');
    expect(host.stats()).toMatchObject(IDLE);
  });

  test('needs an unused port', () => {
    const port = host.connect();
    attachEngine(port);
    for (const wrong of [port, {}, undefined]) expect(() => attachEngine(wrong)).toThrow(/unused MessagePort/);
  });
});

describe('when one side ends', () => {
  test('a thread that has nothing more to do exits, and its cache is released', async () => {
    const source = 'parentPort.postMessage(await (await rowcall.attachEngine(port).range(50).cache()).count());';
    const thread = startThread(source, host.connect());
    expect(await Promise.all([once(thread, 'message'), once(thread, 'exit')])).toEqual([[50], [0]]);
    await until(() => host.stats().usedBytes === 0);
  });

  test("a killed client's jobs, streams and caches are released", async () => {
    const source = `
      const engine = rowcall.attachEngine(port);
      await engine.range(3e6).cache();
      globalThis.stream = engine.range(1e7).batches();
      await stream.next();
      engine.range(2 ** 31).filter(rowcall.col('id').cast('string').neq('x')).count({ onProgress: () => parentPort.postMessage(1) });`;
    const thread = startThread(source, host.connect());
    await once(thread, 'message');
    expect(host.stats().runningJobs).toBe(2);
    expect(host.stats().spillFiles).toBeGreaterThan(0);
    await thread.terminate();
    await until(() => host.stats().usedBytes === 0 && host.stats().runningJobs === 0);
    expect(host.stats()).toMatchObject(IDLE);
  });

  test("a killed host's pending and later calls reject", async () => {
    const thread = startThread(`
      const own = rowcall.createEngine({ workers: 1 }).connect();
      parentPort.postMessage(own, [own]);
      setInterval(() => {}, 1000);`);
    const orphan = attachEngine((await once(thread, 'message'))[0]);
    const stream = orphan.range(10_000_000).batches();
    await stream.next();
    const job = orphan.submit({ plan: endless(orphan), action: COUNT });
    await until(() => job.state === 'running');
    await thread.terminate();
    for (const call of [() => job.result, () => stream.next(), () => orphan.stats(), () => orphan.range(1).collect()])
      expect((await errorOf(call)).code).toBe('ENGINE_CLOSED');
    await orphan.close();
  });

  test('a host that closes finishes what clients have started, and then refuses them', async () => {
    const closing = createEngine({ workers: 1 });
    const [early, late] = [attachEngine(closing.connect()), closing.connect()];
    const job = early.submit({ plan: early.range(300_000), action: { type: 'arrow' } });
    await until(() => job.state !== 'queued');
    await closing.close();
    expect((await job.result).numRows).toBe(300_000);
    await setTimeout(20);
    for (const each of [early, attachEngine(late)])
      expect((await errorOf(() => each.range(1).count())).code).toBe('ENGINE_CLOSED');
    expect(() => closing.connect()).toThrow(/closed/);
  });
});

test('an attached engine casts an Arrow table to its schema option', async () => {
  const table = await host.range(2).toArrow();
  expect(await client.fromArrow(table, { schema: { id: 'string' } }).collect()).toEqual([{ id: '0' }, { id: '1' }]);
});
