import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const HERE = fileURLToPath(new URL('.', import.meta.url));
const ABIS = { linux: '-gnu', win32: '-msvc' };
const POLARS_BINARY = `nodejs-polars-${process.platform}-${process.arch}${ABIS[process.platform] ?? ''}`;

const manifestIn = (...folder) => JSON.parse(readFileSync(join(HERE, ...folder, 'package.json'), 'utf8'));

function isInstalled([name, version]) {
  return existsSync(join(HERE, 'node_modules', name)) && manifestIn('node_modules', name).version === version;
}

/** Installs the peers that bench/package.json pins, unless they are there. */
export function installPeers() {
  const { dependencies } = manifestIn();
  const binary = [POLARS_BINARY, dependencies['nodejs-polars']];
  if ([...Object.entries(dependencies), binary].every(isInstalled)) return;
  // Polars' binary is optional and declares Node 22, so npm skips it on Node 20. Asked for by name, it works.
  execFileSync('npm', ['install', '--no-save', '--ignore-scripts', '--loglevel=error', binary.join('@')], {
    cwd: HERE,
    stdio: ['ignore', 2, 2],
    shell: process.platform === 'win32',
  });
}
