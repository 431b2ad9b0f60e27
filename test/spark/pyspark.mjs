import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const SPARK_VERSION = '4.2.1';

const VENV = fileURLToPath(new URL('../../.venv', import.meta.url));

/** Installs the pinned pyspark into the ignored `.venv`, unless it is there. */
export function installPyspark() {
  const python = join(VENV, 'bin', 'python');
  const probe = () =>
    spawnSync(python, ['-c', 'import pyspark; print(pyspark.__version__, pyspark.__path__[0])'], { encoding: 'utf8' })
      .stdout ?? '';
  if (!probe().startsWith(`${SPARK_VERSION} `)) {
    execFileSync('python3', ['-m', 'venv', VENV], { stdio: 'inherit' });
    execFileSync(python, ['-m', 'pip', 'install', '--quiet', `pyspark==${SPARK_VERSION}`], { stdio: 'inherit' });
  }
  return { python, sparkHome: probe().slice(SPARK_VERSION.length).trim() };
}
