import { createRequire } from 'node:module';
import { extname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describeThrown, isError, RowcallError } from '../../core/errors.js';
import type { UserFunction } from '../../core/expression.js';
import { suggestion } from '../../core/names.js';
import { explainShortage } from '../../core/shortage.js';

export type Callable = (...args: unknown[]) => unknown;

/** By URL. Importing again would give the same module, but costs more than a small batch does. */
const modules = new Map<string, Record<string, unknown>>();

/** By URL: how often a shortage stopped a module from loading. Node remembers a failed import by its URL. */
const attempts = new Map<string, number>();

function withAttempt(module: string, attempt: number): string {
  const url = new URL(module);
  url.searchParams.set('attempt', String(attempt));
  return url.href;
}

function fileOf({ module }: UserFunction): string | undefined {
  return module.startsWith('file:') ? fileURLToPath(module) : undefined;
}

/** Such as `"score" in /app/udfs.mjs`. */
export function describeFunction(target: UserFunction): string {
  return `"${target.export}" in ${fileOf(target) ?? target.module.slice(0, 80)}`;
}

/** `problem` completes a sentence about the function. */
export function userCodeError(
  target: UserFunction,
  problem: string,
  partition?: number,
  cause?: unknown,
): RowcallError {
  const message = `The function ${describeFunction(target)} ${problem}`;
  return new RowcallError('USER_CODE_FAILED', message, { file: fileOf(target), partition, cause });
}

export function threw(target: UserFunction, thrown: unknown, partition: number): RowcallError {
  return userCodeError(target, `failed in partition ${partition}. ${describeThrown(thrown)}`, partition, thrown);
}

async function loadModule(target: UserFunction): Promise<Record<string, unknown>> {
  const attempt = attempts.get(target.module);
  try {
    return await import(attempt === undefined ? target.module : withAttempt(target.module, attempt));
  } catch (thrown) {
    const file = fileOf(target);
    if (file === undefined) throw thrown;
    if (isError(thrown) && explainShortage(thrown.message)) attempts.set(target.module, (attempt ?? 0) + 1);
    // On Node 20, tsx teaches a worker's require() to read TypeScript, but not its import().
    if ((thrown as NodeJS.ErrnoException)?.code !== 'ERR_UNKNOWN_FILE_EXTENSION') throw thrown;
    const require = createRequire(file);
    if (!(extname(file) in require.extensions)) throw thrown;
    const exports = require(file);
    return { default: exports, ...exports };
  }
}

export async function loadFunction(target: UserFunction): Promise<Callable> {
  let exports = modules.get(target.module);
  try {
    exports ??= await loadModule(target);
  } catch (thrown) {
    const shortage = isError(thrown) && explainShortage(thrown.message);
    if (shortage) throw userCodeError(target, `cannot be loaded: ${shortage}`, undefined, thrown);
    const remedy = 'Give a URL, or a path from the working folder, of a module that Node can import.';
    throw userCodeError(target, `cannot be loaded. ${remedy} ${describeThrown(thrown)}`, undefined, thrown);
  }
  modules.set(target.module, exports);

  // Node finds only some of a CommonJS module's exports by name; all are on its default.
  const named = { ...(exports.default as object), ...exports } as Record<string, unknown>;
  const functions = Object.keys(named).filter((name) => typeof named[name] === 'function');
  if (functions.includes(target.export)) return named[target.export] as Callable;
  const hint = `${suggestion(target.export, functions)} The module's functions: ${functions.join(', ') || 'none'}.`;
  throw userCodeError(target, `does not exist.${hint}`);
}
