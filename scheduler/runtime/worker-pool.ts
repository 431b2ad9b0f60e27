import { type Endpoint, expose } from 'comlink';
import { Piscina } from 'piscina';
import type { Extent } from '../../workers/columns/memory/extent.js';
import {
  CONTROL,
  type DriverService,
  type TaskReply,
  type TaskRequest,
  type WorkerGreeting,
  type WorkerSettings,
} from '../../workers/columns/protocol.js';
import { bundledFile } from '../../workers/core/bundled-file.js';
import { errorToData } from '../../workers/core/errors.js';
import { whenAborted } from './signals.js';
import { startAllOrNone } from './start-threads.js';

/** How long a cancelled task may run on before its thread is killed. Only user code should ever take this long. */
const CANCEL_GRACE_MS = 500;
/** Deno reports that a killed thread has ended while it still runs, and so might write to slabs that are in use again. */
const CAN_KILL_THREADS = !('deno' in process.versions);
const KEEP_ALIVE_MS = 60_000;
/** Rows are not on a worker's JS heap. Left alone, V8 would still grow its young generation to 48 MB over many jobs. */
const YOUNG_GENERATION_MB = 6;

type TakeSlab = (needed: number, wanted: number) => Extent;

/** The Piscina pool, started when the first task arrives. Idle workers do not keep the process alive. */
export class WorkerPool {
  /** The most scratch space that a worker of the present pool has used. */
  scratchBytes = 0;
  private piscina: Piscina | undefined;
  private readonly running = new Map<number, TakeSlab>();
  /** By thread id: resolves when that thread has stopped for good. */
  private readonly exits = new Map<number, Promise<void>>();
  private nextTask = 0;
  /** Why a thread failed while it had no task, as it does when it cannot boot. A finished task clears it. */
  private lastFailure: unknown;
  /** Holds the process open while a task runs, as Piscina does not while a thread is ending or being replaced. */
  private keepAlive: NodeJS.Timeout | undefined;

  constructor(
    readonly size: number,
    private readonly settings: WorkerSettings,
  ) {}

  get runningTasks(): number {
    return this.running.size;
  }

  /**
   * Rejects if the worker died, or was killed for ignoring `signal`. However it settles, the task has stopped writing
   * by then, so its slabs may be reused.
   */
  async run(
    work: Pick<TaskRequest, 'calls' | 'advance' | 'demand'>,
    takeSlab: TakeSlab,
    signal: AbortSignal,
  ): Promise<TaskReply> {
    const id = this.nextTask++;
    const control = new Int32Array(new SharedArrayBuffer(4 * CONTROL.slots));
    const killer = new AbortController();
    let grace: NodeJS.Timeout | undefined;
    const cancel = (): void => {
      Atomics.store(control, CONTROL.cancelled, 1);
      if (CAN_KILL_THREADS) grace = setTimeout(() => killer.abort(), CANCEL_GRACE_MS);
    };

    this.running.set(id, takeSlab);
    this.keepAlive ??= setInterval(() => {}, KEEP_ALIVE_MS);
    const unwatch = whenAborted(signal, cancel);
    try {
      const reply: TaskReply = await this.started().run({ ...work, id, control }, { signal: killer.signal });
      this.lastFailure = undefined;
      if ('report' in reply) this.scratchBytes = Math.max(this.scratchBytes, reply.report.scratchBytes);
      return reply;
    } catch (thrown) {
      // Piscina rejects when it has asked a thread to stop, not when the thread has stopped.
      const thread = Atomics.load(control, CONTROL.thread);
      await this.exits.get(thread);
      // A task that was stranded in the queue is told only that the pool has stopped.
      throw thread === 0 ? (this.lastFailure ?? thrown) : thrown;
    } finally {
      clearTimeout(grace);
      unwatch();
      this.running.delete(id);
      if (this.running.size === 0) {
        clearInterval(this.keepAlive);
        this.keepAlive = undefined;
      }
    }
  }

  /** Starts the threads, so that they boot while the caller does something else. */
  start(): void {
    this.started();
  }

  private started(): Piscina {
    this.piscina ??= startAllOrNone(
      () =>
        new Piscina({
          filename: bundledFile('worker.cjs'),
          minThreads: this.size,
          maxThreads: this.size,
          idleTimeout: Infinity,
          recordTiming: false,
          workerData: this.settings,
          resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
          execArgv: inheritableFlags(),
        }),
    )
      .on('message', (message: unknown) => isGreeting(message) && this.serve(message))
      .on('workerCreate', ({ id }: { id: number }) => this.watchExit(id))
      .on('workerDestroy', () => setImmediate(() => this.stopIfStranded()))
      // A worker that fails between tasks is replaced, and one that fails within a task rejects that task.
      .on('error', (error: unknown) => {
        this.lastFailure = error;
      });
    return this.piscina;
  }

  /** Ends the threads, which frees their scratch space. The next task starts new ones. */
  async stop(): Promise<void> {
    const { piscina } = this;
    this.piscina = undefined;
    this.scratchBytes = 0;
    await piscina?.destroy();
  }

  private serve({ rowcallPort: port }: WorkerGreeting): void {
    const service: DriverService = {
      takeSlab: (task, needed, wanted) => {
        try {
          return { slab: (this.running.get(task) as TakeSlab)(needed, wanted) };
        } catch (thrown) {
          return { error: errorToData(thrown) };
        }
      },
    };
    expose(service, port as unknown as Endpoint);
    port.unref();
  }

  private watchExit(thread: number): void {
    const worker = this.piscina?.threads.find(({ threadId }) => threadId === thread);
    if (worker === undefined) return;
    const exit = new Promise((resolve) => worker.once('exit', resolve)).then(() => void this.exits.delete(thread));
    this.exits.set(thread, exit);
  }

  /** When its last thread fails to boot, Piscina leaves the queued tasks waiting for ever. Stopping it rejects them. */
  private stopIfStranded(): void {
    if (this.piscina?.threads.length === 0) void this.stop();
  }
}

function isGreeting(message: unknown): message is WorkerGreeting {
  return typeof message === 'object' && message !== null && 'rowcallPort' in message;
}

/** Workers inherit the process's flags, loaders included, unless one of them would stop a worker from starting. */
function inheritableFlags(): string[] | undefined {
  return process.execArgv.some((flag) => flag.startsWith('--input-type')) ? [] : undefined;
}
