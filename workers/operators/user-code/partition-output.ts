import type { RecordBatch } from 'apache-arrow';
import { type Batch, batchOf, columnsOf } from '../../columns/batch.js';
import { type Column, columnBytes } from '../../columns/column.js';
import { copyColumn } from '../../columns/copy.js';
import { withScratch, withScratchAsync } from '../../columns/memory/scratch.js';
import { concatColumns, sliceColumn } from '../../columns/slice.js';
import { type StoredBatch, storeBatch } from '../../columns/stored.js';
import type { Task } from '../../columns/task.js';
import { commonType } from '../../core/common-type.js';
import { RowcallError } from '../../core/errors.js';
import { namesOf } from '../../core/names.js';
import { isFloat, sameType, typeName } from '../../core/type-traits.js';
import { childFields, type DataType, type Schema, widthOf } from '../../core/types.js';
import { importArrow } from '../../formats/arrow/interop.js';
import { castColumn } from '../../functions/compute/cast.js';
import type { PartitionCall } from './map-partition.js';
import { describeFunction, userCodeError } from './user-function.js';

export function isArrow(data: unknown): data is object {
  return Array.isArray((data as RecordBatch | undefined)?.schema?.fields);
}

/** A part costs some hundreds of bytes a column on the JS heap, however few its rows. */
const MAX_PARTS = 1024;

/** Cuts large results and joins small ones, so that whatever the function gives becomes batches of the usual size. */
export class Output {
  readonly stored: StoredBatch[] = [];
  private parts: Batch[] = [];
  /** The parts' share of a full batch. */
  private weight = 0;

  constructor(
    private readonly call: PartitionCall,
    private readonly task: Task,
  ) {}

  async add(data: unknown): Promise<void> {
    const { udf, partition, batchRows, batchBytes } = this.call;
    if (!isArrow(data))
      throw userCodeError(
        udf,
        'must yield or return Arrow record batches or tables, and gave something else.',
        partition,
      );
    const { schema, batches } = importArrow(data);
    for (const batch of batches) {
      await withScratchAsync(async () => {
        const columns = conform(batch, schema, this.call);
        const bytes = columns.reduce((sum, column) => sum + columnBytes(column), 0);
        const weight = Math.max(batch.length / batchRows, bytes / batchBytes, 1 / MAX_PARTS);
        const step = Math.ceil(batch.length / Math.ceil(weight));
        for (let start = 0; start < batch.length; start += step) {
          const end = Math.min(batch.length, start + step);
          const share = (weight * (end - start)) / batch.length;
          if (this.weight + share > 1) await this.flush();
          const copies = withScratch(() => columns.map((column) => copyColumn(sliceColumn(column, start, end))));
          this.parts.push(batchOf(end - start, copies));
          this.weight += share;
        }
      });
    }
  }

  async flush(): Promise<void> {
    const { parts } = this;
    if (parts.length === 0) return;
    this.parts = [];
    this.weight = 0;
    await withScratchAsync(async () => {
      const rows = parts.reduce((sum, part) => sum + part.length, 0);
      const columns = this.call.schema.map((_, i) => concatColumns(parts.map((part) => part.column(i))));
      this.stored.push(await storeBatch(batchOf(rows, columns), this.task.writer));
    });
  }
}

/** Matches the function's columns to the declared ones by name. A type may widen, but no value may change. */
function conform(batch: Batch, given: Schema, { udf, partition, schema }: PartitionCall): Column[] {
  const mismatch = (problem: string, column?: string): RowcallError =>
    new RowcallError(
      'SCHEMA_MISMATCH',
      `In partition ${partition}, the function ${describeFunction(udf)} gave ${problem}. Correct it, or the schema option.`,
      { column, partition },
    );
  const names = namesOf(given);
  if (names.length !== schema.length || !schema.every(({ name }) => names.includes(name)))
    throw mismatch(`the columns (${names.join(', ')}), not (${namesOf(schema).join(', ')})`);
  const columns = columnsOf(batch);
  return schema.map(({ name, type }) => {
    const column = columns[names.indexOf(name)];
    if (widens(column.type, type)) return castColumn(column, type, `"${name}"`);
    throw mismatch(`"${name}" as ${typeName(column.type)}, not ${typeName(type)}`, name);
  });
}

function widens(from: DataType, to: DataType): boolean {
  const common = commonType(from, to);
  if (common === undefined || !sameType(common, to)) return false;
  const children = childFields(from).every((field, i) => widens(field.type, childFields(to)[i].type));
  const isExact = !isFloat(to) || isFloat(from) || (from.kind !== 'decimal' && widthOf(from) <= 4);
  const losesDecimals = from.kind === 'decimal' && to.kind === 'decimal' && from.scale > to.scale;
  return children && isExact && !losesDecimals;
}
