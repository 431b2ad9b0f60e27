import type { LocalTable } from '../../../scheduler/runtime/local-rows.js';
import { Pacer } from '../../../scheduler/runtime/pacer.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { findName, namesOf, requireDistinct, requireName } from '../../../workers/core/names.js';
import { parseFields } from '../../../workers/core/type-names.js';
import { sameType } from '../../../workers/core/type-traits.js';
import { type DataType, NULL, type Schema } from '../../../workers/core/types.js';
import {
  type Batch,
  batchOf,
  type Column,
  columnOfValues,
  concatColumns,
  nullColumn,
  ownValue,
  UnfitValue,
  valueReader,
  widenType,
} from '../../../workers/values.js';
import type { NodeOf } from '../../plan/nodes.js';

/** Values converted between looks at the clock. */
const STEP_ROWS = 2048;
const BATCH_ROWS = 32 * STEP_ROWS;
const REMEDY = 'Give the column values of one type, or correct its type in the schema option.';

type Rows = Pick<NodeOf<'createDataFrame'>, 'rows' | 'names' | 'schema'>;

/** What the rows that came before some others have shown. */
interface Earlier {
  readonly rows: number;
  readonly schema: Schema;
}

const NO_ROWS: Earlier = { rows: 0, schema: [] };

/** Converts JS rows to columns on the caller's thread, in short turns. Every row decides the types, not a sample. */
export async function tableOfRows(given: Rows, signal: AbortSignal): Promise<LocalTable> {
  const pacer = new Pacer(signal);
  const names = await findNames(given, NO_ROWS, pacer);
  for (const { name } of given.schema ?? []) requireName(names, name);
  return convert(given, names, NO_ROWS, pacer);
}

/** The same for rows that come in lists. A later table may have more columns, and wider types: see `widenBatch`. */
export async function* tablesOfRows(
  lots: AsyncIterable<unknown>,
  options: Omit<Rows, 'rows'>,
  signal: AbortSignal,
): AsyncGenerator<LocalTable> {
  const pacer = new Pacer(signal);
  let earlier = NO_ROWS;
  for await (const rows of lots as AsyncIterable<unknown[]>) {
    const given = { ...options, rows };
    const table = await convert(given, await findNames(given, earlier, pacer), earlier, pacer);
    earlier = { rows: earlier.rows + rows.length, schema: table.schema };
    yield table;
  }
  if (earlier.rows === 0) yield tableOfRows({ ...options, rows: [] }, signal);
}

/** The batch as it would have been made if `schema` had been known. It goes by way of the JS values that it came from. */
export function widenBatch(batch: Batch, schema: Schema, firstRow: number): Batch {
  const columns = schema.map(({ name, type }, i) => {
    const column = i < batch.width ? batch.column(i) : undefined;
    if (column && sameType(column.type, type)) return column;
    if (column === undefined || column.type.kind === 'null') return nullColumn(type, batch.length);
    const read = valueReader(column, name);
    const values = Array.from({ length: batch.length }, (_, row) => read(row));
    return locating(values, firstRow, name, (some) => columnOfValues(type, some));
  });
  return batchOf(batch.length, columns);
}

async function convert(node: Rows, names: readonly string[], earlier: Earlier, pacer: Pacer): Promise<LocalTable> {
  const { rows } = node;
  requireDistinct(names, 'Give each column its own name.');
  const declaredTypes = new Map(parseFields(node.schema ?? []).map(({ name, type }) => [findName(names, name), type]));

  const types: DataType[] = [];
  const columns: Column[][] = [];
  for (const [position, name] of names.entries()) {
    const valuesFrom = (start: number): unknown[] =>
      rows
        .slice(start, start + STEP_ROWS)
        .map((row) => (node.names ? (row as unknown[])[position] : ownValue(row as object, name)));

    let type = declaredTypes.get(position) ?? earlier.schema[position]?.type ?? NULL;
    for (let start = 0; start < rows.length && !declaredTypes.has(position); start += STEP_ROWS) {
      const known = type;
      type = locating(valuesFrom(start), earlier.rows + start, name, (values) => values.reduce(widenType, known));
      await pacer.pause();
    }

    const chunks: Column[] = [];
    for (let first = 0; first < rows.length; first += BATCH_ROWS) {
      const parts: Column[] = [];
      for (let start = first; start < Math.min(rows.length, first + BATCH_ROWS); start += STEP_ROWS) {
        parts.push(locating(valuesFrom(start), earlier.rows + start, name, (values) => columnOfValues(type, values)));
        await pacer.pause();
      }
      chunks.push(concatColumns(parts));
    }
    types.push(type);
    columns.push(chunks);
  }

  const batches = Array.from({ length: Math.ceil(rows.length / BATCH_ROWS) }, (_, i): Batch => {
    const length = Math.min(BATCH_ROWS, rows.length - i * BATCH_ROWS);
    return batchOf(
      length,
      columns.map((chunks) => chunks[i]),
    );
  });
  return { schema: names.map((name, i) => ({ name, type: types[i], nullable: true })), batches };
}

/** Runs `convert`. If a value is unfit, finds the shortest run of them that fails, to name the row. */
function locating<Result>(
  values: unknown[],
  start: number,
  column: string,
  convert: (values: unknown[]) => Result,
): Result {
  try {
    return convert(values);
  } catch (thrown) {
    let [good, bad] = [0, values.length];
    while (bad - good > 1) {
      const middle = (good + bad) >>> 1;
      try {
        convert(values.slice(0, middle));
        good = middle;
      } catch {
        bad = middle;
      }
    }
    throw UnfitValue.locate(thrown, `Column "${column}", row ${start + good}`, REMEDY, column);
  }
}

/** Checks the rows' shape. Objects give their keys in order of first appearance; with no rows, the schema names the columns. */
async function findNames(
  { rows, names, schema = [] }: Rows,
  earlier: Earlier,
  pacer: Pacer,
): Promise<readonly string[]> {
  const found = new Set(namesOf(earlier.schema));
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (names !== undefined && !(Array.isArray(row) && row.length === names.length)) {
      throw new RowcallError(
        'INVALID_ARGUMENT',
        `Row ${earlier.rows + i} must be an array of ${names.length} values, one for each of: ${names.join(', ')}.`,
      );
    }
    if (names === undefined) {
      if (typeof row !== 'object' || row === null || Array.isArray(row)) {
        throw new RowcallError(
          'INVALID_ARGUMENT',
          `Row ${earlier.rows + i} is not an object. For arrays, pass the column names: createDataFrame(rows, ['a', 'b']).`,
        );
      }
      for (const name of Object.keys(row)) found.add(name);
    }
    if (i % STEP_ROWS === 0) await pacer.pause();
  }
  return names ?? (rows.length > 0 ? [...found] : schema.map((field) => field.name));
}
