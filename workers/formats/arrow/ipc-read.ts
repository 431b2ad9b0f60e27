// Reads rows from IPC messages, touching only the bytes of the columns and rows that are asked for.

import { DictionaryBatch, RecordBatch } from 'apache-arrow/ipc/metadata/message';
import { type Column, nullColumn } from '../../columns/column.js';
import { concatColumns } from '../../columns/slice.js';
import { declaredOf } from '../../core/declared-types.js';
import { type DataType, layoutOf } from '../../core/types.js';
import { type ByteSource, peekRange, readRange } from '../bytes/byte-source.js';
import { expect } from '../bytes/damage.js';
import { CODECS, decompress } from './codecs.js';
import { onHeap } from './heap.js';
import { type IpcMessage, readMessage } from './messages.js';
import { type ArrowArray, type ArrowBuffer, bufferOf, readArray, requireWithin } from './read-array.js';

/** A field as messages hold it. */
export interface Shape {
  readonly type: DataType;
  readonly dictionaryId?: number;
  readonly children: readonly Shape[];
}

/** For each dictionary id, where the messages are that make it up: the first, and then any that add to it. */
export type DictionaryPlaces = Readonly<Record<number, readonly number[]>>;

/** Decoded dictionaries by the position of their first message. Each lasts until memory is next collected. */
export type DictionaryCache = Map<number, WeakRef<Column>>;

/** A compressed buffer starts with its plain length, or with this if it was left as it is. */
export const NOT_COMPRESSED = -1;
export const PREFIX_BYTES = 8;
const NO_BUFFER = bufferOf(undefined);

export class IpcReader {
  constructor(
    private readonly source: ByteSource,
    private readonly places: DictionaryPlaces,
    private readonly cache: DictionaryCache,
  ) {}

  /** The arrays of a record batch, one for each of `shapes`. */
  arrays(message: IpcMessage, shapes: readonly Shape[]): ArrowArray[] {
    const batch = batchOf(message);
    const [nodes, regions, viewCounts] = [
      batch.nodes.values(),
      batch.buffers.values(),
      batch.variadicBufferCounts.values(),
    ];
    const next = <Item>(items: Iterator<Item>): Item => {
      const { done, value } = items.next();
      expect(!done, 'a batch does not match the schema');
      return value;
    };
    const nextBuffer = (): ArrowBuffer => this.buffer(message, next(regions));

    const arrayOf = (shape: Shape): ArrowArray => {
      const { length, nullCount } = next(nodes);
      const { form, size } = declaredOf(shape.type);
      const isEncoded = shape.dictionaryId !== undefined;
      const layout = isEncoded ? 'fixed' : layoutOf(shape.type);
      const isView = layout === 'bytes' && form === 'view';
      const validity = layout === 'none' ? null : nextBuffer();
      const hasOffsets = (layout === 'bytes' || layout === 'list') && size === undefined && !isView;
      const offsets = hasOffsets ? nextBuffer() : NO_BUFFER;
      const values = layout === 'bits' || layout === 'fixed' || layout === 'bytes' ? nextBuffer() : NO_BUFFER;
      const viewed: ArrowBuffer[] = [];
      for (let left = isView ? next(viewCounts) : 0; left > 0; left--) viewed.push(nextBuffer());
      const children = isEncoded ? [] : shape.children.map(arrayOf);
      const dictionary = isEncoded ? () => this.dictionary(shape) : undefined;
      return {
        length,
        firstBit: 0,
        validity: nullCount === 0 ? null : validity,
        offsets,
        values,
        viewed,
        children,
        dictionary,
      };
    };

    const arrays = shapes.map(arrayOf);
    const isSound = nodes.next().done === true && arrays.every(({ length }) => length === batch.length);
    expect(isSound && batch.length >= 0, 'a batch does not match the schema');
    return arrays;
  }

  dictionary(shape: Shape): Column {
    const places = this.places[shape.dictionaryId as number];
    // A batch of nothing but nulls may come before its dictionary.
    if (places === undefined) return nullColumn(shape.type, 0);
    const read = (at: number): Column => {
      const [array] = this.arrays(readMessage(this.source, at), [{ ...shape, dictionaryId: undefined }]);
      return readArray(array, shape.type);
    };
    const entries = this.cache.get(places[0])?.deref() ?? onHeap(concatColumns(places.map(read)));
    this.cache.set(places[0], new WeakRef(entries));
    return entries;
  }

  private buffer(message: IpcMessage, { offset, length }: { offset: number; length: number }): ArrowBuffer {
    requireWithin(offset, offset + length, message.end - message.bodyAt);
    const at = message.bodyAt + offset;
    const stored: ArrowBuffer = (start, end) => {
      requireWithin(start, end, length);
      return readRange(this.source, at + start, at + end);
    };
    const { compression } = batchOf(message);
    if (!compression || length === 0) return stored;

    const open = (): ArrowBuffer => {
      const plainLength = plainLengthAt(this.source, at);
      if (plainLength === NOT_COMPRESSED) return (start, end) => stored(PREFIX_BYTES + start, PREFIX_BYTES + end);
      expect(compression.type in CODECS, 'its compression is unknown');
      return bufferOf(
        decompress(CODECS[compression.type], peekRange(this.source, at + PREFIX_BYTES, at + length), plainLength),
      );
    };
    let plain: ArrowBuffer | undefined;
    return (start, end) => {
      plain ??= open();
      return plain(start, end);
    };
  }
}

export function batchOf({ header }: IpcMessage): RecordBatch {
  const batch = header instanceof DictionaryBatch ? header.data : header;
  expect(batch instanceof RecordBatch, 'a batch is missing');
  return batch;
}

export function plainLengthAt(source: ByteSource, at: number): number {
  return Number(peekRange(source, at, at + PREFIX_BYTES).readBigInt64LE());
}
