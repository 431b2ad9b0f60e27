import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { Worker } from 'node:worker_threads';

/** Node publishes each new thread here, before its constructor returns. */
const NEW_THREADS = 'worker_threads';

/**
 * Runs `start`, and if it throws, ends the threads that it has made. When the system refuses one of a pool's threads,
 * Piscina's constructor throws and leaves the earlier ones running for ever, out of anyone's reach.
 */
export function startAllOrNone<Pool>(start: () => Pool): Pool {
  const threads: Worker[] = [];
  const note = (message: unknown): void => void threads.push((message as { worker: Worker }).worker);
  subscribe(NEW_THREADS, note);
  try {
    return start();
  } catch (thrown) {
    for (const thread of threads) {
      // Piscina's own listeners would replace the thread.
      thread.removeAllListeners('exit').removeAllListeners('error');
      void thread.on('error', () => {}).terminate();
    }
    throw thrown;
  } finally {
    unsubscribe(NEW_THREADS, note);
  }
}
