import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { ROOT } from './sources.mjs';

const RELATIVE_IMPORT = /(["'])(\.\.?\/[^"']+)\.js\1/g;

/** Copies the declarations that `entry` leads to, and no others. They become `.d.cts`, as the code is CommonJS. */
export function copyDeclarations(entry, output) {
  const modules = new Set([entry]);
  for (const module of modules) {
    const text = readFileSync(join(ROOT, 'dist', `${module}.d.ts`), 'utf8');
    for (const [, , path] of text.matchAll(RELATIVE_IMPORT)) modules.add(posix.join(posix.dirname(module), path));
    const target = join(output, `${module}.d.cts`);
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, text.replace(RELATIVE_IMPORT, '$1$2.cjs$1'));
  }
}
