import { RowcallError } from '../../core/errors.js';

// Scratch space: a worker's private WebAssembly memory, handed out like a stack. Kernels and JS both work in it, so a
// column passes from one kernel to the next without a copy, and nothing in it waits for a garbage collector.
//
// The memory is declared shared only because growing a shared memory leaves existing views valid.

const PAGE_BYTES = 64 * 1024;
/** Below this address lie the kernels' constants; see build.mjs. */
const FIRST_ADDRESS = 4 * 1024 * 1024;
/** 2 GiB, so that an address is a non-negative int32. */
const MAX_PAGES = 32768;
const GROWTH_PAGES = 64;
const ALIGNMENT = 16;
/** A kernel may read or write this many bytes past the end of any allocation, which spares SIMD loops a tail case. */
const SLACK_BYTES = 64;

let memory: WebAssembly.Memory | undefined;
let buffer: ArrayBufferLike = new ArrayBuffer(0);
let capacity = 0;
const buffers = new WeakSet<ArrayBufferLike>();
/** The next free address, or 0 outside any scope. */
let top = 0;
let limit = MAX_PAGES * PAGE_BYTES;

export function scratchMemory(): WebAssembly.Memory {
  memory ??= new WebAssembly.Memory({ initial: FIRST_ADDRESS / PAGE_BYTES, maximum: MAX_PAGES, shared: true });
  return memory;
}

export function limitScratch(bytes: number): void {
  limit = Math.min(FIRST_ADDRESS + bytes, MAX_PAGES * PAGE_BYTES);
}

/** The most scratch space that this thread has used at once, which is what it keeps resident. */
export function scratchHighWater(): number {
  return Math.max(0, capacity - FIRST_ADDRESS);
}

/** Runs `work`, then frees all that it allocated. Its result must not point into that memory. */
export function withScratch<T>(work: () => T): T {
  const mark = top;
  top ||= FIRST_ADDRESS;
  try {
    return work();
  } finally {
    top = mark;
  }
}

export function hasScratchScope(): boolean {
  return top !== 0;
}

/** `withScratch` for work that awaits. Scopes are a stack: finish one before starting its sibling. */
export async function withScratchAsync<T>(work: () => T | Promise<T>): Promise<T> {
  const mark = top;
  top ||= FIRST_ADDRESS;
  try {
    return await work();
  } finally {
    top = mark;
  }
}

/**
 * Uninitialised bytes that last until the enclosing scope ends. Outside a scope, as on the caller's thread, they come
 * from the JS heap instead: code that calls no kernel works anywhere.
 */
export function allocate(bytes: number): Uint8Array {
  if (top === 0) return new Uint8Array(bytes);
  const start = top;
  const end = start + Math.ceil(bytes / ALIGNMENT) * ALIGNMENT + SLACK_BYTES;
  if (end > limit) throw outOfScratch();
  if (end > capacity) grow(end);
  top = end;
  return new Uint8Array(buffer, start, bytes);
}

function grow(end: number): void {
  const wasm = scratchMemory();
  const pages = Math.min(MAX_PAGES, Math.ceil(end / PAGE_BYTES) + GROWTH_PAGES);
  wasm.grow(pages - wasm.buffer.byteLength / PAGE_BYTES);
  buffer = wasm.buffer;
  capacity = buffer.byteLength;
  buffers.add(buffer);
}

function outOfScratch(): RowcallError {
  const megabytes = Math.round((limit - FIRST_ADDRESS) / 2 ** 20);
  return new RowcallError(
    'OUT_OF_MEMORY',
    `One batch needs more than the ${megabytes} MB that a worker may use. Raise memoryLimit (--memory), or select fewer columns.`,
  );
}

export function isInScratch(view: ArrayBufferView): boolean {
  return buffers.has(view.buffer);
}

/** `view` itself if kernels can reach it, or else a copy that they can. Worth calling before several kernels read it. */
export function inScratch(view: Uint8Array): Uint8Array {
  if (isInScratch(view)) return view;
  const copy = allocate(view.length);
  copyBytes(view, copy, 0);
  return copy;
}

export function allocateZeros(bytes: number): Uint8Array {
  return fillBytes(allocate(bytes), 0);
}

export function allocateInt32(length: number): Int32Array {
  return asInt32(allocate(4 * length));
}

export function allocateFloat64(length: number): Float64Array {
  return asFloat64(allocate(8 * length));
}

export function asInt32(view: ArrayBufferView): Int32Array {
  return new Int32Array(view.buffer, view.byteOffset, view.byteLength / 4);
}

export function asFloat64(view: ArrayBufferView): Float64Array {
  return new Float64Array(view.buffer, view.byteOffset, view.byteLength / 8);
}

export function asBuffer(view: ArrayBufferView): Buffer {
  return Buffer.from(view.buffer, view.byteOffset, view.byteLength);
}

// On shared memory V8 copies and fills with an atomic operation per element, five times slower than memcpy when the
// two sides are not aligned alike. `Buffer.fill` with a buffer as its pattern is the one call that always uses memcpy.
const MEMCPY_WORTH_BYTES = 256;

/** Copies all of `source` to position `at` of `target`. They must not overlap. */
export function copyBytes(source: Uint8Array, target: Uint8Array, at: number): void {
  if (source.length < MEMCPY_WORTH_BYTES) target.set(source, at);
  else Buffer.from(target.buffer, target.byteOffset + at, source.length).fill(source);
}

export function fillBytes(target: Uint8Array, byte: number): Uint8Array {
  if (target.length < MEMCPY_WORTH_BYTES) target.fill(byte);
  else asBuffer(target).fill(Uint8Array.of(byte));
  return target;
}
