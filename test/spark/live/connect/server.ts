import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { installPyspark } from '../../pyspark.mjs';

/** Short-lived JVMs on a small machine do better without the optimising compiler and a parallel collector. */
const JAVA_OPTIONS = '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC';

const SETTINGS = {
  'spark.connect.grpc.binding.address': '127.0.0.1',
  'spark.connect.grpc.binding.port': 0,
  'spark.driver.bindAddress': '127.0.0.1',
  'spark.driver.host': '127.0.0.1',
  'spark.ui.enabled': false,
  'spark.master.rest.enabled': false,
  'spark.executor.extraJavaOptions': JAVA_OPTIONS,
  'spark.scheduler.minRegisteredResourcesRatio': 1,
  'spark.locality.wait': 0,
  'spark.connect.execute.reattachable.senderMaxStreamSize': '2m',
  // Every shuffle is spread over several tasks, however small it is, so that a lost order shows.
  'spark.sql.shuffle.partitions': 3,
  'spark.sql.adaptive.coalescePartitions.enabled': false,
  'spark.sql.files.maxPartitionBytes': '256k',
  // The engine must not depend on the cluster's defaults.
  'spark.sql.ansi.enabled': false,
  'spark.sql.session.timeZone': 'Asia/Kathmandu',
};

/** Starts a Spark Connect server with two executor processes, all on loopback. */
export async function startServer() {
  const { python, sparkHome } = installPyspark();
  // Workers write under Spark's home, so it gets a temporary one.
  const home = mkdtempSync(join(tmpdir(), 'rowcall-spark-'));
  for (const folder of ['bin', 'jars']) symlinkSync(join(sparkHome, folder), join(home, folder));
  const args = [
    ...['--class', 'org.apache.spark.sql.connect.service.SparkConnectServer', '--master', 'local-cluster[2,1,1024]'],
    ...['--driver-memory', '2g', '--driver-java-options', JAVA_OPTIONS],
    ...Object.entries(SETTINGS).flatMap(([key, value]) => ['--conf', `${key}=${value}`]),
    'spark-internal',
  ];
  const env = {
    ...process.env,
    SPARK_HOME: home,
    SPARK_LOCAL_DIRS: home,
    SPARK_LOCAL_IP: '127.0.0.1',
    SPARK_SCALA_VERSION: '2.13',
    PYSPARK_PYTHON: python,
  };
  // A process group of its own, so that stopping it stops the executors too.
  const child = spawn(join(home, 'bin', 'spark-submit'), args, { cwd: home, env, detached: true, stdio: 'pipe' });
  const exited = once(child, 'exit');
  const kill = () => {
    try {
      process.kill(-child.pid, 'SIGKILL');
    } catch {
      // It has ended by itself.
    }
  };
  process.once('exit', kill);

  let log = '';
  const listening = new Promise((resolve) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => {
        log += text;
        const [, port] = /Spark Connect server started at: \S+:(\d+)\s/.exec(log.slice(-10_000 - text.length)) ?? [];
        if (port) resolve(port);
      });
    }
  });
  const stop = async () => {
    kill();
    process.off('exit', kill);
    await exited;
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  };
  const port = await Promise.race([listening, exited.then(() => undefined)]);
  if (port === undefined) {
    await stop();
    throw new Error(`Spark did not start:\n${log.slice(-4000)}`);
  }
  return { url: `sc://127.0.0.1:${port}`, log: () => log, stop };
}
