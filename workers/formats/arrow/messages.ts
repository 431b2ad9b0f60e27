// The framing of Arrow IPC. A message is 0xFFFFFFFF, the length of its metadata, that metadata, and then its body.
// A file is "ARROW1", two zeros, a stream of messages, a footer that lists them, its length, and "ARROW1" again.

import { MessageHeader } from 'apache-arrow/enum';
import { DictionaryBatch as FlatDictionary } from 'apache-arrow/fb/dictionary-batch';
import { Footer as FlatFooter } from 'apache-arrow/fb/footer';
import { Message as FlatMessage } from 'apache-arrow/fb/message';
import { RecordBatch as FlatBatch } from 'apache-arrow/fb/record-batch';
import { Schema as FlatSchema } from 'apache-arrow/fb/schema';
import { DictionaryBatch, Message, RecordBatch } from 'apache-arrow/ipc/metadata/message';
import { Schema } from 'apache-arrow/schema';
import { ByteBuffer } from 'flatbuffers';
import { RowcallError } from '../../core/errors.js';
import { type ByteSource, hasText, lengthWithin, peekRange } from '../bytes/byte-source.js';
import { Damage, expect, parsing } from '../bytes/damage.js';

export const FILE_MAGIC = 'ARROW1';
export const END_OF_STREAM = Uint8Array.of(255, 255, 255, 255, 0, 0, 0, 0);
const CONTINUATION = -1;
/** Far more reads than sound metadata needs for each of its bytes. */
const READS_PER_BYTE = 16;

export interface IpcMessage {
  /** Absent at the end of a stream. */
  readonly header?: Schema | RecordBatch | DictionaryBatch;
  readonly bodyAt: number;
  readonly end: number;
}

/** The library reads zeros past the end and follows any offset, so that damage could keep it busy for ever. */
class CheckedBuffer extends ByteBuffer {
  private readsLeft = READS_PER_BYTE * this.capacity();

  override readInt32(offset: number): number {
    expect(offset >= 0 && offset + 4 <= this.capacity() && this.readsLeft-- > 0, 'its metadata is damaged');
    return super.readInt32(offset);
  }
}

export function readMessage(source: ByteSource, at: number): IpcMessage {
  const intAt = (position: number): number => peekRange(source, position, position + 4).readInt32LE();
  // Before version 0.15, messages had no marker.
  const start = at + (intAt(at) === CONTINUATION ? 8 : 4);
  const bodyAt = start + intAt(start - 4);
  if (bodyAt === start) return { bodyAt, end: bodyAt };
  const metadata = peekRange(source, start, bodyAt);
  return parsing(() => {
    const message = FlatMessage.getRootAsMessage(new CheckedBuffer(metadata));
    const end = bodyAt + lengthWithin(source.size, bodyAt, bodyAt + Number(message.bodyLength()));
    return { header: headerOf(message), bodyAt, end };
  });
}

function headerOf(message: FlatMessage): IpcMessage['header'] {
  switch (message.headerType()) {
    case MessageHeader.Schema:
      return decodeSchema(message.header(new FlatSchema()));
    case MessageHeader.RecordBatch:
      return RecordBatch.decode(message.header(new FlatBatch()), message.version());
    case MessageHeader.DictionaryBatch:
      return DictionaryBatch.decode(message.header(new FlatDictionary()), message.version());
    default:
      throw new Damage('a message is neither a schema nor a batch');
  }
}

function decodeSchema(schema: FlatSchema): Schema {
  if (schema.endianness() !== 0)
    throw new RowcallError('UNSUPPORTED', 'Big-endian Arrow cannot be read. Save it again on a little-endian machine.');
  try {
    return Schema.decode(schema);
  } catch (thrown) {
    const [, name] =
      /^Unrecognized type: "(ListView|LargeListView|RunEndEncoded)"/.exec((thrown as Error).message) ?? [];
    if (name === undefined) throw thrown;
    throw new RowcallError(
      'UNSUPPORTED',
      `A column has the Arrow type ${name}, which Rowcall cannot hold. Convert it first.`,
    );
  }
}

/** A file's schema and where its messages are, dictionaries first. */
export function readFooter(source: ByteSource): { schema: Schema; positions: number[] } {
  const lengthAt = source.size - FILE_MAGIC.length - 4;
  expect(hasText(source, lengthAt + 4, FILE_MAGIC), 'it is cut short, or was never finished');
  const bytes = peekRange(source, lengthAt - peekRange(source, lengthAt, lengthAt + 4).readInt32LE(), lengthAt);
  return parsing(() => {
    const footer = FlatFooter.getRootAsFooter(new CheckedBuffer(bytes));
    const positions: number[] = [];
    for (let i = 0; i < footer.dictionariesLength(); i++) positions.push(Number(footer.dictionaries(i)?.offset()));
    for (let i = 0; i < footer.recordBatchesLength(); i++) positions.push(Number(footer.recordBatches(i)?.offset()));
    return { schema: decodeSchema(footer.schema() as FlatSchema), positions };
  });
}

export function paddedLength(bytes: number): number {
  return 8 * Math.ceil(bytes / 8);
}

/** All of a message but its body. */
export function frameMessage(header: Schema | RecordBatch | DictionaryBatch, bodyLength = 0): Uint8Array {
  const metadata = Message.encode(Message.from(header, bodyLength));
  const frame = Buffer.alloc(8 + paddedLength(metadata.length));
  frame.writeInt32LE(CONTINUATION, 0);
  frame.writeInt32LE(frame.length - 8, 4);
  frame.set(metadata, 8);
  return frame;
}
