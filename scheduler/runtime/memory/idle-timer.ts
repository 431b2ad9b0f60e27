const MB = 1024 * 1024;

/** Below this, warm workers are worth more than the memory that stopping them would free. */
export const WORTH_RETURNING_BYTES = 32 * MB;
const LEAST_IDLE_MS = 2000;
/** Bytes times milliseconds: 512 MB are kept for two seconds, and 128 MB for eight. */
const IDLE_ALLOWANCE = 512 * MB * LEAST_IDLE_MS;
/** Jobs that come more often than this are a service's, and are worth staying warm for. */
const LONGEST_RHYTHM_MS = 60_000;

/**
 * Decides when an idle engine gives its spare memory back, which makes its next job a cold one. The more it holds, the
 * sooner. But if a job has come soon after the engine did so, it waits twice as long as that pause from then on.
 */
export class IdleTimer {
  private timer: NodeJS.Timeout | undefined;
  private activeJobs = 0;
  private idleSince = 0;
  private hasReturned = false;
  private rhythmMs = 0;

  constructor(
    private readonly spareBytes: () => number,
    private readonly returnMemory: () => void,
  ) {}

  jobStarted(): void {
    this.activeJobs++;
    if (!this.hasReturned) return;
    const pause = performance.now() - this.idleSince;
    this.rhythmMs = pause < LONGEST_RHYTHM_MS ? pause : 0;
    this.hasReturned = false;
  }

  jobEnded(): void {
    this.activeJobs--;
  }

  /** Call whenever memory has been released. */
  restart(): void {
    this.idleSince = performance.now();
    this.timer ??= this.checkIn(LEAST_IDLE_MS);
  }

  stop(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private checkIn(milliseconds: number): NodeJS.Timeout {
    return setTimeout(() => this.check(), milliseconds).unref();
  }

  private check(): void {
    this.timer = undefined;
    const bytes = this.spareBytes();
    if (this.activeJobs > 0 || bytes < WORTH_RETURNING_BYTES) return;
    const due = this.idleSince + Math.max(LEAST_IDLE_MS, IDLE_ALLOWANCE / bytes, 2 * this.rhythmMs);
    const left = due - performance.now();
    if (left > 0) {
      // No longer, since a job in the meantime may leave much more behind.
      this.timer = this.checkIn(Math.min(left, LEAST_IDLE_MS));
    } else {
      this.hasReturned = true;
      this.returnMemory();
    }
  }
}
