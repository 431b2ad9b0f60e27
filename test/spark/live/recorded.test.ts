import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { useFolder } from '../../support/engines.ts';
import { CASE_FILES, isSql, readCases, writeAnswer, writeCases } from '../cases.ts';
import { installPyspark } from '../pyspark.mjs';
import { TABLES } from '../tables.ts';

/** `all` records every answer afresh, and `new` runs and records only the cases that have none. */
const RECORD = process.env.RECORD_SPARK;

const path = useFolder();
const files = CASE_FILES.map((file) => ({ file, cases: readCases(file) }));
const answers = new Map();

beforeAll(async () => {
  expect([undefined, 'all', 'new']).toContain(RECORD);
  const asked = files.flatMap(({ cases }) => cases).filter(({ spark }) => RECORD !== 'new' || spark === undefined);
  const queries = asked.map(({ query }) => [query, isSql(query)]);
  writeFileSync(path('request.json'), JSON.stringify({ tables: TABLES, queries }));

  const { python, sparkHome } = installPyspark();
  // Variables such as SPARK_REMOTE and SPARK_CONF_DIR would point at another Spark.
  const inherited = Object.entries(process.env).filter(([name]) => !/^(PY)?SPARK_/.test(name));
  const env = {
    ...Object.fromEntries(inherited),
    TZ: 'UTC',
    SPARK_LOCAL_IP: '127.0.0.1',
    SPARK_HOME: sparkHome,
    PYSPARK_PYTHON: python,
  };
  const script = fileURLToPath(new URL('answers.py', import.meta.url));
  await promisify(execFile)(python, [script, 'request.json', 'outcomes.json'], {
    cwd: path(),
    env,
    maxBuffer: 2 ** 28,
  });

  const outcomes = JSON.parse(readFileSync(path('outcomes.json'), 'utf8'));
  for (const [i, each] of asked.entries()) answers.set(each, writeAnswer(each.query, outcomes[i]));
});

test.each(files)('Spark gives the answers recorded in $file', ({ file, cases }) => {
  const live = cases.map((each) => ({ ...each, spark: answers.get(each) ?? each.spark }));
  if (RECORD) writeCases(file, live);
  expect(live).toEqual(readCases(file));
});
