// Finds the schema and the record batches of an IPC file or stream, without reading their bodies.
import { DictionaryBatch, type RecordBatch } from 'apache-arrow/ipc/metadata/message';
import { type Field as ArrowField, Schema as ArrowSchema } from 'apache-arrow/schema';
import type { Dictionary } from 'apache-arrow/type';
import { declare, declaredOf, mapFields } from '../../core/declared-types.js';
import { RowcallError } from '../../core/errors.js';
import { childFields, type DataType, type Field, type Schema } from '../../core/types.js';
import { type ByteSource, hasText } from '../bytes/byte-source.js';
import { expect, parsing } from '../bytes/damage.js';
import { PANDAS_KEY, type Properties } from '../notes.js';
import { entriesOf } from './dictionary.js';
import { batchOf, type DictionaryPlaces, IpcReader, plainLengthAt, type Shape } from './ipc-read.js';
import { FILE_MAGIC, type IpcMessage, readFooter, readMessage } from './messages.js';
import type { ArrowArray } from './read-array.js';
import { importField } from './schema.js';

export interface Block {
  readonly at: number;
  readonly rows: number;
  /** Roughly, once it is decompressed and its dictionaries are expanded. */
  readonly bytes: number;
  readonly isCompressed: boolean;
  readonly dictionaries: DictionaryPlaces;
}

export interface IpcIndex {
  readonly schema: Schema;
  /** The metadata of the whole table. */
  readonly properties: Properties;
  readonly shapes: readonly Shape[];
  /** The record batches that have rows. */
  readonly blocks: readonly Block[];
}

const FEATHER_1_MAGIC = 'FEA1';
/** No writer comes near it, and a damaged count must not make the driver plan without end. */
export const MAX_GROUP_ROWS = 2 ** 32;

export function indexIpc(source: ByteSource): IpcIndex {
  if (hasText(source, 0, FEATHER_1_MAGIC)) {
    throw new RowcallError('UNSUPPORTED', 'Feather version 1 is not Arrow IPC. Save it again as version 2.');
  }
  const { schema, messages } = hasText(source, 0, FILE_MAGIC) ? openFile(source) : openStream(source);
  const indexer = new Indexer(source, schema);
  for (const [at, message] of messages) indexer.add(at, message);
  return indexer.finish();
}

interface Opened {
  readonly schema: ArrowSchema;
  readonly messages: Iterable<[at: number, message: IpcMessage]>;
}

function openFile(source: ByteSource): Opened {
  const { schema, positions } = readFooter(source);
  function* messages(): Opened['messages'] {
    for (const at of positions) yield [at, readMessage(source, at)];
  }
  return { schema, messages: messages() };
}

/** Streams with one schema that were joined end to end are read as one. */
function openStream(source: ByteSource): Opened {
  expect(source.size > 0, 'it is empty');
  const { header: schema, end } = readMessage(source, 0);
  expect(schema instanceof ArrowSchema, 'it does not start with a schema');
  const spell = ({ fields }: ArrowSchema): string => parsing(() => JSON.stringify(fields));
  const spelled = spell(schema);
  function* messages(): Opened['messages'] {
    for (let at = end; at < source.size; ) {
      const message = readMessage(source, at);
      if (message.header instanceof ArrowSchema) expect(spell(message.header) === spelled, 'its schema changes midway');
      else if (message.header) yield [at, message];
      at = message.end;
    }
  }
  return { schema, messages: messages() };
}

class Indexer {
  private readonly fields: Schema;
  private readonly properties: Properties;
  private readonly shapes: readonly Shape[];
  private readonly encoded = new Map<number, Shape>();
  private readonly ordered = new Set<Shape>();
  /** apache-arrow writes nulls under fields that it marks as not nullable. */
  private readonly withNulls = new Set<Shape>();
  private readonly blocks: Block[] = [];
  private readonly entryBytes = new Map<number, number>();
  /** A later message that adds to a dictionary extends its list in place, which harms no earlier batch. */
  private places: Record<number, number[]> = {};

  constructor(
    private readonly source: ByteSource,
    schema: ArrowSchema,
  ) {
    this.fields = parsing(() => schema.fields.map(importField));
    this.properties = Object.fromEntries(schema.metadata);
    this.shapes = schema.fields.map((field, i) => this.shapeOf(field, this.fields[i].type));
  }

  private shapeOf({ type: theirs }: ArrowField, type: DataType): Shape {
    const children = childFields(type).map((field, i) => this.shapeOf(theirs.children[i], field.type));
    const { id, isOrdered } = theirs as Partial<Dictionary>;
    const shape = { type, dictionaryId: id, children };
    if (id !== undefined) this.encoded.set(id, shape);
    if (isOrdered) this.ordered.add(shape);
    return shape;
  }

  add(at: number, message: IpcMessage): void {
    const { header } = message;
    const batch = batchOf(message);
    const bytes = this.plainBytes(message, batch);
    if (header instanceof DictionaryBatch) {
      const shape = this.encoded.get(header.id);
      expect(shape !== undefined, 'a dictionary belongs to no column');
      const [array] = this.reader().arrays(message, [{ ...shape, dictionaryId: undefined }]);
      this.observe(shape, array);
      if (header.isDelta && this.places[header.id]) this.places[header.id].push(at);
      else this.places = { ...this.places, [header.id]: [at] };
      if (!header.isDelta) this.entryBytes.set(header.id, bytes / Math.max(1, batch.length));
      return;
    }
    const arrays = this.reader().arrays(message, this.shapes);
    const expanded = arrays.reduce((sum, array, i) => sum + this.observe(this.shapes[i], array), bytes);
    const { length: rows, compression } = batch;
    expect(rows <= MAX_GROUP_ROWS, 'a batch has too many rows');
    if (rows > 0)
      this.blocks.push({ at, rows, bytes: expanded, isCompressed: !!compression, dictionaries: this.places });
  }

  /** Notes which fields have nulls, and gives the bytes that expanding the array's dictionaries adds. */
  private observe(shape: Shape, { length, validity, dictionary, children }: ArrowArray): number {
    if (validity !== null) this.withNulls.add(shape);
    const own = dictionary ? length * (this.entryBytes.get(shape.dictionaryId as number) ?? 0) : 0;
    return children.reduce((sum, child, i) => sum + this.observe(shape.children[i], child), own);
  }

  private plainBytes({ bodyAt, end }: IpcMessage, { compression, buffers }: RecordBatch): number {
    if (!compression) return end - bodyAt;
    const lengths = buffers.map(
      ({ offset, length }) => length && Math.max(length, plainLengthAt(this.source, bodyAt + offset)),
    );
    return lengths.reduce((sum, length) => sum + length, 0);
  }

  finish(): IpcIndex {
    const { properties, shapes, blocks } = this;
    return { schema: this.fields.map((field, i) => this.observed(field, shapes[i])), properties, shapes, blocks };
  }

  private observed(field: Field, shape: Shape): Field {
    const type = mapFields(field.type, (child, i) => this.observed(child, shape.children[i]));
    const nullable = field.nullable || this.withNulls.has(shape);
    const { dictionary } = declaredOf(type);
    const isOrdered = this.ordered.has(shape);
    // To pandas, the entries of any category have their order, and those that no row has still count.
    if (!dictionary || !(isOrdered || PANDAS_KEY in this.properties)) return { ...field, type, nullable };
    const entries = entriesOf(this.reader().dictionary(shape));
    return { ...field, type: declare(type, { dictionary: { ...dictionary, entries, isOrdered } }), nullable };
  }

  private reader(): IpcReader {
    return new IpcReader(this.source, this.places, new Map());
  }
}
