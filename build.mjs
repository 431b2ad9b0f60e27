// Installs what is missing, then compiles what is stale. `--installed` skips the first step, for npm's own hooks.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';

const SELF = fileURLToPath(import.meta.url);
const root = dirname(SELF);
const KERNELS = join(root, 'workers/kernels');
const COMPILED_KERNELS = join(root, 'dist/workers/kernels');
const BUNDLES = join(root, 'dist/bundle');

// Every kernel module imports the worker's one memory. Each gets its own stretch of the first 4 MiB for constants;
// scratch space starts above that (see workers/memory/scratch.ts).
const STATIC_BYTES_PER_MODULE = 64 * 1024;
const STATIC_BYTES = 4 * 1024 * 1024;
const PAGE_BYTES = 64 * 1024;
const MAX_PAGES = 32768;

/** Child output goes to standard error, so that `npm start -- ARGS` can be piped. */
function run(command, args, shell = false) {
  const { status } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], shell });
  if (status !== 0) process.exit(status ?? 1);
}

function modifiedAt(path) {
  return existsSync(path) ? statSync(path).mtimeMs : 0;
}

function install() {
  const { packages } = JSON.parse(readFileSync(join(root, 'package-lock.json'), 'utf8'));
  const isCurrent = ([path, { version, optional }]) => {
    const manifest = join(root, path, 'package.json');
    return existsSync(manifest) ? JSON.parse(readFileSync(manifest, 'utf8')).version === version : optional;
  };
  if (Object.entries(packages).every(isCurrent)) return;
  run('npm', ['ci', '--include=dev', '--ignore-scripts'], process.platform === 'win32');
}

async function compileKernels() {
  mkdirSync(COMPILED_KERNELS, { recursive: true });
  const sourcesIn = (folder) => readdirSync(folder).filter((name) => name.endsWith('.ts'));
  // A module's place in the list decides its addresses, so a changed folder makes every module stale.
  const shared = [KERNELS, ...sourcesIn(join(KERNELS, 'lib')).map((name) => join(KERNELS, 'lib', name))];
  const sharedAt = Math.max(...shared.map(modifiedAt), modifiedAt(SELF));

  for (const [place, name] of sourcesIn(KERNELS).sort().entries()) {
    const source = join(KERNELS, name);
    const target = join(COMPILED_KERNELS, name.replace(/\.ts$/, '.wasm'));
    if (modifiedAt(target) > Math.max(sharedAt, modifiedAt(source))) continue;
    const { default: asc } = await import('assemblyscript/asc');
    // --debug only keeps function names here, which profiles need.
    const flags = `-O3 --noAssert --runtime stub --use abort= --enable simd,threads --importMemory --sharedMemory
      --debug --noExportMemory --initialMemory ${STATIC_BYTES / PAGE_BYTES} --maximumMemory ${MAX_PAGES}
      --memoryBase ${(place + 1) * STATIC_BYTES_PER_MODULE}`.split(/\s+/);
    const { error } = await asc.main([relative(root, source), '--baseDir', root, '-o', target, ...flags], {
      stderr: process.stderr,
    });
    if (error) process.exit(1);
  }
}

/**
 * Node takes about a millisecond to load a module, and the command and each worker need some 150 before they read a
 * byte, so they get bundled copies. Each module keeps its own `import.meta.url`, and so finds the kernels where they are.
 */
async function bundle(name, entry) {
  const { build } = await import('rolldown');
  const urlOf = (module) => `new URL(${JSON.stringify(relative(BUNDLES, module))}, import.meta.url).href`;
  await build({
    input: { [name]: join(root, entry) },
    platform: 'node',
    external: (module) => !module.startsWith('.') && !isAbsolute(module),
    plugins: [{ name: 'keep-urls', transform: (code, module) => code.replaceAll('import.meta.url', urlOf(module)) }],
    output: { dir: BUNDLES, chunkFileNames: `${name}-[name]-[hash].js` },
  });
}

if (!process.argv.includes('--installed')) install();
await compileKernels();
run(process.execPath, [join(root, 'node_modules/typescript/bin/tsc')]);
const compiledAt = Math.max(modifiedAt(join(root, 'dist/tsconfig.tsbuildinfo')), modifiedAt(SELF));
if (modifiedAt(join(BUNDLES, 'worker.js')) < compiledAt) {
  rmSync(BUNDLES, { recursive: true, force: true });
  await bundle('command', 'dist/engine/cli/main.js');
  await bundle('worker', 'dist/workers/worker.js');
}
