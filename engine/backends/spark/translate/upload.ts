import type { RecordBatch } from 'apache-arrow';
import type { Plan, PlanOf } from '../../../../scheduler/operators/plan.js';
import { idAs } from '../../../../workers/core/expression.js';
import { INT32, type Schema } from '../../../../workers/core/types.js';
import { type Batch, batchOf, columnBytes, columnsOf, loadArrow } from '../../../../workers/values.js';
import { outputsOf, project } from '../../../planner/projections.js';
import { createLocalBackend } from '../../local/backend.js';
import type { Queries } from '../connect/queries.js';
import { Relation } from '../connect/relation.js';
import { named } from '../connect/terms.js';
import { literalTerm } from './casts.js';
import { namesFor } from './row-shape.js';
import type { Table } from './table.js';
import { carrierOf, retype } from './types.js';

/** What one request carries, well below Spark's limits on a request and on a task. */
const CHUNK_BYTES = 16 * 1024 * 1024;
/** A job's plans carry this much within them. More is sent ahead, once, and kept on the executors. */
const INLINE_BYTES = 4 * 1024 * 1024;
/** Spark's rows take at least this for each value. */
const VALUE_BYTES = 8;

/** Sends the first `limit` rows of data that is on this machine. The local engine gives each its place and partition. */
export async function upload(scan: PlanOf<'scan'>, limit: number, queries: Queries): Promise<Table> {
  const { job } = queries;
  const local = createLocalBackend(job.driver);
  const head: Plan = { op: 'slice', input: scan, offset: 0, limit, schema: scan.schema };
  const ids = [idAs({ scheme: 'index', start: 0n }), idAs({ scheme: 'partition' }, INT32)];
  const hidden = ids.map((expression) => ({ name: '', expression }));
  const placed = project(head, [...outputsOf(scan.schema), ...hidden]);
  const width = scan.schema.length;
  const schema = namesFor(width).map((name, i) => ({ name, type: carrierOf(placed.schema[i].type), nullable: true }));

  const sizes = await local.partitionSizes(head, job);
  const chunks = await send(schema, local.batches(placed, job), queries);
  const relation = chunks.length > 0 ? Relation.union(chunks) : noRows(schema);
  return { relation, width, partitions: sizes.length, gapFree: true, sorted: chunks.length <= 1, sizes };
}

/** Relations that hold the batches, in order. */
export async function send(
  schema: Schema,
  batches: AsyncIterable<Batch> | Iterable<Batch>,
  queries: Queries,
): Promise<Relation[]> {
  const exporter = (await loadArrow()).arrowExporter(schema);
  const chunks: Relation[] = [];
  const pending: RecordBatch[] = [];
  let pendingBytes = 0;

  const flush = async (): Promise<void> => {
    const chunk = Relation.arrow(exporter.bytes(pending.splice(0)));
    const isInlined = queries.inlinedBytes + pendingBytes <= INLINE_BYTES;
    if (isInlined) queries.inlinedBytes += pendingBytes;
    pendingBytes = 0;
    chunks.push(isInlined ? chunk : (await queries.keep('upload', chunk)).relation);
  };
  for await (const batch of batches) {
    const columns = columnsOf(batch).map((column, i) => retype(column, schema[i].type));
    const bytes = columns.reduce((sum, column) => sum + Math.max(columnBytes(column), VALUE_BYTES * column.length), 0);
    if (pending.length > 0 && pendingBytes + bytes > CHUNK_BYTES) await flush();
    pending.push(exporter.batch(batchOf(batch.length, columns)));
    pendingBytes += bytes;
  }
  if (pending.length > 0) await flush();
  return chunks;
}

function noRows(schema: Schema): Relation {
  return Relation.range(0, 1).select(schema.map(({ name, type }) => named(name, literalTerm(null, type))));
}
