import { isAnyArrayBuffer } from 'node:util/types';
import type { Data, Dictionary, RecordBatch, Table, Vector } from 'apache-arrow';
import { type Batch, lazyBatch } from '../../columns/batch.js';
import { type Column, nullColumn } from '../../columns/column.js';
import { concatColumns } from '../../columns/slice.js';
import { declare, declaredOf, mapFields } from '../../core/declared-types.js';
import { RowcallError } from '../../core/errors.js';
import { requireDistinct } from '../../core/names.js';
import { childFields, type DataType, type Field, type Schema } from '../../core/types.js';
import { memorySource } from '../bytes/byte-source.js';
import { blaming } from '../bytes/damage.js';
import { entriesOf } from './dictionary.js';
import { onHeap } from './heap.js';
import { indexIpc } from './ipc-index.js';
import { type DictionaryCache, IpcReader } from './ipc-read.js';
import { readMessage } from './messages.js';
import { type ArrowArray, bufferOf, readArray } from './read-array.js';
import { importField } from './schema.js';

// A batch converts in a few milliseconds: its bytes are only copied, but some layouts are rebuilt value by value.
const BATCH_BYTES = 4 * 1024 * 1024;
const BATCH_ROWS = 128 * 1024;
const REBUILT_VALUES = 32 * 1024;
const MIN_BATCH_ROWS = 256;

interface Chunk {
  readonly rows: number;
  readonly bytes: number;
  array(column: number): ArrowArray;
}

/** Reads a table or a record batch, from any copy of the library, or IPC bytes. Batches are short and convert lazily. */
export function importArrow(data: object): { schema: Schema; batches: Batch[] } {
  const view = isAnyArrayBuffer(data) ? new Uint8Array(data) : data;
  const { schema, chunks } = blaming({ format: 'Arrow' }, () =>
    ArrayBuffer.isView(view) ? openBytes(view) : openObject(data),
  );
  requireDistinct(
    schema.map((field) => field.name),
    'Rename one in the Arrow data.',
  );
  const rebuilt = schema.filter((field) => isRebuilt(field.type)).length;
  const batches = chunks.flatMap(({ rows, bytes, array }) => {
    const fitting = Math.min(BATCH_ROWS, (rows * BATCH_BYTES) / bytes, REBUILT_VALUES / rebuilt);
    const step = Math.max(MIN_BATCH_ROWS, 8 * Math.floor(fitting / 8));
    return Array.from({ length: Math.ceil(rows / step) || 0 }, (_, i) => {
      const [start, end] = [i * step, Math.min(rows, (i + 1) * step)];
      return lazyBatch(end - start, schema.length, (index) => {
        const { name, type } = schema[index];
        return blaming({ format: 'Arrow', column: name }, () => readArray(array(index), type, start, end));
      });
    });
  });
  return { schema, batches };
}

function isRebuilt(type: DataType): boolean {
  const { dictionary, form, width } = declaredOf(type);
  return Boolean(dictionary || form === 'view' || width) || childFields(type).some((field) => isRebuilt(field.type));
}

function openBytes(bytes: ArrayBufferView): { schema: Schema; chunks: Chunk[] } {
  const source = memorySource(bytes);
  const { schema, shapes, blocks } = indexIpc(source);
  const cache: DictionaryCache = new Map();
  const chunks = blocks.map((block) => {
    // Held weakly, so that what was decompressed is shared by the block's batches but does not stay to the end.
    let held: WeakRef<ArrowArray[]> | undefined;
    const array = (column: number): ArrowArray => {
      const arrays =
        held?.deref() ?? new IpcReader(source, block.dictionaries, cache).arrays(readMessage(source, block.at), shapes);
      held = new WeakRef(arrays);
      return arrays[column];
    };
    return { rows: block.rows, bytes: block.bytes, array };
  });
  return { schema, chunks };
}

function openObject(object: object): { schema: Schema; chunks: Chunk[] } {
  const { schema: { fields } = {}, batches = [object as RecordBatch] } = object as Partial<Table>;
  if (!Array.isArray(fields) || !batches.every((batch) => Array.isArray(batch?.data?.children))) {
    const message = 'The data must be an Arrow table, a record batch or IPC bytes. For JS rows, use createDataFrame().';
    throw new RowcallError('INVALID_ARGUMENT', message);
  }
  const filled = batches.map((batch) => batch.data).filter((data) => data.length > 0);
  const dictionaries = new Map<Vector, Column>();

  function dictionaryOf(vector: Vector, type: DataType): Column {
    const read = (): Column => concatColumns(vector.data.map((data) => readArray(arrayOf(data, type), type)));
    const entries = dictionaries.get(vector) ?? onHeap(vector.data.length > 0 ? read() : nullColumn(type, 0));
    dictionaries.set(vector, entries);
    return entries;
  }

  function arrayOf(data: Data, type: DataType): ArrowArray {
    const { dictionary } = data;
    return {
      length: data.length,
      firstBit: data.offset,
      validity: data.nullCount > 0 ? bufferOf(data.nullBitmap) : null,
      offsets: bufferOf(data.valueOffsets),
      values: bufferOf(data.values),
      viewed: (data.variadicBuffers ?? []).map(bufferOf),
      children: dictionary ? [] : childFields(type).map((field, i) => arrayOf(data.children[i], field.type)),
      dictionary: dictionary && (() => dictionaryOf(dictionary, type)),
    };
  }

  /** Adds what only the data can say: the library lets a field that is not nullable have nulls. */
  function observed(field: Field, parts: readonly Data[]): Field {
    const vectors = parts.flatMap((part) => part.dictionary ?? []);
    const values = vectors.length > 0 ? [...new Set(vectors.flatMap((vector) => vector.data))] : parts;
    const nullable = field.nullable || [...parts, ...values].some((part) => part.nullCount > 0);
    const type = mapFields(field.type, (child, i) =>
      observed(
        child,
        values.map((part) => part.children[i]),
      ),
    );
    const { dictionary } = declaredOf(type);
    if (!dictionary || !(parts[0]?.type as Dictionary | undefined)?.isOrdered) return { ...field, type, nullable };
    const entries = entriesOf(dictionaryOf(vectors[vectors.length - 1], type));
    return { ...field, type: declare(type, { dictionary: { ...dictionary, entries, isOrdered: true } }), nullable };
  }

  const schema = fields.map((field, i) =>
    observed(
      importField(field),
      filled.map((data) => data.children[i]),
    ),
  );
  const chunks = filled.map((data) => ({
    rows: data.length,
    bytes: data.byteLength,
    array: (column: number) => arrayOf(data.children[column], schema[column].type),
  }));
  return { schema, chunks };
}
