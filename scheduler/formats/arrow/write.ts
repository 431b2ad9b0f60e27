import { FileBlock } from 'apache-arrow/ipc/metadata/file';
import { type Extent, readExtent } from '../../../workers/columns/memory/extent.js';
import { loadBatch } from '../../../workers/columns/stored.js';
import type { ArrowPart } from '../../../workers/formats/arrow/arrow.js';
import { IpcEncoder, partsOf } from '../../../workers/formats/arrow/ipc-write.js';
import { indexKind, layOutIndices } from '../../../workers/formats/arrow/lay-out.js';
import { END_OF_STREAM, FILE_MAGIC } from '../../../workers/formats/arrow/messages.js';
import { readIndices } from '../../../workers/formats/arrow/read-array.js';
import { arrowCalls } from '../../runtime/calls.js';
import type { OutputBytes } from '../../storage/sinks.js';
import { inheritedProperties, withTrueFieldIds } from '../columnar/inherited.js';
import type { Assembler, FileWriter, WriteRequest } from '../interface/format.js';

export function arrowWriter(request: WriteRequest): FileWriter<ArrowPart> {
  const [schema, properties] = [withTrueFieldIds(request), inheritedProperties(request)];
  const { compression, ipc } = request.options;
  const codec = compression === 'lz4' || compression === 'zstd' ? compression : undefined;
  const isStream = ipc === 'stream';
  return {
    encode: ({ recipe }) => arrowCalls.encode({ input: recipe, schema, codec, isStream }),
    newFile() {
      const encoder = new IpcEncoder(schema, properties);
      return isStream ? streamAssembler(encoder) : new FileAssembler(encoder);
    },
  };
}

function streamAssembler(encoder: IpcEncoder): Assembler<ArrowPart> {
  return {
    start: () => [encoder.schemaMessage()],
    add: (part) => [part.bytes],
    finish: () => [END_OF_STREAM],
  };
}

/** A file may not replace a dictionary. So the parts' dictionaries are merged here, and written once, at the end. */
class FileAssembler implements Assembler<ArrowPart> {
  private readonly batches: FileBlock[] = [];
  private position = 0;

  constructor(private readonly encoder: IpcEncoder) {}

  start(): OutputBytes {
    const pieces = [Buffer.from(`${FILE_MAGIC}\0\0`), this.encoder.schemaMessage()];
    this.position = pieces[0].length + pieces[1].length;
    return pieces;
  }

  add({ bytes, frameLength, dictionaries }: ArrowPart): OutputBytes {
    this.batches.push(this.place(frameLength, bytes.length - frameLength));
    const stretch = (start: number, end: number): Extent => ({ ...bytes, at: bytes.at + start, length: end - start });
    let done = 0;
    const pieces = dictionaries.flatMap((dictionary) => {
      const at = frameLength + dictionary.at;
      const before = stretch(done, at);
      const indices = this.merge(dictionary, stretch(at, bytes.length));
      done = at + indices.length;
      return [before, indices];
    });
    return [...pieces, stretch(done, bytes.length)];
  }

  /** Adds a part's entries to the file's dictionary, and gives its indices as they are in that. */
  private merge({ id, count, entries }: ArrowPart['dictionaries'][number], stored: Extent): Uint8Array {
    const { field, builder } = this.encoder.dictionaries[id];
    const merged = builder.add(loadBatch(entries).column(0));
    const indices = readIndices((start, end) => readExtent(stored, start, end), indexKind(field.type), 0, count);
    if (merged.length > 0) for (let i = 0; i < count; i++) indices[i] = merged[indices[i]];
    return layOutIndices(indices, builder.length, field);
  }

  finish(): OutputBytes {
    const messages = this.encoder.dictionaryMessages();
    const dictionaries = messages.map(({ frame, bodyLength }) => this.place(frame.length, bodyLength));
    return [...messages.flatMap(partsOf), END_OF_STREAM, this.encoder.footer(this.batches, dictionaries)];
  }

  private place(frameLength: number, bodyLength: number): FileBlock {
    const block = new FileBlock(frameLength, bodyLength, this.position);
    this.position += frameLength + bodyLength;
    return block;
  }
}
