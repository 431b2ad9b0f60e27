import { createEngine } from 'rowcall';
import { afterAll, beforeAll, describe, expect } from 'vitest';
import { dateCases } from './connect/dates.ts';
import { docCases } from './connect/docs.ts';
import { jobCases } from './connect/jobs.ts';
import { readingCases } from './connect/reading.ts';
import { recordedCases } from './connect/recorded.ts';
import { rowCases } from './connect/rows.ts';
import { sampleCases } from './connect/samples.ts';
import { startServer } from './connect/server.ts';
import { streamCases } from './connect/streams.ts';
import { tableLogCases } from './connect/table-logs.ts';
import { valueCases } from './connect/values.ts';
import { windowCases } from './connect/windows.ts';
import { writingCases } from './connect/writing.ts';

// A cluster is slow to start, so one serves all these suites. Pick among them with `-t`.
const cluster = {
  server: undefined,
  local: createEngine({ workers: 2 }),
  spark: undefined,

  /** Requires that `run` gives the same on both back ends, and gives that. */
  async same(run) {
    const expected = await run(cluster.local);
    expect(await run(cluster.spark)).toEqual(expected);
    return expected;
  },

  sameRows: (build) => cluster.same((engine) => build(engine).collect()),
};

beforeAll(async () => {
  cluster.server = await startServer();
  cluster.spark = createEngine({ workers: 1, spark: cluster.server.url });
});

afterAll(async () => {
  await Promise.all([cluster.local.close(), cluster.spark?.close({ cancel: true })]);
  await cluster.server?.stop();
});

describe('rows', () => rowCases(cluster));
describe('windows', () => windowCases(cluster));
describe('values', () => valueCases(cluster));
describe('samples', () => sampleCases(cluster));
describe('units of time', () => dateCases(cluster));
describe('reading', () => readingCases(cluster));
describe('tables with a log', () => tableLogCases(cluster));
describe('writing', () => writingCases(cluster));
describe('streams', () => streamCases(cluster));
describe('jobs', () => jobCases(cluster));
describe('docs', () => docCases(cluster));
describe.concurrent('recorded', () => recordedCases(cluster));
