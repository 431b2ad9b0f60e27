import type { DataType as ArrowType, Data, Dictionary, RecordBatch, Table, Vector } from 'apache-arrow';
import * as bundledArrow from 'apache-arrow';
import type { Batch } from '../../columns/batch.js';
import { copyBytes } from '../../columns/memory/scratch.js';
import { declaredOf } from '../../core/declared-types.js';
import { childFields, type Field, type Schema } from '../../core/types.js';
import type { ArrowLibrary } from './callers-library.js';
import { DictionaryBuilder } from './dictionary.js';
import { type LaidOut, layOut, layOutIndices, layOutValues } from './lay-out.js';
import { exportSchema } from './schema.js';

export interface ArrowExporter {
  /** A copy in ordinary memory, which is the receiver's for good. */
  batch(batch: Batch): RecordBatch;
  table(batches: readonly RecordBatch[]): Table;
  /** An IPC stream. */
  bytes(batches: readonly RecordBatch[]): Uint8Array;
}

/** Everything from one exporter has the same Arrow schema. Objects that reach user code need `callersArrow()`. */
export function arrowExporter(schema: Schema, library: ArrowLibrary = bundledArrow): ArrowExporter {
  const { BufferType, Data, makeData, RecordBatch, Struct, Table, tableToIPC, Vector } = library;
  const exported = exportSchema(schema, library);
  /** By id. A dictionary only grows, so that the batches can be saved as one IPC file, which allows no replacement. */
  const dictionaries = new Map<number, { builder: DictionaryBuilder; vector?: Vector }>();

  function encode(array: LaidOut, field: Field, { id, dictionary: valueType }: Dictionary): [Uint8Array, Vector] {
    const state = dictionaries.get(id) ?? { builder: new DictionaryBuilder(field.type) };
    dictionaries.set(id, state);
    const indices = state.builder.add(array.unencoded as NonNullable<LaidOut['unencoded']>);
    const entries = state.builder.takeNew();
    if (state.vector === undefined || entries.length > 0) {
      const added = toData(layOutValues(entries, field), field, valueType);
      state.vector = new Vector([...(state.vector?.data ?? []), added]);
    }
    return [layOutIndices(indices, state.builder.length, field), state.vector];
  }

  function toData(array: LaidOut, field: Field, type: ArrowType): Data {
    const [values, dictionary] = array.unencoded ? encode(array, field, type as Dictionary) : [array.values];
    const Values = (dictionary ? (type as Dictionary).indices : type).ArrayType;
    const Offsets = declaredOf(field.type).form === 'large' ? BigInt64Array : Int32Array;
    const buffers = {
      [BufferType.OFFSET]: array.offsets && new Offsets(copy(array.offsets)),
      [BufferType.DATA]: values && new Values(copy(values)),
      [BufferType.VALIDITY]: array.validity && new Uint8Array(copy(array.validity)),
    };
    const children = array.children.map((child, i) => toData(child, childFields(field.type)[i], type.children[i].type));
    const viewed = array.viewed ? [new Uint8Array(copy(array.viewed))] : [];
    return new Data(type, 0, array.length, array.nulls, buffers, children, dictionary, viewed);
  }

  const table = (batches: readonly RecordBatch[]): Table => new Table(exported, [...batches]);
  return {
    batch(batch) {
      const children = schema.map((field, i) => toData(layOut(batch.column(i), field), field, exported.fields[i].type));
      return new RecordBatch(exported, makeData({ type: new Struct(exported.fields), length: batch.length, children }));
    },
    table,
    bytes: (batches) => tableToIPC(table(batches), 'stream'),
  };
}

function copy(bytes: Uint8Array): ArrayBuffer {
  const own = Buffer.allocUnsafeSlow(bytes.length);
  copyBytes(bytes, own, 0);
  return own.buffer as ArrayBuffer;
}
