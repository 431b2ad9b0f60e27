import { type PlannedBatch, stageOver } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';
import type { Part } from '../../storage/part-names.js';
import type { OutputBytes, Sink } from '../../storage/sinks.js';
import type { Target } from '../../storage/target.js';
import type { Assembler, Encoded, FileWriter } from '../interface/format.js';

/** Bounds on the writes that may be under way. Each holds a task's bytes, and at most one open file. */
const [MIN_WRITES, WRITES_PER_WORKER, MAX_WRITES] = [4, 2, 64];
/** In full batches: what even a file of one row costs, so that no task has thousands of them. */
const MIN_WEIGHT = 1 / 256;

export interface PlannedPart<Batch = PlannedBatch> extends Part {
  readonly batches: Batch[];
}

/** A batch, and the part that it is for. */
interface Piece extends PlannedBatch {
  readonly part: Part;
  readonly isLast: boolean;
}

/**
 * Workers encode batches in row order, a few ahead. The driver starts the write of each without waiting for the last,
 * so that several parts are written at once. Gives the number of rows. Only a table without any gets an empty part.
 */
export async function writeParts(
  parts: readonly PlannedPart[],
  writer: FileWriter,
  target: Target,
  job: JobContext,
): Promise<number> {
  const pieces = (await job.mapInTurns(parts, (part) => piecesOf(part, writer))).flat();
  const stage = stageOver({ batches: pieces }, { name: 'write', toDriver: 'encoded bytes' }, (piece) =>
    writer.encode(piece),
  );
  const mostWrites = Math.min(MAX_WRITES, Math.max(MIN_WRITES, WRITES_PER_WORKER * job.budget.workers));
  const writes: Promise<unknown>[] = [];
  let file: PartFile | undefined;
  let [rows, next] = [0, 0];
  try {
    for await (const results of job.streamTasks(stage)) {
      let ofPart: Encoded[] = [];
      for (const [i, encoded] of results.entries()) {
        const { part, isLast } = pieces[next++];
        rows += encoded.rows;
        if (encoded.rows > 0) ofPart.push(encoded);
        // One write for all that a task has for a part, since each write waits its turn for a core.
        if (!(isLast || i === results.length - 1) || (file === undefined && ofPart.length === 0)) continue;
        if (writes.length === mostWrites) await writes.shift();
        file ??= new PartFile(target.open(part), writer.newFile(), job);
        writes.push(file.add(ofPart, isLast));
        ofPart = [];
        if (isLast) file = undefined;
      }
    }
    if (rows === 0) {
      const empty = { folder: parts[0]?.folder ?? '', number: 0, isEmpty: true };
      file = new PartFile(target.open(empty), writer.newFile(), job);
      writes.push(file.add([], true));
    }
    for (const write of writes) await write;
    return rows;
  } finally {
    await Promise.allSettled([...writes, file?.abandon()]);
  }
}

function piecesOf(part: PlannedPart, writer: FileWriter): Piece[] {
  const batches = writer.regroup?.(part.batches) ?? part.batches;
  return batches.map((batch, i) => ({
    ...batch,
    weight: Math.max(batch.weight, MIN_WEIGHT),
    part,
    isLast: i === batches.length - 1,
  }));
}

/** A file whose writes follow one another. It closes itself after the last, or after one that fails. */
class PartFile {
  private isStarted = false;

  constructor(
    /** Resolves when the writes so far are done. */
    private sink: Promise<Sink>,
    private readonly assembler: Assembler<Encoded>,
    private readonly job: JobContext,
  ) {}

  /** The slabs of `batches` are kept until they are written. */
  add(batches: readonly Encoded[], isLast: boolean): Promise<unknown> {
    const { assembler } = this;
    const bytes = [
      ...(this.isStarted ? [] : assembler.start()),
      ...batches.flatMap((batch) => assembler.add(batch)),
      ...(isLast ? assembler.finish() : []),
    ];
    this.isStarted = true;
    const lease = this.job.driver.newLease().holdAllIn(bytes);
    this.sink = this.sink.then((sink) => put(sink, bytes, isLast)).finally(() => lease.release());
    // The caller awaits it only later, and until then a failure would count as unhandled.
    this.sink.catch(() => {});
    return this.sink;
  }

  async abandon(): Promise<void> {
    await (await this.sink).close();
  }
}

async function put(sink: Sink, bytes: OutputBytes, isLast: boolean): Promise<Sink> {
  try {
    await sink.put(bytes);
  } catch (thrown) {
    // A failure to close must not hide the one that led here.
    await sink.close().catch(() => {});
    throw thrown;
  }
  if (isLast) await sink.close();
  return sink;
}
