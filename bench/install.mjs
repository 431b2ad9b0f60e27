import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const HERE = fileURLToPath(new URL('.', import.meta.url));

const readJson = (...path) => JSON.parse(readFileSync(join(HERE, ...path), 'utf8'));

function isInstalled([path, { version }]) {
  return existsSync(join(HERE, path, 'package.json')) && readJson(path, 'package.json').version === version;
}

function npm(...args) {
  execFileSync('npm', [...args, '--ignore-scripts', '--loglevel=error'], {
    cwd: HERE,
    stdio: ['ignore', 2, 2],
    shell: process.platform === 'win32',
  });
}

/** Installs the peers that bench/package-lock.json pins, unless they are there. */
export function installPeers() {
  const packages = Object.entries(readJson('package-lock.json').packages).filter(([path]) => path !== '');
  if (!packages.filter(([, { optional }]) => !optional).every(isInstalled)) npm('ci');

  // Polars' binary is optional and declares Node 22, so npm skips it on Node 20. Asked for by name, it works.
  const binary = packages.find(
    ([, { os, cpu, libc }]) => os?.includes(process.platform) && cpu?.includes(process.arch) && !libc?.includes('musl'),
  );
  if (binary === undefined || isInstalled(binary)) return;
  npm('install', '--no-save', `${binary[0].replace('node_modules/', '')}@${binary[1].version}`);
}
