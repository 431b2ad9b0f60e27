// Turns what a caller has in hand, such as a stream, a Blob or a generator, into a feed.

import { PassThrough, pipeline, type Readable } from 'node:stream';
import { types } from 'node:util';
import { whenAborted } from '../../scheduler/runtime/signals.js';
import type { Feed } from '../../scheduler/storage/feed.js';
import { describeValue, isError, RowcallError } from '../../workers/core/errors.js';

/** The bytes of one file. Streams and other async iterables can be read by one job only. */
export type Bytes = Uint8Array | ArrayBuffer | BlobLike | WebStream | AsyncIterable<Uint8Array | string>;

// By their shapes, so that they fit whichever of Node's and the DOM's declarations a program has.
interface BlobLike {
  readonly size: number;
  readonly name?: string;
  stream(): unknown;
}

interface WebStream {
  getReader(): unknown;
}

type Items = Iterable<unknown> | AsyncIterable<unknown> | WebStream;

/** Streams and generators that a job has begun to read. A second reader would take what is left for the whole. */
const begun = new WeakSet<object>();

function has(value: unknown, method: PropertyKey): boolean {
  return typeof value === 'object' && value !== null && typeof Reflect.get(value, method) === 'function';
}

function isBlob(value: unknown): value is BlobLike {
  return has(value, 'stream') && has(value, 'arrayBuffer');
}

function isNodeStream(value: unknown): value is Readable {
  return has(value, 'pipe') && has(value, 'read') && has(value, 'on');
}

function isBuffer(value: unknown): value is Uint8Array | ArrayBuffer {
  return types.isUint8Array(value) || types.isAnyArrayBuffer(value);
}

function isAsync(value: unknown): boolean {
  return has(value, Symbol.asyncIterator) || has(value, 'getReader') || isNodeStream(value);
}

export function isBytes(value: unknown): value is Bytes {
  return isBuffer(value) || isBlob(value) || isAsync(value);
}

export function isIterable(value: unknown): value is Items {
  return !ArrayBuffer.isView(value) && (has(value, Symbol.iterator) || isAsync(value));
}

export function feedOfBytes(source: Bytes): Feed<Uint8Array> {
  if (isBuffer(source)) return bytesIn(replayable('The data', () => [source]));
  if (isBlob(source)) return bytesIn(replayable(source.name || 'The data', () => source.stream() as WebStream));
  return bytesIn(
    oneShot(isNodeStream(source) && 'fd' in source && source.fd === 0 ? 'standard input' : 'The stream', source),
  );
}

/** Gives the items in lists of up to `length`. */
export function feedOfItems(name: string, source: Items, length: number): Feed<unknown[]> {
  const items = Array.isArray(source) ? source.slice() : undefined;
  return items ? replayable(name, () => items, length) : oneShot(name, source, length);
}

function bytesIn(feed: Feed<unknown[]>): Feed<Uint8Array> {
  async function* open(done: AbortSignal): AsyncGenerator<Uint8Array> {
    for await (const [chunk] of feed.open(done)) {
      if (types.isUint8Array(chunk)) yield chunk;
      else if (types.isAnyArrayBuffer(chunk)) yield new Uint8Array(chunk);
      else if (typeof chunk === 'string' && chunk.isWellFormed()) yield Buffer.from(chunk);
      else throw notBytes(feed.name, chunk);
    }
  }
  return { ...feed, open };
}

function notBytes(name: string, chunk: unknown): RowcallError {
  const message =
    typeof chunk === 'string'
      ? `${name} gave text with half of a character. Give bytes.`
      : `${name} gave a chunk of type ${typeof chunk}, and not bytes. For rows, use createDataFrame().`;
  return new RowcallError('INVALID_ARGUMENT', message);
}

function replayable(name: string, sourceOf: () => Items, length = 1): Feed<unknown[]> {
  return { name, isOneShot: false, open: (done) => listsOf(name, sourceOf, length, done) };
}

function oneShot(name: string, source: Items, length = 1): Feed<unknown[]> {
  // Until a job listens, a stream's error would end the process. The stream keeps it for that job.
  if (isNodeStream(source)) source.on('error', () => {});
  const isOwnCursor = isNodeStream(source) || has(source, 'getReader') || has(source, 'next');
  const key = isOwnCursor ? source : {};
  function open(done: AbortSignal): AsyncIterable<unknown[]> {
    if (begun.has(key) || (isNodeStream(source) && source.readableEnded)) {
      const message = `${name} has been read already, and cannot be replayed. To use its rows more than once, call cache() first.`;
      throw new RowcallError('INVALID_PLAN', message);
    }
    begun.add(key);
    return listsOf(name, () => source, length, done);
  }
  return { name, isOneShot: true, open };
}

async function* listsOf(
  name: string,
  sourceOf: () => Items,
  length: number,
  done: AbortSignal,
): AsyncGenerator<unknown[]> {
  try {
    const source = sourceOf();
    const { next, close } = cursorOf(source);
    // Nothing waits for this: a generator that has stalled ends only when its wait does.
    const unwatch = whenAborted(done, () => void (async () => close())().catch(() => {}));
    const waits = isAsync(source);
    let list: unknown[] = [];
    while (!done.aborted) {
      const item = (waits ? await next() : next()) as IteratorResult<unknown>;
      if (item.done) break;
      if (list.push(item.value) < length) continue;
      yield list;
      list = [];
    }
    unwatch();
    // A source that was let go of must not seem to have ended.
    done.throwIfAborted();
    // Parsers of multipart uploads end a file's stream as usual at their size limit, and only mark it.
    if (Reflect.get(source, 'truncated') === true) throw new Error('it was cut off at a size limit');
    if (list.length > 0) yield list;
  } catch (thrown) {
    const reason = isError(thrown) ? thrown.message : describeValue(thrown);
    throw new RowcallError('IO_ERROR', `${name} failed before its end: ${reason.replace(/\.$/, '')}.`, {
      cause: thrown,
    });
  }
}

interface Cursor {
  next(): unknown;
  close(): unknown;
}

function cursorOf(source: Items): Cursor {
  if (isNodeStream(source)) {
    // A pipeline ends even a stalled stream, and leaves the socket of an HTTP request open for the response.
    const tap = pipeline(source, new PassThrough({ objectMode: true, highWaterMark: 1 }), () => {});
    const items = tap[Symbol.asyncIterator]();
    return { next: () => items.next(), close: () => tap.destroy() };
  }
  if (has(source, 'getReader')) {
    const reader = (source as ReadableStream).getReader();
    return { next: () => reader.read(), close: () => reader.cancel() };
  }
  const items = isAsync(source)
    ? (source as AsyncIterable<unknown>)[Symbol.asyncIterator]()
    : (source as Iterable<unknown>)[Symbol.iterator]();
  return { next: () => items.next(), close: () => items.return?.() };
}
