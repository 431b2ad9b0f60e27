import { readFileSync } from 'node:fs';
import type { Kernels } from '#kernels';
import { bundledFile } from '../../core/bundled-file.js';
import { inScratch, isInScratch, scratchMemory } from './scratch.js';

type Argument = number | bigint | boolean | ArrayBufferView | null;
type RawKernel = (...args: Array<number | bigint | boolean>) => unknown;

/**
 * The functions of `workers/kernels/NAME.ts`, compiled on first use. The build declares them from that file.
 * Where a kernel takes an address, pass a typed
 * array, or `null` for 0. An array outside scratch space is copied in first, so outputs must come from `allocate`.
 */
export function loadKernels<Name extends keyof Kernels>(name: Name): Kernels[Name] {
  let exports: WebAssembly.Exports | undefined;
  const wrap = (kernel: string): ((...args: Argument[]) => unknown) => {
    exports ??= instantiate(name);
    const raw = exports[kernel] as RawKernel;
    return (...args) => raw(...args.map(toRaw));
  };
  const wrapped: Record<string, unknown> = {};
  return new Proxy(wrapped, { get: (_, kernel: string) => (wrapped[kernel] ??= wrap(kernel)) }) as Kernels[Name];
}

/** V8 keeps one compiled copy of the same bytes for the whole process, so only the first thread to ask compiles them. */
function instantiate(name: string): WebAssembly.Exports {
  const module = new WebAssembly.Module(readFileSync(bundledFile(`kernels/${name}.wasm`)));
  return new WebAssembly.Instance(module, { env: { memory: scratchMemory() } }).exports;
}

function toRaw(argument: Argument): number | bigint | boolean {
  if (argument === null) return 0;
  if (typeof argument !== 'object') return argument;
  if (isInScratch(argument)) return argument.byteOffset;
  const copy = inScratch(new Uint8Array(argument.buffer, argument.byteOffset, argument.byteLength));
  if (!isInScratch(copy)) throw new Error('A kernel was called outside a scratch scope');
  return copy.byteOffset;
}
