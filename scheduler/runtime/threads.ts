import { EventEmitter } from 'node:events';
import { Piscina } from 'piscina';
import type { Extent } from '../../workers/columns/memory/extent.js';
import {
  cancelFlag,
  DEMAND,
  type SlabAnswer,
  type SlabRequest,
  type TaskReply,
  type TaskRequest,
  type TaskWork,
  threadFlag,
  type WorkerGreeting,
} from '../../workers/columns/protocol.js';
import { bundledFile } from '../../workers/core/bundled-file.js';
import { errorToData } from '../../workers/core/errors.js';
import { whenAborted } from './signals.js';

export const MAX_WORKERS = 1024;
/** How long a cancelled task may run on before its thread is killed. Only user code should ever take this long. */
const CANCEL_GRACE_MS = 500;
/** Deno reports that a killed thread has ended while it still runs, and so might write to slabs that are in use again. */
const CAN_KILL_THREADS = !('deno' in process.versions);
/** Rows are not on a worker's JS heap. Left alone, V8 would still grow its young generation to 48 MB over many jobs. */
const YOUNG_GENERATION_MB = 6;

export type TakeSlab = (needed: number, wanted: number) => Extent;

let spare: Threads | undefined;

/** Boots a thread for the next engine to use, while the caller is still loading the code that will make that engine. */
export function startSpareThread(): void {
  try {
    spare = new Threads();
  } catch {
    // The engine tries again, and can say what is wrong.
  }
}

export function startThreads(): Threads {
  const threads = spare?.hasStopped === false ? spare : new Threads();
  spare = undefined;
  return threads;
}

/** A Piscina pool, from its first thread until it is stopped. It starts another thread for a task that finds none free. */
export class Threads {
  hasStopped = false;
  /** Every thread shares these with the driver. protocol.ts has their layout. */
  private readonly flags = new Int32Array(new SharedArrayBuffer(4 * cancelFlag(MAX_WORKERS)));
  private readonly piscina = new Piscina({
    filename: bundledFile('worker.cjs'),
    minThreads: 1,
    maxThreads: 1,
    idleTimeout: Infinity,
    recordTiming: false,
    workerData: this.flags,
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
    execArgv: inheritableFlags(),
    // Piscina's own choice may be a thread that is still booting, while one that has just finished a task stands idle.
    loadBalancer: (_, threads) => threads.find(({ id, currentUsage }) => !currentUsage && this.exits.has(id)) ?? null,
  });
  /** By seat, which is the lowest number that no other running task has. */
  private readonly running: Array<TakeSlab | undefined> = [];
  /** By the id of each thread that is ready for tasks: resolves when it has stopped for good. */
  private readonly exits = new Map<number, Promise<void>>();
  /** Why a thread failed while it had no task, as it does when it cannot boot. A finished task clears it. */
  private lastFailure: unknown;

  constructor() {
    this.piscina
      .on('message', (message: unknown) => isGreeting(message) && this.serve(message))
      .on('workerCreate', ({ id }: { id: number }) => this.watchExit(id))
      .on('workerDestroy', () => setImmediate(() => this.stopIfStranded()))
      // A worker that fails between tasks is replaced, and one that fails within a task rejects that task.
      .on('error', (error: unknown) => {
        this.lastFailure = error;
      });
  }

  /** Whether some task has yet to be taken up by a thread. */
  get isBooting(): boolean {
    return this.running.some((task, seat) => task && Atomics.load(this.flags, threadFlag(seat)) === 0);
  }

  /** Tells the running tasks whether another job is waiting for a worker. */
  askToYield(isWaiting: boolean): void {
    Atomics.store(this.flags, DEMAND, Number(isWaiting));
  }

  /**
   * Rejects if the worker died, or was killed for ignoring `signal`. However it settles, the task has stopped writing
   * by then, so its slabs may be reused.
   */
  async run(work: TaskWork, takeSlab: TakeSlab, signal: AbortSignal): Promise<TaskReply> {
    const { flags, running } = this;
    const seat = running.includes(undefined) ? running.indexOf(undefined) : running.length;
    running[seat] = takeSlab;
    flags[cancelFlag(seat)] = flags[threadFlag(seat)] = 0;

    // Piscina takes an emitter in place of an AbortSignal, which costs several times as much to make.
    const killer = new EventEmitter();
    let grace: NodeJS.Timeout | undefined;
    const unwatch = whenAborted(signal, () => {
      Atomics.store(flags, cancelFlag(seat), 1);
      if (CAN_KILL_THREADS) grace = setTimeout(() => killer.emit('abort'), CANCEL_GRACE_MS);
    });
    try {
      const reply = await this.submit({ work, seat }, killer);
      this.lastFailure = undefined;
      return reply;
    } catch (thrown) {
      // Piscina rejects when it has asked a thread to stop, not when the thread has stopped.
      const thread = Atomics.load(flags, threadFlag(seat));
      await this.exits.get(thread);
      // A task that was stranded in the queue is told only that the pool has stopped.
      throw thread === 0 ? (this.lastFailure ?? thrown) : thrown;
    } finally {
      clearTimeout(grace);
      unwatch();
      running[seat] = undefined;
    }
  }

  stop(): Promise<void> {
    this.hasStopped = true;
    return this.piscina.destroy();
  }

  private submit(request: TaskRequest, signal: EventEmitter): Promise<TaskReply> {
    const { piscina } = this;
    try {
      // Given its final ceiling from the start, Piscina would fill it whenever a thread died while tasks were queued.
      piscina.options.maxThreads = this.running.length;
      return piscina.run(request, { signal });
    } catch (thrown) {
      if (piscina.threads.length === 0) throw thrown;
      // The system has refused another thread, so the task waits for one of those that there are.
      piscina.options.maxThreads = piscina.threads.length;
      return piscina.run(request, { signal });
    }
  }

  private serve({ rowcallPort: port }: WorkerGreeting): void {
    // A port that Deno has transferred has only the web's methods.
    port.addEventListener('message', (event) => port.postMessage(this.answer((event as MessageEvent).data)));
    port.start();
    port.unref();
  }

  private answer({ seat, needed, wanted }: SlabRequest): SlabAnswer {
    try {
      return { slab: (this.running[seat] as TakeSlab)(needed, wanted) };
    } catch (thrown) {
      return { error: errorToData(thrown) };
    }
  }

  private watchExit(thread: number): void {
    const worker = this.piscina.threads.find(({ threadId }) => threadId === thread);
    if (worker === undefined) return;
    const exit = new Promise((resolve) => worker.once('exit', resolve)).then(() => void this.exits.delete(thread));
    this.exits.set(thread, exit);
  }

  /** When its last thread fails to boot, Piscina leaves the queued tasks waiting for ever. Stopping it rejects them. */
  private stopIfStranded(): void {
    if (!this.hasStopped && this.piscina.threads.length === 0) void this.stop();
  }
}

function isGreeting(message: unknown): message is WorkerGreeting {
  return typeof message === 'object' && message !== null && 'rowcallPort' in message;
}

/** Workers inherit the process's flags, loaders included, unless one of them would stop a worker from starting. */
function inheritableFlags(): string[] | undefined {
  return process.execArgv.some((flag) => flag.startsWith('--input-type')) ? [] : undefined;
}
