// Decodes some rows of one column. The pages that hold them are wrapped as a file of their own for the library.

import { serialize } from 'node:v8';
import type { Column } from '../../columns/column.js';
import { allocate, withScratch } from '../../columns/memory/scratch.js';
import type { Field } from '../../core/types.js';
import { indexIpc } from '../arrow/ipc-index.js';
import { IpcReader } from '../arrow/ipc-read.js';
import { readMessage } from '../arrow/messages.js';
import { readArray } from '../arrow/read-array.js';
import { type ByteSource, memorySource, readInto } from '../bytes/byte-source.js';
import { Damage, expect, parsing } from '../bytes/damage.js';
import { asReadable } from './annotations.js';
import { type Library, withLibrary } from './library.js';
import { type Chunk, MAGIC, REPEATED, type SchemaNode } from './metadata.js';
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

/** Asking the library takes a while, and a folder's files repeat the same few types in every column. */
const knownFields = new Map<string, Field>();
const MAX_KNOWN_FIELDS = 1000;

/** The field that the library makes of a column, going by the Parquet schema alone. */
export function plainField(node: SchemaNode): Field {
  const isFlat = node.physical !== undefined && node.repetition !== REPEATED;
  const key = serialize(isFlat ? { ...node, name: '' } : node).toString('latin1');
  const field = knownFields.get(key) ?? askField(node);
  if (knownFields.size === MAX_KNOWN_FIELDS) knownFields.clear();
  knownFields.set(key, field);
  return { ...field, name: node.name };
}

function askField(node: SchemaNode): Field {
  const file = Buffer.concat([OPENING, footerFor(node).finish()]);
  const stream = decoding((library) => library.readSchema(file).intoIPCStream());
  const { schema } = indexIpc(memorySource(stream));
  expect(schema.length === 1, 'its schema is damaged');
  return schema[0];
}

/** Gives a function for each `step` rows, which makes a column of the type that `plainField` gives. */
export function decodePages(file: ByteSource, node: SchemaNode, range: PageRange, step: number): Array<() => Column> {
  const { skip, rows } = range;
  const streams = withScratch(() => {
    const wrapped = wrapPages(file, node, range);
    return decoding((library) => {
      const table = library.readParquet(wrapped, { offset: skip, limit: rows, batchSize: step });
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

function wrapPages(file: ByteSource, node: SchemaNode, { runs, pageRows }: PageRange): Uint8Array {
  let end = OPENING.length;
  const chunks = runs.map(({ dictionaryLength, length, values, codec }): Chunk => {
    const at = end;
    end += dictionaryLength + length;
    return { at, length: end - at, dictionaryLength, plainLength: 0, codec, values, encodings: [] };
  });
  const footer = footerFor(node)
    .add({ rows: pageRows, columns: [chunks] })
    .finish();
  const bytes = allocate(end + footer.length);
  bytes.set(OPENING);
  for (const [i, { at, length, dictionaryLength }] of chunks.entries()) {
    readInto(file, runs[i].dictionaryAt, bytes.subarray(at, at + dictionaryLength));
    readInto(file, runs[i].at, bytes.subarray(at + dictionaryLength, at + length));
  }
  bytes.set(footer, end);
  return bytes;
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
