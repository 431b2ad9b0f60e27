import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { newProject } from './doc-examples.js';

const installed = (path) => fileURLToPath(new URL(`../../node_modules/${path}`, import.meta.url));

/** What a strict compiler says of these `.mts` files, in a new project that depends on the package. */
export async function typeErrors(folder, files) {
  const { cwd } = newProject(folder);
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: 'nodenext',
    types: ['node'],
    typeRoots: [installed('@types')],
  };
  writeFileSync(join(cwd, 'tsconfig.json'), JSON.stringify({ compilerOptions, include: ['*.mts'] }));
  const compiling = promisify(execFile)(process.execPath, [installed('typescript/bin/tsc')], { cwd });
  return (await compiling.catch((failure) => failure)).stdout;
}
