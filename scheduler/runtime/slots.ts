import { whenAborted } from './signals.js';

/** One job's standing among those that want slots. */
export interface Share {
  readonly priority: number;
  /** Milliseconds for which it has held slots, counted on from where the others stood when it came. */
  served: number;
}

interface Waiter {
  readonly share: Share;
  readonly admit: () => void;
}

/**
 * A number of places, given out by priority and then to the job that has been served least: start-time fair
 * queueing. Large jobs get equal time, and a small one goes ahead of them all, so it waits for one task to end.
 */
export class Slots {
  private free: number;
  private readonly waiting = new Set<Waiter>();
  /** How many slots each job holds or waits for. */
  private readonly claims = new Map<Share, number>();
  /** How far the job that was last admitted had been served. No job may save up a claim from before that. */
  private clock = 0;

  /** `onDemand` is called whenever `waitingCount` or `isContested` may have changed. */
  constructor(
    public size: number,
    private readonly onDemand?: () => void,
  ) {
    this.free = size;
  }

  resize(size: number): void {
    this.free += size - this.size;
    this.size = size;
    this.admitWaiters();
  }

  get waitingCount(): number {
    return this.waiting.size;
  }

  /** Whether to hand a slot over might serve another job. A job gains nothing by handing one to itself. */
  get isContested(): boolean {
    return this.waiting.size > 0 && this.claims.size > 1;
  }

  /** Resolves to the function that frees the slot. Rejects with the signal's reason if that aborts first. */
  async take(share: Share, signal: AbortSignal): Promise<() => void> {
    signal.throwIfAborted();
    share.served = Math.max(share.served, this.clock);
    this.claim(share, 1);
    if (this.free > 0 && this.waiting.size === 0) this.free--;
    else await this.wait(share, signal);
    this.clock = Math.max(this.clock, share.served);

    const since = performance.now();
    let held = true;
    return () => {
      if (!held) return;
      held = false;
      share.served += performance.now() - since;
      this.free++;
      this.claim(share, -1);
      // Not at once: the job that held the slot must have time to ask for its next stage.
      if (this.waiting.size > 0) setImmediate(() => this.admitWaiters());
    };
  }

  private claim(share: Share, change: number): void {
    const claims = (this.claims.get(share) ?? 0) + change;
    if (claims > 0) this.claims.set(share, claims);
    else this.claims.delete(share);
    if (this.waiting.size > 0) this.onDemand?.();
  }

  private wait(share: Share, signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const admit = (): void => {
        unwatch();
        resolve();
      };
      const waiter = { share, admit };
      this.waiting.add(waiter);
      this.onDemand?.();
      const unwatch = whenAborted(signal, () => {
        this.claim(share, -1);
        this.leave(waiter);
        reject(signal.reason);
      });
    });
  }

  private leave(waiter: Waiter): void {
    this.waiting.delete(waiter);
    this.onDemand?.();
  }

  private admitWaiters(): void {
    for (; this.free > 0 && this.waiting.size > 0; this.free--) {
      const next = [...this.waiting].reduce((best, other) => (goesBefore(other.share, best.share) ? other : best));
      this.leave(next);
      next.admit();
    }
  }
}

function goesBefore(a: Share, b: Share): boolean {
  return a.priority === b.priority ? a.served < b.served : a.priority > b.priority;
}
