import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { installPyspark } from '../pyspark.mjs';

/** Gives the outcome of each of a request's queries on real Spark: see answers.py. `cwd` is a folder to work in. */
export async function askSpark(request, cwd) {
  writeFileSync(join(cwd, 'request.json'), JSON.stringify(request));
  const { python, sparkHome } = installPyspark();
  // Variables such as SPARK_REMOTE and SPARK_CONF_DIR would point at another Spark.
  const inherited = Object.entries(process.env).filter(([name]) => !/^(PY)?SPARK_/.test(name));
  const env = {
    ...Object.fromEntries(inherited),
    TZ: 'UTC',
    // Java decodes the names of files by the locale.
    LC_ALL: 'C.UTF-8',
    SPARK_LOCAL_IP: '127.0.0.1',
    SPARK_HOME: sparkHome,
    PYSPARK_PYTHON: python,
  };
  const script = fileURLToPath(new URL('answers.py', import.meta.url));
  await promisify(execFile)(python, [script, 'request.json', 'outcomes.json'], { cwd, env, maxBuffer: 2 ** 28 });
  return JSON.parse(readFileSync(join(cwd, 'outcomes.json'), 'utf8'));
}
