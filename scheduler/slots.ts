interface Waiter {
  readonly priority: number;
  readonly admit: () => void;
}

/**
 * A fixed number of places, given out by priority and then in order of asking.
 * A stage asks for only as many as there are workers, and asks again after each task. So jobs take turns, and a small
 * one waits for a few tasks of a large one, never for all of them.
 */
export class Slots {
  private readonly waiting: Waiter[] = [];

  constructor(private free: number) {}

  get waitingCount(): number {
    return this.waiting.length;
  }

  /** Runs `work` in a place. Rejects with the signal's reason if that aborts while it waits. */
  async use<T>(priority: number, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    if (this.free > 0) this.free--;
    else await this.wait(priority, signal);
    try {
      return await work();
    } finally {
      const next = this.waiting.shift();
      if (next === undefined) this.free++;
      else next.admit();
    }
  }

  private wait(priority: number, signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.waiting.splice(this.waiting.indexOf(waiter), 1);
        reject(signal.reason);
      };
      const admit = (): void => {
        signal.removeEventListener('abort', leave);
        resolve();
      };
      const waiter = { priority, admit };
      signal.addEventListener('abort', leave, { once: true });
      this.waiting.splice(this.waiting.findLastIndex((other) => other.priority >= priority) + 1, 0, waiter);
    });
  }
}
