import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { FUNCTION_DECLARATIONS, loadFunctions, ROOT } from './sources.mjs';

const RELATIVE_IMPORT = /(["'])(\.\.?\/[^"']+)\.js\1/g;

/** Copies the declarations that `entry` leads to, and no others. They become `.d.cts`, as the code is CommonJS. */
export async function copyDeclarations(entry, output) {
  const functions = await loadFunctions();
  const modules = new Set([entry]);
  for (const module of modules) {
    const plain = readFileSync(join(ROOT, 'dist', `${module}.d.ts`), 'utf8');
    const text = FUNCTION_DECLARATIONS.test(module) ? withComments(plain, functions) : plain;
    for (const [, , path] of text.matchAll(RELATIVE_IMPORT)) modules.add(posix.join(posix.dirname(module), path));
    const target = join(output, `${module}.d.cts`);
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, text.replace(RELATIVE_IMPORT, '$1$2.cjs$1'));
  }
}

/** Puts each entry's `doc` above the function or method that the API has for it, where editors will show it. */
function withComments(text, functions) {
  return text.replace(/^( *)(?:export declare const )?(\w+)[:(<]/gm, (start, indent, name) =>
    Object.hasOwn(functions, name) ? `${indent}/** ${functions[name].doc} */\n${start}` : start,
  );
}
