// Declares each kernel for TypeScript from its own source, so that the compiler checks every call of one.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { KERNELS, ROOT } from './sources.mjs';

/** tsconfig.json offers this file as `#kernels`. */
const TARGET = join(ROOT, 'dist/kernels.d.ts');
const PARAMETER_TYPES = { usize: 'ArrayBufferView | null', bool: 'boolean | number', i64: 'bigint', u64: 'bigint' };
const RESULT_TYPES = { void: 'void', i64: 'bigint', u64: 'bigint' };

/** By name, the functions that a module exports, its own and those that it passes on. */
function signaturesIn(path) {
  const source = readFileSync(path, 'utf8');
  const own = [...source.matchAll(/^export function (\w+)\(([^)]*)\): (\w+)/gm)].map(([, name, list, result]) => {
    const parameters = [...list.matchAll(/(\w+): (\w+)/g)].map(
      ([, key, type]) => `${key}: ${PARAMETER_TYPES[type] ?? 'number'}`,
    );
    return [name, `${name}(${parameters.join(', ')}): ${RESULT_TYPES[result] ?? 'number'};`];
  });
  const passed = [...source.matchAll(/^export \{([^}]*)\} from '(.*)'/gm)].flatMap(([, names, from]) =>
    signaturesIn(join(dirname(path), `${from}.ts`)).filter(([name]) => names.match(/\w+/g).includes(name)),
  );
  return [...own, ...passed];
}

export function declareKernels() {
  const folder = join(ROOT, KERNELS);
  const modules = readdirSync(folder)
    .filter((name) => name.endsWith('.ts'))
    .map(
      (name) =>
        `'${name.slice(0, -3)}': {\n${signaturesIn(join(folder, name))
          .map(([, line]) => line)
          .join('\n')}\n};`,
    );
  const text = `export interface Kernels {\n${modules.join('\n')}\n}\n`;
  // Writing it again would make tsc, and so the bundle, start afresh.
  if (existsSync(TARGET) && readFileSync(TARGET, 'utf8') === text) return;
  mkdirSync(dirname(TARGET), { recursive: true });
  writeFileSync(TARGET, text);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) declareKernels();
