// Installs what is missing, then compiles what is stale. `--installed` skips the first step, for npm's own hooks.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { copyDeclarations } from './build/declarations.mjs';
import { writeEntryPoints } from './build/entry-points.mjs';
import { declareKernels } from './build/kernel-signatures.mjs';
import { compileKernels } from './build/kernels.mjs';
import { modifiedAt } from './build/modified-at.mjs';
import { DRIVER_ENTRIES, ROOT } from './build/sources.mjs';

const DIST = join(ROOT, 'dist');
const BUNDLE = join(DIST, 'bundle');
const TYPES = join(DIST, 'types');

/** Child output goes to standard error, so that `npm start -- ARGS` can be piped. */
function run(command, args, shell = false) {
  const { status } = spawnSync(command, args, { cwd: ROOT, stdio: ['ignore', 2, 2], shell });
  if (status !== 0) process.exit(status ?? 1);
}

function install() {
  const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));
  const isCurrent = ([path, { version, optional }]) => {
    const manifest = join(ROOT, path, 'package.json');
    return existsSync(manifest) ? JSON.parse(readFileSync(manifest, 'utf8')).version === version : optional;
  };
  if (Object.entries(packages).every(isCurrent)) return;
  run('npm', ['ci', '--include=dev', '--ignore-scripts'], process.platform === 'win32');
}

function isBundleStale() {
  const scripts = readdirSync(join(ROOT, 'build')).map((name) => `build/${name}`);
  const inputs = ['dist/tsconfig.tsbuildinfo', 'package.json', 'package-lock.json', 'build.mjs', ...scripts];
  // index.mjs is written last, so a build that stopped halfway is stale too.
  return inputs.some((path) => modifiedAt(join(ROOT, path)) > modifiedAt(join(DIST, 'index.mjs')));
}

async function rebundle() {
  // Not imported above, as it needs a package that may have been installed only just now.
  const { bundle } = await import('./build/bundle.mjs');
  const old = readdirSync(BUNDLE).filter((name) => name !== 'kernels');
  for (const path of [TYPES, ...old.map((name) => join(BUNDLE, name))]) rmSync(path, { recursive: true, force: true });
  const names = await bundle(BUNDLE);
  await copyDeclarations(DRIVER_ENTRIES.library, TYPES);
  writeEntryPoints(names, DIST);
}

if (!process.argv.includes('--installed')) install();
declareKernels();
await compileKernels(join(BUNDLE, 'kernels'));
run(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc')]);
if (isBundleStale()) await rebundle();
