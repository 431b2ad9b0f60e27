import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DRIVER_ENTRIES, ROOT } from './sources.mjs';

/** The ES module only passes on what the CommonJS one exports, so `import` and `require` give the same objects. */
export function writeEntryPoints(names, output) {
  const types = `export * from './types/${DRIVER_ENTRIES.library}.cjs';\n`;
  writeFileSync(join(output, 'index.d.cts'), types);
  writeFileSync(join(output, 'index.d.mts'), types);
  copyFileSync(join(ROOT, 'build/index.cjs'), join(output, 'index.cjs'));
  writeFileSync(
    join(output, 'index.mjs'),
    `import rowcall from './index.cjs';\n\nexport const { ${names.join(', ')} } = rowcall;\n`,
  );
}
