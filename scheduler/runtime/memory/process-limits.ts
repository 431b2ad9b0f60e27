// The limits that the system sets on this process, and how many workers they leave room for. V8 aborts the process if
// a new thread finds no address space, so this has to be known beforehand. Only Linux tells; elsewhere there is no cap.
import { readFileSync } from 'node:fs';

const GB = 2 ** 30;
/** The rest is for the application, and for the files that jobs read and write. */
const OPEN_FILES_SHARE = 1 / 2;
/** A thread's event loop takes four, and a task has an input and an output open. */
const FILES_PER_WORKER = 6;
const MIN_OPEN_SPILL_FILES = 2;
/** A bucket has a small piece in each of many files, so opening one for every read would cost more than the reads. */
const MAX_OPEN_SPILL_FILES = 256;
/** A thread's compiled code, stack and heaps. */
const THREAD_ADDRESS_BYTES = 1 * GB;
/** V8 checks a WebAssembly memory's bounds by reserving all that it could address, unless it is told not to. */
const GUARDED_MEMORY_BYTES = 10 * GB;
const UNGUARDED_MEMORY_BYTES = 2 * GB;
/** The share of the free address space that the memory budget may take. Threads get the rest. */
const BUDGET_SHARE = 1 / 4;

export interface Allowance {
  readonly workers: number;
  readonly memoryLimit: number;
  /** How many spill files each worker may keep open. */
  readonly openSpillFiles: number;
}

/** As much of what is `wanted` as fits, with at least one worker. No result depends on either figure. */
export function allowanceFor(wanted: Pick<Allowance, 'workers' | 'memoryLimit'>): Allowance {
  const files = OPEN_FILES_SHARE * limitOn('open files');
  const addressBytes = limitOn('address space') - 1024 * (readNumber('status', /^VmSize:\s+(\d+)/m) ?? 0);
  const fitting = Math.min(
    files / (FILES_PER_WORKER + MIN_OPEN_SPILL_FILES),
    workersIn((1 - BUDGET_SHARE) * addressBytes),
  );
  const workers = Math.max(1, Math.min(wanted.workers, Math.floor(fitting)));
  return {
    workers,
    memoryLimit: Math.min(wanted.memoryLimit, Math.floor(BUDGET_SHARE * addressBytes)),
    openSpillFiles: Math.max(0, Math.min(MAX_OPEN_SPILL_FILES, Math.floor(files / workers) - FILES_PER_WORKER)),
  };
}

function workersIn(addressBytes: number): number {
  const isGuarded = !/--disable[-_]wasm[-_]trap[-_]handler/.test(nodeFlags());
  const memory = isGuarded ? GUARDED_MEMORY_BYTES : UNGUARDED_MEMORY_BYTES;
  // A worker has its scratch space, and may load the Parquet library. The driver may load the SQL parser.
  return (addressBytes - memory) / (THREAD_ADDRESS_BYTES + 2 * memory);
}

/** The flags that Node was started with. Where one is repeated, the last counts. */
export function nodeFlags(): string {
  return `${process.env.NODE_OPTIONS ?? ''} ${process.execArgv.join(' ')}`;
}

function limitOn(resource: string): number {
  return readNumber('limits', new RegExp(`^Max ${resource}\\s+(\\d+)`, 'm')) ?? Infinity;
}

function readNumber(file: string, pattern: RegExp): number | undefined {
  try {
    const digits = pattern.exec(readFileSync(`/proc/self/${file}`, 'latin1'))?.[1];
    return digits === undefined ? undefined : Number(digits);
  } catch {
    return undefined;
  }
}
