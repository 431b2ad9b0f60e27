import { retypeSource } from '../../scheduler/arrow/retype.js';
import type { JobContext } from '../../scheduler/job-context.js';
import type { Source } from '../../scheduler/source.js';
import { type LocalTable, tableSource } from '../../scheduler/table-source.js';
import type { Backend } from '../backend.js';
import type { NodeOf } from '../plan/nodes.js';
import { parseFields } from '../plan/type-names.js';
import type { SourceNode } from '../resolve/resolve.js';
import { tableOfRows } from './rows.js';

/** JS rows are converted by the first job that needs them, and kept for as long as their DataFrame is. */
const converted = new WeakMap<NodeOf<'rows'>, LocalTable>();

export async function openSource(
  node: SourceNode,
  needsTypes: boolean,
  backend: Backend,
  job: JobContext,
): Promise<Source> {
  switch (node.op) {
    case 'read':
      return backend.openFiles(node, needsTypes, job);
    case 'cached':
      return node.cache.open(job);
    case 'rows': {
      const table = converted.get(node) ?? (await tableOfRows(node, job.signal));
      converted.set(node, table);
      return tableSource(table, node.partitions);
    }
    case 'arrow': {
      const { importArrow } = await import('../../workers/arrow/interop.js');
      return retypeSource(tableSource(importArrow(node.data), node.partitions), parseFields(node.schema ?? []));
    }
  }
}
