import type { TaskReply, TaskWork } from '../../workers/columns/protocol.js';
import { Slots } from './slots.js';
import { startThreads, type TakeSlab, type Threads } from './threads.js';

const KEEP_ALIVE_MS = 60_000;
/** About as long as a thread takes to boot. Tasks that wait for less are served sooner by the threads that there are. */
const PATIENCE_MS = 25;
const GROWTH_FACTOR = 4;

/**
 * The workers, of which `size` is the most. A task must hold one of the `slots` to run, and there is a thread for each
 * slot that has been used. The pool begins with one slot, and gains more for a large stage or when tasks keep waiting.
 * Idle workers do not keep the process alive.
 */
export class WorkerPool {
  readonly slots = new Slots(1, () => this.noteDemand());
  runningTasks = 0;
  /** By thread id: the scratch space that each has used. */
  private readonly scratch = new Map<number, number>();
  private threads: Threads | undefined;
  private patience: NodeJS.Timeout | undefined;
  /** Holds the process open while a task runs, as Piscina does not while a thread is ending or being replaced. */
  private keepAlive: NodeJS.Timeout | undefined;

  constructor(private readonly size: number) {}

  /** The scratch space that `stop()` would free. */
  get scratchBytes(): number {
    return [...this.scratch.values()].reduce((sum, bytes) => sum + bytes, 0);
  }

  /** Starts the first thread, so that it boots while the caller does something else. */
  start(): void {
    this.started();
  }

  /** Makes room for that many tasks at once, as far as the pool's size allows. */
  widen(tasks: number): void {
    if (tasks > this.slots.size) this.slots.resize(Math.min(tasks, this.size));
  }

  /** As `Threads.run`. */
  async run(work: TaskWork, takeSlab: TakeSlab, signal: AbortSignal): Promise<TaskReply> {
    this.keepAlive ??= setInterval(() => {}, KEEP_ALIVE_MS);
    if (this.runningTasks++ === 0) this.keepAlive.ref();
    try {
      const reply = await this.started().run(work, takeSlab, signal);
      if ('report' in reply) this.scratch.set(reply.report.thread, reply.report.scratchBytes);
      return reply;
    } finally {
      if (--this.runningTasks === 0) this.keepAlive?.unref();
    }
  }

  /** Ends the threads, which frees their scratch space. No task may be running. The next one starts a new thread. */
  async stop(): Promise<void> {
    const { threads } = this;
    clearInterval(this.keepAlive);
    clearTimeout(this.patience);
    this.threads = this.keepAlive = this.patience = undefined;
    this.scratch.clear();
    this.slots.resize(1);
    await threads?.stop();
  }

  private started(): Threads {
    if (this.threads === undefined || this.threads.hasStopped) this.threads = startThreads();
    return this.threads;
  }

  private noteDemand(): void {
    const { isContested, waitingCount, size } = this.slots;
    this.threads?.askToYield(isContested);
    if (waitingCount === 0 || size === this.size) return;
    this.patience ??= setTimeout(() => this.growIfWanted(), PATIENCE_MS).unref();
  }

  private growIfWanted(): void {
    const { slots, threads } = this;
    this.patience = undefined;
    // While a thread is still booting, the wait is no sign that more are needed.
    if (!threads?.isBooting) this.widen(Math.min(slots.size + slots.waitingCount, GROWTH_FACTOR * slots.size));
    this.noteDemand();
  }
}
