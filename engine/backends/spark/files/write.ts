import { hasHeader, usualDelimiter } from '../../../../scheduler/formats/csv/writer.js';
import type { WriteResult } from '../../../../scheduler/formats/interface/format.js';
import { outputFormat, WRITE_OPTIONS, type WriteOptions } from '../../../../scheduler/formats/interface/options.js';
import type { Plan } from '../../../../scheduler/operators/plan.js';
import { isGzipName } from '../../../../scheduler/storage/extensions.js';
import { RowcallError } from '../../../../workers/core/errors.js';
import { namesOf } from '../../../../workers/core/names.js';
import { requireOnSpark } from '../../../../workers/core/options.js';
import { refusal } from '../../../../workers/core/spark-refusal.js';
import { isNumeric, typeName } from '../../../../workers/core/type-traits.js';
import { type Field, STRING } from '../../../../workers/core/types.js';
import type { Term } from '../../../../workers/functions/definition/spark.js';
import { describeOutput } from '../../../planner/lineage.js';
import { optimise } from '../../../planner/optimise/optimise.js';
import { enumValues } from '../connect/protocol.js';
import type { Queries } from '../connect/queries.js';
import { Relation } from '../connect/relation.js';
import { fn, string } from '../connect/terms.js';
import { castTerm } from '../translate/casts.js';
import { column, IN_ORDER, PARTITION } from '../translate/row-shape.js';
import { countPartitions, kept, rowsIn, type Table } from '../translate/table.js';
import { containsType, travelsAsCount } from '../translate/types.js';
import { type FolderState, markerFor, partsIn, stateOf } from './folder.js';
import { STANDARD_OUTPUT } from './standard-output.js';

const { SAVE_MODE_APPEND, SAVE_MODE_ERROR_IF_EXISTS, SAVE_MODE_OVERWRITE } = enumValues('SaveMode');

const NO_LIMIT = 0;

/** How Spark is to write one format. */
interface Output {
  readonly source: 'csv' | 'json' | 'parquet';
  readonly options: Readonly<Record<string, string>>;
  readonly value: (term: Term, field: Field) => Term;
}

/** Refuses what Spark's writers lack. */
export function admitWrite(path: string, options: WriteOptions): void {
  const format = outputFormat(path, options);
  if (path === STANDARD_OUTPUT) return;
  if (format === 'json' || format === 'arrow') throw refusal(`Writing ${format}`, 'Write parquet, csv or jsonl');
  requireOnSpark(WRITE_OPTIONS, options);
}

/** Writes a folder with a part for each partition that has rows. */
export async function writeFolder(
  plan: Plan,
  path: string,
  options: WriteOptions,
  tableOf: (optimised: Plan) => Promise<Table>,
  queries: Queries,
): Promise<WriteResult> {
  const folder = path.replace(/(?<=[^/:])\/+$/, '');
  const output = outputFor(folder, options, plan);
  const optimised = await optimise(plan, queries.job, output.source === 'csv' ? { asWritten: {} } : {});
  const values = optimised.schema.map((field, i) => output.value(column(i), field));
  modeFor(await stateOf(folder, queries), folder, options);

  // Every row is computed before the folder is touched: a failure then loses nothing, and the folder may be the input.
  const table = await kept(await tableOf(optimised), queries);
  const rows = rowsIn({ sizes: await countPartitions(table, queries) });
  await queries.job.verify();
  // Again, because that may have taken hours.
  const mode = modeFor(await stateOf(folder, queries), folder, options);

  const placed = table.relation.placeIn(table.partitions, PARTITION).sort([IN_ORDER], 'withinPartitions');
  const input = placed.select(values).toDf(namesOf(plan.schema)).message;
  const { source } = output;
  const settings = { ...output.options, maxRecordsPerFile: String(options.maxRecordsPerFile ?? NO_LIMIT) };
  await queries.command('write', { writeOperation: { input, source, path: folder, mode, options: settings } });

  const parts = await partsIn(folder, queries);
  const marker = { input: Relation.range(0, 1).message, source: 'json', path: `${folder}/${markerFor(parts)}` };
  await queries.command('mark', { writeOperation: { ...marker, mode: SAVE_MODE_APPEND } });
  return { rows, files: parts.map((part) => `${folder}/${part}`) };
}

function modeFor(state: FolderState, folder: string, { overwrite }: WriteOptions): number {
  if (state === 'absent') return SAVE_MODE_ERROR_IF_EXISTS;
  if (state === 'empty') return SAVE_MODE_APPEND;
  if (state === 'ours' && overwrite) return SAVE_MODE_OVERWRITE;
  const message = overwrite
    ? `Cannot overwrite ${folder}: Spark would delete files there that Rowcall did not write through it. Move them away, or choose another folder.`
    : `${folder} already exists on the cluster. Pass overwrite (--overwrite), or choose another folder.`;
  throw new RowcallError('FILE_EXISTS', message, { file: folder });
}

function outputFor(path: string, options: WriteOptions, plan: Plan): Output {
  const format = outputFormat(path, options);
  if (format === 'parquet') {
    const { compression = 'snappy' } = options;
    return { source: format, options: { compression: compression === 'lz4' ? 'lz4_raw' : compression }, value: native };
  }
  const compression = options.compression ?? (isGzipName(path) ? 'gzip' : 'none');
  if (format === 'jsonl') {
    const value: Output['value'] = (term, field) => (field.type.kind === 'timestamp' ? text : native)(term, field);
    return { source: 'json', options: { ...JSON_OPTIONS, compression }, value };
  }
  const request = { format, options, ...describeOutput(plan) };
  const dialect = {
    // Spark reads a backslash here as an escape.
    sep: (options.delimiter ?? usualDelimiter(request)).replace('\\', '\\\\'),
    // With any other line end, Spark would rewrite those inside values too.
    lineSep: '\n',
    header: String(hasHeader(request)),
  };
  const value: Output['value'] = (term, field) =>
    request.dialect?.decimalComma && isNumeric(field.type)
      ? fn('replace', text(term, field), string('.'), string(','))
      : text(term, field);
  // Spark leaves out an empty line, and with it the row.
  const neverEmpty: Output['value'] = (term, field) => fn('coalesce', value(term, field), string(''));
  const all = { ...CSV_OPTIONS, ...dialect, compression };
  return { source: 'csv', options: all, value: plan.schema.length === 1 ? neverEmpty : value };
}

const JSON_OPTIONS = {
  ignoreNullFields: 'false',
  timestampFormat: "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX",
  timestampNTZFormat: "yyyy-MM-dd'T'HH:mm:ss.SSSSSS",
};

/** Left to itself, Spark trims values and escapes quotes with a backslash. */
const CSV_OPTIONS = { escape: '"', ignoreLeadingWhiteSpace: 'false', ignoreTrailingWhiteSpace: 'false' };

/** A value in a type of Spark's own, not a carrier that would be written as a bare number. */
function native(term: Term, { name, type }: Field): Term {
  if (type.kind === 'timestamp' && type.unit !== 'ns') return castTerm(term, type, { ...type, unit: 'us' }, name);
  if (!containsType(type, travelsAsCount)) return term;
  throw refusal(`Writing "${name}", a ${typeName(type)},`, 'Cast it to a timestamp in microseconds, or drop it');
}

function text(term: Term, { name, type }: Field): Term {
  if (type.kind === 'binary') return fn('translate', fn('base64', term), string('\r\n'), string(''));
  const plain = castTerm(term, type, STRING, name);
  const isInstant = type.kind === 'timestamp' && type.zone !== null;
  return isInstant ? fn('concat', fn('replace', plain, string(' '), string('T')), string('Z')) : plain;
}
