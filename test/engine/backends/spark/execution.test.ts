import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { status } from '@grpc/grpc-js';
import { createEngine } from 'rowcall';
import { describe, expect, onTestFinished, test } from 'vitest';
import { errorOf, valuesOf } from '../../../support/engines.ts';
import { COMPLETE, failure, mockServer, rows } from './mock-server.ts';

const idsOf = (engine, options = {}) => valuesOf(engine.range(9), 'id', { int64: 'number', ...options });

/** A query that sends one batch, and then runs until it is cancelled. */
async function* endless(_, call) {
  yield rows('a', [1]);
  await once(call, 'cancelled');
}

describe('a result stream', () => {
  test('goes on from the last response, whether it was ended or broken', async () => {
    const server = await mockServer({
      *ExecutePlan() {
        yield rows('a', [1, 2], 0);
      },
      *ReattachExecute({ lastResponseId }) {
        if (lastResponseId === 'c') return yield* [rows('d', [5], 4), COMPLETE];
        yield lastResponseId === 'a' ? rows('b', [3], 2) : rows('c', [4], 3);
        throw lastResponseId === 'a'
          ? failure(status.UNAVAILABLE, 'upstream reset')
          : failure(status.INTERNAL, '[INVALID_CURSOR.DISCONNECTED] The cursor is invalid.');
      },
    });
    const engine = server.engine();
    expect(await idsOf(engine)).toEqual([1, 2, 3, 4, 5]);
    await engine.close();

    const [started, ...again] = server.callsTo('ExecutePlan');
    expect(again).toEqual([]);
    expect(started.requestOptions).toEqual([{ reattachOptions: { reattachable: true } }]);
    const releases = server.callsTo('ReleaseExecute');
    expect(releases.map((call) => call.releaseUntil?.responseId ?? 'all').sort()).toEqual(['a', 'all', 'b', 'c', 'd']);
    for (const call of [...releases, ...server.callsTo('ReattachExecute')])
      expect(call).toMatchObject({ operationId: started.operationId, clientObservedServerSideSessionId: 'first' });
    expect(server.callsTo('Interrupt')).toEqual([]);
  });

  test('survives the loss of its connection', async () => {
    const server = await mockServer({
      ExecutePlan: endless,
      *ReattachExecute() {
        yield* [rows('b', [2]), COMPLETE];
      },
    });
    const sockets = [];
    const relay = createServer((near) => {
      const far = connect(server.port, '127.0.0.1');
      sockets.push(...[near, far].map((socket) => socket.on('error', () => {})));
      near.pipe(far).pipe(near);
    }).listen(0, '127.0.0.1');
    await once(relay, 'listening');
    const engine = createEngine({ spark: `sc://127.0.0.1:${relay.address().port}` });
    onTestFinished(() => engine.close().then(() => void relay.close()));

    const seen = [];
    for await (const batch of engine.range(9).batches()) {
      if (seen.push(batch.get(0).id) === 1) for (const socket of sockets) socket.destroy();
    }
    expect(seen).toEqual([1n, 2n]);
  });

  const NOT_FOUND = failure(status.INTERNAL, 'No such operation.', 'INVALID_HANDLE.OPERATION_NOT_FOUND');

  test('is asked for again if the request never arrived', async () => {
    const server = await mockServer({
      *ExecutePlan() {
        if (server.callsTo('ExecutePlan').length === 1) throw failure(status.UNAVAILABLE, 'no healthy upstream');
        yield* [rows('a', [1]), COMPLETE];
      },
      ReattachExecute() {
        throw NOT_FOUND;
      },
    });
    expect(await idsOf(server.engine())).toEqual([1]);
    const [first, second] = server.callsTo('ExecutePlan');
    expect(second.operationId).toBe(first.operationId);
  });

  test('is not started again once rows have arrived', async () => {
    const server = await mockServer({
      *ExecutePlan() {
        yield rows('a', [1]);
      },
      ReattachExecute() {
        throw NOT_FOUND;
      },
    });
    expect(await errorOf(() => idsOf(server.engine()))).toMatchObject({
      code: 'SPARK_ERROR',
      errorClass: 'INVALID_HANDLE.OPERATION_NOT_FOUND',
    });
    expect(server.callsTo('ExecutePlan')).toHaveLength(1);
  });

  test('with a gap in it is an error', async () => {
    const server = await mockServer({
      *ExecutePlan() {
        yield* [rows('a', [1], 0), rows('b', [3], 2), COMPLETE];
      },
    });
    expect((await errorOf(() => idsOf(server.engine()))).message).toMatch(/rows missing/);
  });

  test("may have batches above gRPC's default limit", async () => {
    const server = await mockServer({
      *ExecutePlan() {
        yield* [rows('a', new Array(600_000).fill(1)), COMPLETE];
      },
    });
    expect((await server.engine().range(9).toArrow()).numRows).toBe(600_000);
  });

  test("reports Spark's tasks as progress", async () => {
    const progress = (...stages) => ({
      responseId: 'p',
      executionProgress: { stages: stages.map(([numCompletedTasks, numTasks]) => ({ numCompletedTasks, numTasks })) },
    });
    const server = await mockServer({
      *ExecutePlan() {
        yield* [progress([1, 4]), progress([4, 4], [0, 2]), rows('a', [1, 2]), COMPLETE];
      },
    });
    const engine = server.engine();
    const job = engine.submit({ plan: engine.range(9), action: { type: 'collect' } });
    const seen = [];
    job.on('progress', ({ completedTasks, tasks }) => seen.push(`${completedTasks}/${tasks}`));
    await job.result;
    expect(seen).toEqual(expect.arrayContaining(['1/4', '4/6', '6/6']));
    expect(job.metrics.stages).toMatchObject([{ name: 'output', tasks: 6, completedTasks: 6, rows: 2 }]);
  });
});

describe('a query is interrupted on the server', () => {
  const stoppers = {
    'by a signal': async (engine) => {
      const controller = new AbortController();
      const options = { signal: controller.signal, onProgress: ({ rows }) => rows > 0 && controller.abort() };
      expect((await errorOf(() => idsOf(engine, options))).code).toBe('CANCELLED');
    },
    'by a timeout': async (engine) => {
      await engine.range(9).getNumPartitions();
      expect((await errorOf(() => idsOf(engine, { timeout: 1000 }))).code).toBe('TIMEOUT');
    },
    'by leaving a loop over batches': async (engine) => {
      for await (const _ of engine.range(9).batches()) break;
    },
  };
  test.each(Object.keys(stoppers))('%s', async (how) => {
    const server = await mockServer({ ExecutePlan: endless });
    const engine = server.engine();
    await stoppers[how](engine);
    await engine.close();
    const [{ operationId }] = server.callsTo('ExecutePlan');
    expect(server.callsTo('Interrupt')).toMatchObject([{ operationId, interruptType: 3 }]);
    expect(server.callsTo('ReleaseExecute').at(-1)).toMatchObject({ operationId, releaseAll: {} });
  });
});

describe("Spark's errors", () => {
  test.each([
    ['DIVIDE_BY_ZERO', 'DIVIDE_BY_ZERO'],
    ['CAST_OVERFLOW', 'OVERFLOW'],
    ['CAST_INVALID_INPUT', 'INVALID_CAST'],
    ['PATH_NOT_FOUND', 'FILE_NOT_FOUND'],
    ['CHECKPOINT_RDD_BLOCK_ID_NOT_FOUND', 'SPARK_ERROR'],
  ])('%s arrives as %s', async (errorClass, code) => {
    const server = await mockServer({
      ExecutePlan() {
        throw failure(status.INTERNAL, 'It went wrong.\n\tat org.apache.spark.Some(Some.scala:1)', errorClass);
      },
    });
    expect(await errorOf(() => idsOf(server.engine()))).toMatchObject({
      code,
      errorClass,
      message: `Spark at 127.0.0.1:${server.port} failed: It went wrong.`,
    });
    expect(server.callsTo('ReattachExecute')).toEqual([]);
  });
});

describe('the session', () => {
  test('is one for all jobs, and is released last', async () => {
    const server = await mockServer();
    const engine = server.engine();
    await Promise.all([idsOf(engine), idsOf(engine)]);
    await engine.close();
    expect(new Set(server.calls.map((call) => call.sessionId)).size).toBe(1);
    expect(server.calls.at(-1).method).toBe('ReleaseSession');
  });

  test('that the URL names is joined, and left open', async () => {
    const sessionId = '550e8400-e29b-41d4-a716-446655440000';
    const server = await mockServer();
    const engine = server.engine(`/;session_id=${sessionId}`);
    await idsOf(engine);
    await engine.close();
    expect(server.callsTo('ExecutePlan')).toMatchObject([{ sessionId }]);
    expect(server.callsTo('ReleaseSession')).toEqual([]);
  });

  test('is replaced when the server has dropped it, and its caches say so', async () => {
    const dropped = new Set();
    const server = await mockServer({
      Config({ sessionId }) {
        if (dropped.has(sessionId)) throw failure(status.INTERNAL, 'Closed.', 'INVALID_HANDLE.SESSION_CLOSED');
        return { serverSideSessionId: sessionId };
      },
      *ExecutePlan({ plan }) {
        const kept = { responseId: 'a', checkpointCommandResult: { relation: { relationId: 'kept' } } };
        yield* [plan.command ? kept : rows('a', [7]), COMPLETE];
      },
    });
    const engine = server.engine();
    const cached = await engine.range(9).cache();
    dropped.add(server.calls[0].sessionId);
    expect(await idsOf(engine)).toEqual([7]);
    expect(dropped.has(server.callsTo('ExecutePlan').at(-1).sessionId)).toBe(false);
    expect((await errorOf(() => cached.collect())).code).toBe('UNPERSISTED');
  });
});

describe('rows that are kept on the cluster', () => {
  async function keeping() {
    let made = 0;
    const held = new Set();
    const server = await mockServer({
      *ExecutePlan({ plan: { command } }) {
        if (command?.checkpointCommand) {
          const relationId = `kept ${made++}`;
          held.add(relationId);
          yield { responseId: 'a', checkpointCommandResult: { relation: { relationId } } };
        }
        held.delete(command?.removeCachedRemoteRelationCommand?.relation.relationId);
        if (!command) yield* [rows('a', [1]), rows('b', [2]), rows('c', [3]), rows('d', [4])];
        yield COMPLETE;
      },
    });
    return { server, engine: server.engine(), held };
  }

  test('for a job go when it ends', async () => {
    const { engine, held } = await keeping();
    const twice = engine.range(9).offset(1);
    for await (const _ of twice.union(twice).batches()) {
      expect(held.size).toBe(1);
      break;
    }
    await expect.poll(() => held.size).toBe(0);
  });

  test('for a cache outlast unpersist() while a job reads them', async () => {
    const { engine, held } = await keeping();
    const cached = await engine.range(9).cache();
    for await (const _ of cached.batches()) {
      await cached.unpersist();
      expect(held.size).toBe(1);
      break;
    }
    await expect.poll(() => held.size).toBe(0);
    expect((await errorOf(() => cached.count())).code).toBe('UNPERSISTED');
  });
});
