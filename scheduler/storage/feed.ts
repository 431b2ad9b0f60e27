import type { JobContext } from '../runtime/job-context.js';
import { unlessAborted } from '../runtime/signals.js';

/** What the caller supplies a piece at a time: the chunks of an upload, say, or the rows of a cursor. */
export interface Feed<Item> {
  /** What errors call it. */
  readonly name: string;
  /** It gives its items to one job only, and may keep that job waiting for any length of time. */
  readonly isOneShot: boolean;
  /** When `done` aborts it lets go of its source, even in the middle of a wait. It fails only with a `RowcallError`. */
  open(done: AbortSignal): AsyncIterable<Item>;
}

const NEVER_MS = 2 ** 31 - 1;

/** A feed's items, each valid until the next is asked for. A wait for one ends when the job is stopped. */
export async function* itemsOf<Item>(feed: Feed<Item>, job: JobContext): AsyncGenerator<Item> {
  const done = new AbortController();
  // A source that stalls may hold nothing that keeps the process alive until the job's timeout.
  const keepAlive = setInterval(() => {}, NEVER_MS).unref();
  job.atEnd(() => {
    clearInterval(keepAlive);
    done.abort();
  });
  const items = feed.open(done.signal)[Symbol.asyncIterator]();
  for (;;) {
    keepAlive.ref();
    const next = await unlessAborted(items.next(), job.signal);
    keepAlive.unref();
    if (next.done) return;
    yield next.value;
    await job.pause();
  }
}
