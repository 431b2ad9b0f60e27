import { status } from '@grpc/grpc-js';
import { expect, test } from 'vitest';
import { errorOf } from '../../../support/engines.ts';
import { failure, mockServer } from './mock-server.ts';

const serverOf = (version, handlers = {}) =>
  mockServer({ AnalyzePlan: () => ({ sparkVersion: { version } }), ...handlers });

test.each([
  ['3.4.4', (engine) => engine.range(1).collect(), /Spark 3\.4, and cannot run any job: that takes Spark 3\.5/],
  [
    '3.5.6-amzn-1',
    (engine) => engine.range(1).cache(),
    /cannot keep rows.*Spark 4\.0.*Nor can it read CSV.*Nor can it write/,
  ],
  [
    '4.0.1',
    (engine) => engine.range(1).write('/data/out.parquet'),
    /cannot write a folder: that takes Spark 4\.1 or later\. Upgrade/,
  ],
])('Spark %s is told what it cannot do before a query runs', async (version, run, message) => {
  const server = await serverOf(version);
  expect(await errorOf(() => run(server.engine()))).toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringMatching(message),
  });
  expect(server.callsTo('ExecutePlan')).toEqual([]);
});

test('the version is asked for first and once, and an older server still runs what it can', async () => {
  const server = await serverOf('3.5.0', { Config: () => ({}) });
  const engine = server.engine();
  for (const _ of [1, 2]) expect(await engine.range(1).collect()).toHaveLength(1);
  expect([server.calls[0].method, server.callsTo('AnalyzePlan').length]).toEqual(['AnalyzePlan', 1]);
});

test.each([
  ['4.0.0', true],
  ['4.10.0', false],
])('a failure on Spark %s names the version: %s', async (version, isNamed) => {
  const server = await serverOf(version, {
    ExecutePlan() {
      throw failure(status.INTERNAL, 'Cannot resolve routine', 'UNRESOLVED_ROUTINE');
    },
  });
  const error = await errorOf(() => server.engine().range(1).collect());
  expect([error.errorClass, error.message.includes('The server runs Spark')]).toEqual(['UNRESOLVED_ROUTINE', isNamed]);
});
