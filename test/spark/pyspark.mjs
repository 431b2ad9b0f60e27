import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const SPARK_VERSION = '4.2.1';

/** The other readers of our Parquet files. */
const READERS = ['pandas==3.1.2', 'pyarrow==26.0.1', 'fastparquet==2026.11.0', 'polars==2.2.0'];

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

/** Installs those readers apart, since pyspark behaves differently once it finds pandas. Gives their folder. */
export function installReaders() {
  const folder = join(VENV, 'readers');
  const marker = join(folder, READERS.join(' '));
  if (!existsSync(marker)) {
    const args = ['-m', 'pip', 'install', '--quiet', '--no-compile', '--upgrade', '--target', folder, ...READERS];
    execFileSync(installPyspark().python, args, { stdio: 'inherit' });
    writeFileSync(marker, '');
  }
  return folder;
}
