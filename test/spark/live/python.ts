import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll } from 'vitest';
import { installPyspark, installReaders } from '../pyspark.mjs';

/** One Python for a test file, as a function from code to the value of its last expression. */
export function usePython(folder) {
  let child: ChildProcess;
  let answers: AsyncIterator<string>;
  beforeAll(() => {
    const { python, sparkHome } = installPyspark();
    // Variables such as SPARK_REMOTE and SPARK_CONF_DIR would point at another Spark.
    const inherited = Object.entries(process.env).filter(([name]) => !/^(PY)?SPARK_/.test(name));
    const env = {
      ...Object.fromEntries(inherited),
      SPARK_LOCAL_IP: '127.0.0.1',
      SPARK_HOME: sparkHome,
      PYSPARK_PYTHON: python,
      PYTHONPATH: installReaders(),
    };
    const script = fileURLToPath(new URL('evaluate.py', import.meta.url));
    child = spawn(python, [script], { cwd: folder, env, stdio: ['pipe', 'pipe', 'ignore'] });
    answers = createInterface(child.stdout)[Symbol.asyncIterator]();
  });
  afterAll(async () => {
    child.stdin.end();
    if (child.exitCode === null) await once(child, 'exit');
  });

  return async (code) => {
    child.stdin.write(`${JSON.stringify(code)}\n`);
    const { value: line = '{"error":"Python has ended"}' } = await answers.next();
    const { value, error } = JSON.parse(line);
    if (error) throw new Error(error);
    return value;
  };
}
