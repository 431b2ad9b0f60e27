// A sequence takes no lock, so there is none to go stale. Its file is a log of requests that only grows. A process
// appends its request and reads the log back: the requests before it decide its range, and all readers agree on that.

import { resolve } from 'node:path';
import { int64, invalid, pathOf } from '../../workers/core/checks.js';
import { fileError, RowcallError, systemCode } from '../../workers/core/errors.js';
import { TEXT, WHOLE_INT64 } from '../../workers/core/option-types.js';
import { checkOptions, type OptionsOf, option } from '../../workers/core/options.js';
import { INT64_MAX } from '../../workers/core/types.js';
import { FILLER, type Header, hashKey, newNonce, type Request } from './lines.js';
import { damaged, Log } from './log.js';

/** The ids from `start` up to but not including `next`. */
export interface IdRange {
  readonly start: bigint;
  readonly next: bigint;
}

const SEQUENCE_OPTIONS = {
  /** The first id of a new file: 1 unless given. A file that exists goes on from where it is. */
  start: option(WHOLE_INT64, { default: 1 }),
};

export interface SequenceOptions extends OptionsOf<typeof SEQUENCE_OPTIONS> {}

/** A range, and the digest of the rows that it was first reserved for. */
type Reservation = IdRange & Pick<Request, 'digest'>;

/** What the requests read so far add up to. */
class Tally {
  requests = 0;
  next: bigint;
  readonly byKey = new Map<string, Reservation>();
  /** The positions of the holes that are still to be filled, counting requests from 1. */
  readonly holes = new Set<number>();

  constructor(readonly header: Header) {
    this.next = header.start;
  }

  /** The range that a request gets. One that repeats a key, or does not fit in int64, uses up no ids. */
  rangeFor({ count, key, digest }: Request): Reservation | undefined {
    const known = key === undefined ? undefined : this.byKey.get(key);
    const next = this.next + count;
    return known ?? (next - 1n <= INT64_MAX ? { start: this.next, next, digest } : undefined);
  }

  add(request: Request): Reservation | undefined {
    const range = this.rangeFor(request);
    this.requests++;
    if (request === FILLER) this.holes.add(this.requests);
    if (range !== undefined && range.next > this.next) this.next = range.next;
    if (range !== undefined && request.key !== undefined) this.byKey.set(request.key, range);
    return range;
  }
}

/** A durable counter that any number of processes on one machine may share. It holds nothing open. */
export class Sequence {
  #tally: Tally | undefined;
  #last: Promise<unknown> = Promise.resolve();

  /** @internal */
  constructor(
    private readonly path: string,
    private readonly start: bigint,
  ) {}

  /** Ids that nobody else gets, on disk before this resolves. The same `key` gets the same ids again. */
  async reserve(count: number | bigint, options: { readonly key?: string } = {}): Promise<IdRange> {
    const { key } = checkOptions('reserve()', { key: option(TEXT) }, options);
    const { start, next } = await this.reserveRows(count, key);
    return { start, next };
  }

  /** @internal The same, for rows with this digest. */
  async reserveRows(
    count: number | bigint,
    key?: string,
    digest?: string,
  ): Promise<IdRange & { wasForOtherRows: boolean }> {
    if (key === '') throw invalid('key', 'a name for the load', key);
    const wanted = int64('The count', count);
    if (wanted < 0n) throw invalid('The count', '0 or more', count);
    const request = { count: wanted, key: key && hashKey(key), by: newNonce(digest), digest };

    const turn = this.#last.then(() => this.#settle(request));
    this.#last = turn.catch(() => {});
    const range = await turn.catch((thrown: unknown) =>
      Promise.reject(fileError(thrown, 'use the sequence', this.path)),
    );

    const file = this.path;
    if (range === undefined)
      throw new RowcallError('OVERFLOW', `The sequence ${file} has fewer than ${wanted} int64 ids left.`, { file });
    const wasForOtherRows = digest !== undefined && (range.digest ?? digest) !== digest;
    if (range.next - range.start === wanted) return { ...range, wasForOtherRows };
    throw new RowcallError(
      'SEQUENCE_CONFLICT',
      `The key "${key}" has ${range.next - range.start} ids in ${file}, not ${wanted}. If this is another load, give it another key.`,
      { file },
    );
  }

  async #settle(request: Request): Promise<Reservation | undefined> {
    const attempt = (): Promise<Reservation | undefined> => Log.use(this.path, (log) => this.#record(request, log));
    try {
      return await attempt();
    } catch (thrown) {
      if (systemCode(thrown) !== 'ENOENT') throw thrown;
      if (this.#tally !== undefined) throw damaged(this.path, 'was removed while in use');
      await Log.create(this.path, this.start);
      return attempt();
    }
  }

  async #record(request: Request, log: Log): Promise<Reservation | undefined> {
    const tally = await this.#catchUp(log);
    // A hole's request was never synced, so neither it nor any after it was answered. The header is about to count it
    // among the lines that were, and a hole among those is damage.
    for (const hole of tally.holes) await log.fillHole(hole);
    tally.holes.clear();
    let range = tally.rangeFor(request);
    if (range !== undefined && !(request.key !== undefined && tally.byKey.has(request.key))) {
      await log.append(request);
      range = await this.#find(request, tally, log);
    }
    // Also for a key that was there: the process that wrote it may have been killed before it could sync.
    await log.sync();
    await log.writeHeader({ ...tally.header, requests: tally.requests });
    return range;
  }

  /** Checks all that is new in the file, so that a damaged one is refused before anything is written to it. */
  async #catchUp(log: Log): Promise<Tally> {
    const header = await log.readHeader();
    if (this.#tally === undefined) await log.syncFolder();
    this.#tally ??= new Tally(header);
    const tally = this.#tally;
    if (header.id !== tally.header.id) throw damaged(this.path, 'was replaced while in use');
    if ((await log.requestCount()) < Math.max(header.requests, tally.requests))
      throw damaged(this.path, 'has lost some of its lines');
    for await (const request of log.requests(tally.requests, header.requests)) tally.add(request);
    return tally;
  }

  async #find({ by }: Request, tally: Tally, log: Log): Promise<Reservation | undefined> {
    for await (const request of log.requests(tally.requests)) {
      const range = tally.add(request);
      if (request.by === by) return range;
    }
    throw damaged(this.path, 'has lost the line that was just written to it');
  }
}

/** The file is made by the first `reserve`. */
export function openSequence(path: string | URL, options: SequenceOptions = {}): Sequence {
  const { start } = checkOptions('openSequence()', SEQUENCE_OPTIONS, options);
  return new Sequence(resolve(pathOf(path)), start);
}
