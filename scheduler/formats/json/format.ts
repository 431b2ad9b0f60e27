// JSON Lines and JSON arrays. Which of the two a file is shows in its first character, so one reader serves both.
import { findName, namesOf, suggestion } from '../../../workers/core/names.js';
import { childFields, type Schema, STRING } from '../../../workers/core/types.js';
import type { JsonColumn } from '../../../workers/formats/json/read.js';
import { fieldsOf } from '../../../workers/formats/json/shape.js';
import { jsonCalls } from '../../runtime/calls.js';
import { type CountedBatch, weightOf } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';
import { cutRows, reshard } from '../../runtime/sharding.js';
import type { ScanColumn } from '../../runtime/source.js';
import type { Assembler, Encoded, Format } from '../interface/format.js';
import { type CountedChunk, inspectFiles } from './inspect.js';

/** A CSV made from JSON is a standard one. */
export const JSON_DIALECT = {
  delimiter: ',',
  lineEnd: '\n',
  byteOrderMark: false,
  decimalComma: false,
  raw: false,
  json: true,
};
/** A missing key takes no room in the text, but this much in a batch: its token, its offset and its value. */
const BYTES_PER_VALUE = 16;

interface Layout {
  readonly opening: string;
  readonly separator: string;
  readonly closing: string;
  readonly empty: string;
}

const LINES: Layout = { opening: '', separator: '\n', closing: '\n', empty: '' };
const ARRAY: Layout = { opening: '[\n', separator: ',\n', closing: '\n]\n', empty: '[]\n' };

export const format: Format = {
  async open(request, job) {
    const { chunks, shape } = await inspectFiles(request, job);
    const found = fieldsOf(shape).map((field) => (request.needsTypes ? field : { ...field, type: STRING }));
    const schema = withDeclared(found, request.declared, request.head === undefined ? job.warn : () => {});
    return {
      schema,
      dialect: { ...JSON_DIALECT, fields: schema.length },
      async scan(wanted, scanJob) {
        const columns = wanted.map((column) => columnFor(schema, column));
        return chunks.map((ofFile) => {
          const batches = ofFile.flatMap((chunk) => batchesOf(chunk, columns, scanJob));
          return reshard({ partitions: 1, batches, volatile: false });
        });
      },
    };
  },

  async writer({ format: name, schema }) {
    const layout = name === 'json' ? ARRAY : LINES;
    const names = namesOf(schema);
    return {
      asWritten: { json: true },
      encode: ({ recipe }) => jsonCalls.encode({ input: recipe, names, separator: layout.separator }),
      newFile: () => assemblerFor(layout),
    };
  },
};

/** Any key may be missing from any row, so a declared one that no row has is a column of nulls. */
export function withDeclared(found: Schema, declared: Schema, warn: JobContext['warn']): Schema {
  const names = namesOf(found);
  const schema = [...found];
  for (const field of declared) {
    const at = findName(names, field.name);
    if (at !== undefined) schema[at] = { ...found[at], type: field.type };
    else {
      schema.push(field);
      if (found.length > 0)
        warn(`No row has the key "${field.name}" that schema names.${suggestion(field.name, names)}`);
    }
  }
  return schema;
}

function columnFor(schema: Schema, wanted: ScanColumn): JsonColumn {
  if (wanted.form !== 'raw') {
    const { name, type } = schema[wanted.column];
    return { keys: [name], type: wanted.form === 'text' ? STRING : type };
  }
  const { columns } = wanted;
  const isWholeRow = columns.length > 1 && columns.length === schema.length && columns.every((at, i) => at === i);
  return { keys: columns.map((at) => schema[at].name), type: { kind: 'csv', fields: columns.length }, isWholeRow };
}

/** One batch, unless the rows are so many, or so sparse, that their columns would be far larger than their text. */
function batchesOf(counted: CountedChunk, columns: readonly JsonColumn[], { budget }: JobContext): CountedBatch[] {
  const { chunk, rows, isOrderly, isCompact } = counted;
  const bytesPerRow = valuesIn(columns) * BYTES_PER_VALUE;
  const weight = weightOf(rows, Math.max(chunk.end - chunk.start, rows * bytesPerRow), budget);
  const most = Math.max(1, Math.min(budget.batchRows, budget.scratchBytes / 4 / bytesPerRow));
  return cutRows(0, rows, Math.floor(most)).map(([from, to]) => ({
    partition: 0,
    rows: to - from,
    weight: (weight * (to - from)) / rows,
    recipe: jsonCalls.readBatch({ chunk, isOrderly, isCompact, from, to, columns }),
  }));
}

function valuesIn(fields: ReadonlyArray<Pick<JsonColumn, 'type'>>): number {
  return fields.reduce(
    (sum, { type }) => sum + (type.kind === 'csv' ? type.fields : 1) + valuesIn(childFields(type)),
    0,
  );
}

function assemblerFor({ opening, separator, closing, empty }: Layout): Assembler<Encoded> {
  let hasRows = false;
  return {
    start: () => [],
    add({ bytes }) {
      const before = hasRows ? separator : opening;
      hasRows = true;
      return [Buffer.from(before), bytes];
    },
    finish: () => [Buffer.from(hasRows ? closing : empty)],
  };
}
