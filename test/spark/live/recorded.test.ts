import { beforeAll, expect, test } from 'vitest';
import { useFolder } from '../../support/engines.ts';
import { CASE_FILES, isSql, readCases, writeAnswer, writeCases } from '../cases.ts';
import { TABLES } from '../tables.ts';
import { askSpark } from './ask-spark.ts';

/** `all` records every answer afresh, and `new` runs and records only the cases that have none. */
const RECORD = process.env.RECORD_SPARK;

const path = useFolder();
const files = CASE_FILES.map((file) => ({ file, cases: readCases(file) }));
const answers = new Map();

beforeAll(async () => {
  expect([undefined, 'all', 'new']).toContain(RECORD);
  const asked = files.flatMap(({ cases }) => cases).filter(({ spark }) => RECORD !== 'new' || spark === undefined);
  const queries = asked.map(({ query }) => [query, isSql(query)]);
  const outcomes = await askSpark({ tables: TABLES, queries }, path());
  for (const [i, each] of asked.entries()) answers.set(each, writeAnswer(each.query, outcomes[i]));
});

test.each(files)('Spark gives the answers recorded in $file', ({ file, cases }) => {
  const live = cases.map((each) => ({ ...each, spark: answers.get(each) ?? each.spark }));
  if (RECORD) writeCases(file, live);
  expect(live).toEqual(readCases(file));
});
