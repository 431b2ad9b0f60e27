import type { MessagePort } from 'node:worker_threads';
import { type Endpoint, expose } from 'comlink';
import { Piscina } from 'piscina';
import { errorToData } from '../workers/errors.js';
import type { Extent } from '../workers/memory/extent.js';
import {
  type Call,
  CONTROL,
  type DriverService,
  type TaskReply,
  type WorkerGreeting,
  type WorkerSettings,
} from '../workers/protocol.js';

/** How long a cancelled task may run on before its thread is killed. Only user code should ever take this long. */
const CANCEL_GRACE_MS = 500;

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
  async run(calls: readonly Call[], takeSlab: TakeSlab, signal: AbortSignal): Promise<TaskReply> {
    const id = this.nextTask++;
    const control = new Int32Array(new SharedArrayBuffer(4 * CONTROL.slots));
    const killer = new AbortController();
    let grace: NodeJS.Timeout | undefined;
    const cancel = (): void => {
      Atomics.store(control, CONTROL.cancelled, 1);
      grace = setTimeout(() => killer.abort(), CANCEL_GRACE_MS);
    };

    this.running.set(id, takeSlab);
    signal.addEventListener('abort', cancel);
    try {
      const reply: TaskReply = await this.start().run({ id, calls, control }, { signal: killer.signal });
      if ('report' in reply) this.scratchBytes = Math.max(this.scratchBytes, reply.report.scratchBytes);
      return reply;
    } catch (thrown) {
      // Piscina rejects when it has asked a thread to stop, not when the thread has stopped.
      await this.untilExit(Atomics.load(control, CONTROL.thread));
      throw thrown;
    } finally {
      clearTimeout(grace);
      signal.removeEventListener('abort', cancel);
      this.running.delete(id);
    }
  }

  /** Starts the threads, so that they boot while the caller does something else. */
  start(): Piscina {
    this.piscina ??= new Piscina({
      filename: new URL('../workers/worker.js', import.meta.url).href,
      minThreads: this.size,
      maxThreads: this.size,
      idleTimeout: Number.POSITIVE_INFINITY,
      recordTiming: false,
      workerData: this.settings,
      execArgv: inheritableFlags(),
    })
      .on('message', (message: unknown) => isGreeting(message) && this.serve(message))
      // A worker that fails between tasks is replaced, and one that fails within a task rejects that task.
      .on('error', () => {});
    return this.piscina;
  }

  /** Ends the threads, which frees their scratch space. The next task starts new ones. */
  async stop(): Promise<void> {
    const { piscina } = this;
    this.piscina = undefined;
    this.scratchBytes = 0;
    await piscina?.destroy();
  }

  private serve({ rowcallThread: thread, port }: WorkerGreeting): void {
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
    const exit = closed(port).then(() => void this.exits.delete(thread));
    this.exits.set(thread, exit);
    port.unref();
  }

  private async untilExit(thread: number): Promise<void> {
    // Nothing else may be keeping the event loop alive meanwhile.
    const keepAlive = setInterval(() => {}, CANCEL_GRACE_MS);
    await this.exits.get(thread);
    clearInterval(keepAlive);
  }
}

function isGreeting(message: unknown): message is WorkerGreeting {
  return typeof message === 'object' && message !== null && 'rowcallThread' in message;
}

function closed(port: MessagePort): Promise<void> {
  return new Promise((resolve) => port.once('close', resolve));
}

/** Workers inherit the process's flags, loaders included, unless one of them would stop a worker from starting. */
function inheritableFlags(): string[] | undefined {
  return process.execArgv.some((flag) => flag.startsWith('--input-type')) ? [] : undefined;
}
