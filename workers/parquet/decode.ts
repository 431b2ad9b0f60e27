// Decodes some rows of one column. The pages that hold them are wrapped as a file of their own for the library.
import { type ByteSource, memorySource } from '../arrow/byte-source.js';
import { Damage, expect, parsing } from '../arrow/damage.js';
import { indexIpc } from '../arrow/ipc-index.js';
import { IpcReader } from '../arrow/ipc-read.js';
import { readMessage } from '../arrow/messages.js';
import { readArray } from '../arrow/read-array.js';
import type { Column } from '../columns/column.js';
import { concatBytes } from '../columns/slice.js';
import type { Field } from '../columns/types.js';
import { withScratch } from '../memory/scratch.js';
import { asReadable } from './annotations.js';
import { type Library, withLibrary } from './library.js';
import { type Chunk, MAGIC, type SchemaNode } from './metadata.js';
import { FooterWriter } from './write-footer.js';

/** Consecutive data pages of one leaf, and the dictionary page if they need it. */
export interface PageRun {
  readonly dictionaryAt: number;
  readonly dictionaryLength: number;
  readonly at: number;
  readonly length: number;
  readonly values: number;
  readonly codec: number;
}

/** `rows` rows, after the first `skip` of the `pageRows` that each run holds. */
export interface PageRange {
  readonly runs: readonly PageRun[];
  readonly pageRows: number;
  readonly skip: number;
  readonly rows: number;
}

const OPENING = Buffer.from(MAGIC);

/** The field that the library makes of a column, going by the Parquet schema alone. */
export function plainField(node: SchemaNode): Field {
  const file = Buffer.concat([OPENING, footerFor(node).finish()]);
  const stream = decoding((library) => library.readSchema(file).intoIPCStream());
  const { schema } = indexIpc(memorySource(stream));
  expect(schema.length === 1, 'its schema is damaged');
  return schema[0];
}

/** Gives a function for each `step` rows, which makes a column of the type that `plainField` gives. */
export function decodePages(source: ByteSource, node: SchemaNode, range: PageRange, step: number): Array<() => Column> {
  const { skip, rows } = range;
  const streams = withScratch(() => {
    const file = wrapPages(source, node, range);
    return decoding((library) => {
      const table = library.readParquet(file, { offset: skip, limit: rows, batchSize: step });
      const batches = table.recordBatches();
      table.free();
      return batches.map((batch) => batch.intoIPCStream());
    });
  });
  expect(streams.length === Math.ceil(rows / step), 'its pages hold fewer rows than it states');
  return streams.map((stream, i) => () => columnOf(stream, Math.min(step, rows - i * step)));
}

function columnOf(stream: Uint8Array, rows: number): Column {
  const source = memorySource(stream);
  const { shapes, blocks } = indexIpc(source);
  expect(blocks[0]?.rows === rows, 'its pages hold fewer rows than it states');
  const [array] = new IpcReader(source, {}, new Map()).arrays(readMessage(source, blocks[0].at), shapes);
  return readArray(array, shapes[0].type);
}

function wrapPages(source: ByteSource, node: SchemaNode, { runs, pageRows }: PageRange): Uint8Array {
  const parts: Uint8Array[] = [OPENING];
  let position = OPENING.length;
  const chunks = runs.map(({ dictionaryAt, dictionaryLength, at, length, values, codec }): Chunk => {
    if (dictionaryLength > 0) parts.push(source.read(dictionaryAt, dictionaryAt + dictionaryLength));
    parts.push(source.read(at, at + length));
    const chunk = {
      at: position,
      length: dictionaryLength + length,
      dictionaryLength,
      plainLength: 0,
      codec,
      values,
      encodings: [],
    };
    position += chunk.length;
    return chunk;
  });
  return concatBytes([
    ...parts,
    footerFor(node)
      .add({ rows: pageRows, columns: [chunks] })
      .finish(),
  ]);
}

function footerFor(node: SchemaNode): FooterWriter {
  return new FooterWriter({ columns: [asReadable(node)], properties: {} });
}

function decoding<Result>(work: (library: Library) => Result): Result {
  return parsing(() => {
    try {
      return withLibrary(work);
    } catch (cause) {
      if (!(cause instanceof WebAssembly.RuntimeError)) throw cause;
      throw new Damage('a page is damaged, or too large to decode', { cause });
    }
  });
}
