import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { installPyspark } from '../../test/spark/pyspark.mjs';
import { checkedColumns, digestSql } from '../digest.mjs';
import { windowSql } from '../workloads.mjs';

export function compete(trial) {
  const { python } = installPyspark();
  const script = fileURLToPath(new URL('spark.py', import.meta.url));
  const sql = {
    window: windowSql(trial.workload),
    digest: digestSql(checkedColumns(trial.workload)).replaceAll('"', '`'),
  };
  const printed = execFileSync(python, [script, JSON.stringify({ ...trial, sql })], {
    cwd: trial.folder,
    env: { ...process.env, SPARK_LOCAL_IP: '127.0.0.1', PYSPARK_PYTHON: python },
    stdio: ['ignore', 'pipe', 'inherit'],
    encoding: 'utf8',
  });
  return JSON.parse(printed.trim().split('\n').at(-1));
}
