import { retypeSource } from '../../../scheduler/formats/columnar/retype.js';
import type { Request } from '../../../scheduler/formats/read.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import { type LocalTable, tableSource } from '../../../scheduler/runtime/local-rows.js';
import type { Source } from '../../../scheduler/runtime/source.js';
import { parseFields } from '../../../workers/core/type-names.js';
import { loadArrow } from '../../../workers/values.js';
import type { Backend } from '../../backends/backend.js';
import type { NodeOf } from '../../plan/nodes.js';
import type { SourceNode } from '../../planner/resolve/resolve.js';
import { fedSource } from './fed-tables.js';
import { tableOfRows } from './table-of-rows.js';

type LocalNode = NodeOf<'createDataFrame'> | NodeOf<'fromArrow'>;
export type LocalOptions = Pick<LocalNode, 'partitions' | 'schema'>;

/** JS rows are converted by the first job that needs them, and kept for as long as their DataFrame is. */
const converted = new WeakMap<NodeOf<'createDataFrame'>, LocalTable>();

export async function openSource(
  node: SourceNode,
  needsTypes: boolean,
  backend: Backend,
  job: JobContext,
): Promise<Source> {
  switch (node.op) {
    case 'read':
      return backend.openFiles(node, needsTypes, job);
    case 'readBytes': {
      const { openArrival } = await import('../../../scheduler/formats/read.js');
      const { Arrival } = await import('../../../scheduler/storage/arrival.js');
      return openArrival(Arrival.ofFeed(node.bytes, job), readRequest(node, needsTypes), job);
    }
    case 'feed':
      return retypeSource(await fedSource(node, job), parseFields(node.schema ?? []));
    case 'keyMapEntries':
      return (await import('../../../scheduler/operators/key-map-entries.js')).openEntries(node.path, job);
    case 'cached':
      return node.cache.open(job);
    default:
      return localSource(await localTable(node, job.signal), node);
  }
}

export function readRequest(node: NodeOf<'read'> | NodeOf<'readBytes'>, needsTypes: boolean): Request {
  return { options: node.options, declared: parseFields(node.schema ?? []), needsTypes, partitions: node.partitions };
}

export async function localTable(node: LocalNode, signal: AbortSignal): Promise<LocalTable> {
  if (node.op === 'fromArrow') return (await loadArrow()).importArrow(node.data);
  const table = converted.get(node) ?? (await tableOfRows(node, signal));
  converted.set(node, table);
  return table;
}

/** JS rows have taken their declared types already; Arrow columns are cast to theirs in the workers. */
export function localSource(table: LocalTable, { partitions, schema = [] }: LocalOptions): Source {
  return retypeSource(tableSource(table, partitions), parseFields(schema));
}
