// Rows and record batches that come a few at a time. Each lot becomes a small table at once, whose columns go into
// slabs. So a long cursor counts towards the budget and spills, and never fills the JS heap.

import { pickColumns } from '../../../scheduler/runtime/dataset.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import { type LocalTable, storeRows, streamRows } from '../../../scheduler/runtime/local-rows.js';
import { compact, reshard } from '../../../scheduler/runtime/sharding.js';
import { positionsOf, type Source } from '../../../scheduler/runtime/source.js';
import { type Feed, itemsOf } from '../../../scheduler/storage/feed.js';
import { meetTypes } from '../../../workers/core/declared-types.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { type FieldNode, parseFields } from '../../../workers/core/type-names.js';
import { typeName } from '../../../workers/core/type-traits.js';
import type { Schema } from '../../../workers/core/types.js';
import { type Batch, loadArrow } from '../../../workers/values.js';
import type { NodeOf } from '../../plan/nodes.js';
import { tablesOfRows, widenBatch } from './table-of-rows.js';

/** Each table's schema holds the values of those before it too, so the last is that of the whole. */
export function tablesOf(node: NodeOf<'feed'>): Feed<LocalTable> {
  const { lots, kind } = node;
  const tables = (done: AbortSignal): AsyncIterable<LocalTable> =>
    kind === 'rows' ? tablesOfRows(lots.open(done), node, done) : tablesOfArrow(lots.open(done), node.schema);
  return kind === 'tables' ? (lots as Feed<LocalTable>) : { ...lots, open: tables };
}

async function* tablesOfArrow(
  lots: AsyncIterable<unknown>,
  declared: readonly FieldNode[] = [],
): AsyncGenerator<LocalTable> {
  let schema: Schema | undefined;
  for await (const [data] of lots as AsyncIterable<unknown[]>) {
    if (typeof data !== 'object' || data === null || ArrayBuffer.isView(data)) {
      const message = 'fromArrow() takes an iterable of record batches. For a stream of bytes, use read().';
      throw new RowcallError('INVALID_ARGUMENT', message);
    }
    const table = (await loadArrow()).importArrow(data);
    schema = schema ? sharedSchema(schema, table.schema) : table.schema;
    yield { ...table, schema };
  }
  if (schema === undefined) yield { schema: parseFields(declared), batches: [] };
}

function sharedSchema(earlier: Schema, later: Schema): Schema {
  const [ours, theirs] = [earlier, later].map((fields) => fields.map(({ name, type }) => `${name} ${typeName(type)}`));
  if (JSON.stringify(ours) !== JSON.stringify(theirs)) {
    const message = `A record batch has the columns (${theirs.join(', ')}), but those before it have (${ours.join(', ')}). Give them all one schema.`;
    throw new RowcallError('SCHEMA_MISMATCH', message);
  }
  return earlier.map(({ name, type, nullable }, i) => ({
    name,
    type: meetTypes(type, later[i].type),
    nullable: nullable || later[i].nullable,
  }));
}

/** Reads the feed to its end. */
export async function fedSource(node: NodeOf<'feed'>, job: JobContext): Promise<Source> {
  let schema: Schema = [];
  async function* arriving(): AsyncGenerator<Batch> {
    for await (const table of itemsOf(tablesOf(node), job)) {
      ({ schema } = table);
      for (const batch of table.batches) {
        yield batch;
        await job.pause();
      }
    }
  }
  const asTheyCame = await storeRows(arriving(), job);

  // A column that has its final type already keeps its place, and is not copied.
  async function* widened(): AsyncGenerator<Batch> {
    let firstRow = 0;
    for await (const batch of streamRows(asTheyCame, job)) {
      yield widenBatch(batch, schema, firstRow);
      firstRow += batch.length;
      await job.pause();
    }
  }
  const isFinal = asTheyCame.batches.every(({ stored: { columns } }) =>
    schema.every(({ type }, i) => i < columns.length && typeName(columns[i].type) === typeName(type)),
  );
  const rows = isFinal ? asTheyCame : await storeRows(widened(), job);
  return {
    schema,
    fingerprint: '',
    isInfallible: () => true,
    scan: async (wanted) => reshard(compact(pickColumns(rows, positionsOf(wanted))), node.partitions),
  };
}
