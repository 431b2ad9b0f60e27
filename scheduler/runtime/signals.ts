/** One listener per signal serves all who wait on it. Node would warn of a leak at the eleventh. */
const waiting = new WeakMap<AbortSignal, Set<() => void>>();

function notifyAll(this: AbortSignal): void {
  for (const notify of waiting.get(this) ?? []) notify();
}

/** Calls `notify` when `signal` aborts, or now if it has. Gives the function that ends the wait. */
export function whenAborted(signal: AbortSignal, notify: () => void): () => void {
  if (signal.aborted) {
    notify();
    return () => {};
  }
  const all = waiting.get(signal) ?? new Set();
  waiting.set(signal, all.add(notify));
  signal.addEventListener('abort', notifyAll);
  return () => {
    all.delete(notify);
    if (all.size === 0) signal.removeEventListener('abort', notifyAll);
  };
}

/** Settles as `promise` does, or rejects with the signal's reason if that comes first. */
export function unlessAborted<Value>(promise: Promise<Value>, signal: AbortSignal): Promise<Value> {
  return new Promise((resolve, reject) => {
    const unwatch = whenAborted(signal, () => reject(signal.reason));
    promise.then(resolve, reject).finally(unwatch);
  });
}
