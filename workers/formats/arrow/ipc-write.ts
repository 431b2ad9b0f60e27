// Makes IPC messages one at a time, so that a stream or a file can be put together from the work of many threads.

import { MetadataVersion } from 'apache-arrow/enum';
import { type FileBlock, Footer } from 'apache-arrow/ipc/metadata/file';
import {
  BodyCompression,
  BufferRegion,
  DictionaryBatch,
  FieldNode,
  RecordBatch,
} from 'apache-arrow/ipc/metadata/message';
import type { Schema as ArrowSchema } from 'apache-arrow/schema';
import type { DataType as ArrowType, Dictionary } from 'apache-arrow/type';
import type { Column } from '../../columns/column.js';
import { childFields, type Field, type Schema } from '../../core/types.js';
import type { Properties } from '../notes.js';
import { CODECS, type Codec, type Compressor } from './codecs.js';
import { DictionaryBuilder } from './dictionary.js';
import { NOT_COMPRESSED, PREFIX_BYTES } from './ipc-read.js';
import { type LaidOut, layOut, layOutIndices, layOutValues } from './lay-out.js';
import { FILE_MAGIC, frameMessage, paddedLength } from './messages.js';
import { exportSchema } from './schema.js';

export interface Compression {
  readonly codec: Codec;
  readonly compress: Compressor;
}

/** Where in a message's body the indices of a dictionary column are. They are never compressed. */
export interface IndexPlace {
  readonly id: number;
  readonly at: number;
  readonly count: number;
}

export interface EncodedMessage {
  readonly frame: Uint8Array;
  readonly body: readonly Uint8Array[];
  readonly bodyLength: number;
  readonly indices: readonly IndexPlace[];
}

interface Encoding {
  readonly field: Field;
  readonly valueType: ArrowType;
  readonly builder: DictionaryBuilder;
}

type Entry = readonly [array: LaidOut, field: Field, type: ArrowType];

const PADDING = new Uint8Array(8);

export class IpcEncoder {
  readonly schema: ArrowSchema;
  /** By id. */
  readonly dictionaries: Encoding[] = [];

  constructor(
    private readonly fields: Schema,
    properties: Properties = {},
    private readonly compression?: Compression,
  ) {
    this.schema = exportSchema(fields);
    for (const [key, value] of Object.entries(properties)) this.schema.metadata.set(key, value);
    const visit = (field: Field, type: ArrowType): void => {
      const { id, dictionary: valueType } = type as Dictionary;
      if (valueType) this.dictionaries[id] = { field, valueType, builder: new DictionaryBuilder(field.type) };
      for (const [i, child] of childFields(field.type).entries()) visit(child, type.children[i].type);
    };
    for (const [i, field] of fields.entries()) visit(field, this.schema.fields[i].type);
  }

  schemaMessage(): Uint8Array {
    return frameMessage(this.schema);
  }

  /** Its values join this encoder's dictionaries. */
  batchMessage(rows: number, columns: readonly Column[]): EncodedMessage {
    const entries = this.fields.map(
      (field, i): Entry => [layOut(columns[i], field), field, this.schema.fields[i].type],
    );
    return this.encode(rows, entries, (batch) => batch);
  }

  /** Every dictionary, whole, in the order in which a reader needs them. Call it once. */
  dictionaryMessages(): EncodedMessage[] {
    // Outer ones first, because their entries fill the inner ones.
    const outerFirst = [...this.dictionaries.entries()].reverse().map(([id, { field, valueType, builder }]) => {
      const entries = layOutValues(builder.takeNew(), field);
      return this.encode(entries.length, [[entries, field, valueType]], (batch) => new DictionaryBatch(batch, id));
    });
    return outerFirst.reverse();
  }

  /** All that follows the end of the stream in a file. */
  footer(batches: FileBlock[], dictionaries: FileBlock[]): Uint8Array {
    const footer = Footer.encode(new Footer(this.schema, MetadataVersion.V5, batches, dictionaries));
    return Buffer.concat([footer, new Uint8Array(Int32Array.of(footer.length).buffer), Buffer.from(FILE_MAGIC)]);
  }

  private encode(
    rows: number,
    entries: readonly Entry[],
    headerOf: (batch: RecordBatch) => RecordBatch | DictionaryBatch,
  ): EncodedMessage {
    const body = new Body(this.compression?.compress);
    const nodes: FieldNode[] = [];
    const viewCounts: number[] = [];
    const indices: IndexPlace[] = [];
    const visit = ([array, field, type]: Entry): void => {
      nodes.push(new FieldNode(array.length, array.nulls));
      for (const buffer of [array.validity, array.offsets, array.values, array.viewed]) if (buffer) body.add(buffer);
      if (array.viewed) viewCounts.push(1);
      if (array.unencoded) {
        const { id } = type as Dictionary;
        const { builder } = this.dictionaries[id];
        const at = body.addPlain(layOutIndices(builder.add(array.unencoded), builder.length, field));
        indices.push({ id, at, count: array.length });
      }
      for (const [i, child] of array.children.entries())
        visit([child, childFields(field.type)[i], type.children[i].type]);
    };
    for (const entry of entries) visit(entry);

    const compression = this.compression ? new BodyCompression(CODECS.indexOf(this.compression.codec)) : null;
    const header = headerOf(new RecordBatch(rows, nodes, body.regions, compression, viewCounts));
    return { frame: frameMessage(header, body.length), body: body.parts, bodyLength: body.length, indices };
  }
}

class Body {
  readonly parts: Uint8Array[] = [];
  readonly regions: BufferRegion[] = [];
  length = 0;

  constructor(private readonly compress?: Compressor) {}

  add(bytes: Uint8Array): void {
    if (this.compress && bytes.length > 0) this.append(this.compress(bytes), bytes.length);
    else this.append(bytes);
  }

  /** Gives where the bytes start. */
  addPlain(bytes: Uint8Array): number {
    return this.append(bytes, this.compress && bytes.length > 0 ? NOT_COMPRESSED : undefined);
  }

  private append(bytes: Uint8Array, prefix?: number): number {
    const at = this.length + (prefix === undefined ? 0 : PREFIX_BYTES);
    if (prefix !== undefined) this.parts.push(new Uint8Array(BigInt64Array.of(BigInt(prefix)).buffer));
    this.parts.push(bytes, PADDING.subarray(0, paddedLength(bytes.length) - bytes.length));
    this.regions.push(new BufferRegion(this.length, at + bytes.length - this.length));
    this.length = at + paddedLength(bytes.length);
    return at;
  }
}

export function partsOf({ frame, body }: EncodedMessage): Uint8Array[] {
  return [frame, ...body];
}
