// Compiles each AssemblyScript file of the kernels' folder to a WebAssembly module.
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { modifiedAt } from './modified-at.mjs';
import { KERNELS, ROOT } from './sources.mjs';

// Every kernel module imports the worker's one memory. Each gets its own stretch of the first 4 MiB for constants;
// scratch space starts above that.
const STATIC_BYTES_PER_MODULE = 64 * 1024;
const STATIC_BYTES = 4 * 1024 * 1024;
const PAGE_BYTES = 64 * 1024;
const MAX_PAGES = 32768;

const sourcesIn = (folder) => readdirSync(folder).filter((name) => name.endsWith('.ts'));

export async function compileKernels(output) {
  const folder = join(ROOT, KERNELS);
  const names = sourcesIn(folder).sort();
  // A module's place in the list decides its addresses, so a changed folder makes every module stale.
  const shared = [folder, ...sourcesIn(join(folder, 'lib')).map((name) => join(folder, 'lib', name))];
  const sharedAt = Math.max(...shared.map(modifiedAt), modifiedAt(fileURLToPath(import.meta.url)));

  mkdirSync(output, { recursive: true });
  for (const name of readdirSync(output)) {
    if (!names.includes(name.replace(/\.wasm$/, '.ts'))) rmSync(join(output, name));
  }
  for (const [place, name] of names.entries()) {
    const source = join(folder, name);
    const target = join(output, name.replace(/\.ts$/, '.wasm'));
    if (modifiedAt(target) > Math.max(sharedAt, modifiedAt(source))) continue;
    const { default: asc } = await import('assemblyscript/asc');
    // --debug only keeps function names here, which profiles need.
    const flags = `-O3 --noAssert --runtime stub --use abort= --enable simd,threads --importMemory --sharedMemory
      --debug --noExportMemory --initialMemory ${STATIC_BYTES / PAGE_BYTES} --maximumMemory ${MAX_PAGES}
      --memoryBase ${(place + 1) * STATIC_BYTES_PER_MODULE}`.split(/\s+/);
    const { error } = await asc.main([relative(ROOT, source), '--baseDir', ROOT, '-o', target, ...flags], {
      stderr: process.stderr,
    });
    if (error) process.exit(1);
  }
}
