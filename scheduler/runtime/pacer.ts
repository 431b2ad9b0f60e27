import { setImmediate } from 'node:timers/promises';

const TURN_MS = 2;

/** For loops over rows that must run on the caller's thread: `await pacer.pause()` after each small step. */
export class Pacer {
  private turnStart = performance.now();

  constructor(private readonly signal?: AbortSignal) {}

  /** Lets the event loop run if this turn has lasted long enough, and says if it did. Throws once the job is cancelled. */
  async pause(): Promise<boolean> {
    if (performance.now() - this.turnStart < TURN_MS) return false;
    await setImmediate();
    this.signal?.throwIfAborted();
    this.turnStart = performance.now();
    return true;
  }
}
