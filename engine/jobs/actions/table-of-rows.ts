import type { LocalTable } from '../../../scheduler/runtime/local-rows.js';
import { Pacer } from '../../../scheduler/runtime/pacer.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { requireDistinct, requireName } from '../../../workers/core/names.js';
import { parseFields } from '../../../workers/core/type-names.js';
import { type DataType, NULL } from '../../../workers/core/types.js';
import {
  type Batch,
  batchOf,
  type Column,
  columnOfValues,
  concatColumns,
  ownValue,
  UnfitValue,
  widenType,
} from '../../../workers/values.js';
import type { NodeOf } from '../../plan/nodes.js';

/** Values converted between looks at the clock. */
const STEP_ROWS = 2048;
const BATCH_ROWS = 32 * STEP_ROWS;
const REMEDY = 'Give the column values of one type, or correct its type in the schema option.';

/** Converts JS rows to columns on the caller's thread, in short turns. Every row decides the types, not a sample. */
export async function tableOfRows(node: NodeOf<'createDataFrame'>, signal: AbortSignal): Promise<LocalTable> {
  const { rows } = node;
  const pacer = new Pacer(signal);
  const declared = parseFields(node.schema ?? []);
  const names = await findNames(node, pacer);
  requireDistinct(names, 'Give each column its own name.');
  const declaredTypes = new Map(declared.map(({ name, type }) => [requireName(names, name), type]));

  const types: DataType[] = [];
  const columns: Column[][] = [];
  for (const [position, name] of names.entries()) {
    const valuesFrom = (start: number): unknown[] =>
      rows
        .slice(start, start + STEP_ROWS)
        .map((row) => (node.names ? (row as unknown[])[position] : ownValue(row as object, name)));

    let type = declaredTypes.get(position) ?? NULL;
    for (let start = 0; start < rows.length && !declaredTypes.has(position); start += STEP_ROWS) {
      const known = type;
      type = locating(valuesFrom(start), start, name, (values) => values.reduce(widenType, known));
      await pacer.pause();
    }

    const chunks: Column[] = [];
    for (let first = 0; first < rows.length; first += BATCH_ROWS) {
      const parts: Column[] = [];
      for (let start = first; start < Math.min(rows.length, first + BATCH_ROWS); start += STEP_ROWS) {
        parts.push(locating(valuesFrom(start), start, name, (values) => columnOfValues(type, values)));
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
  { rows, names, schema = [] }: NodeOf<'createDataFrame'>,
  pacer: Pacer,
): Promise<readonly string[]> {
  const found = new Set<string>();
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (names !== undefined && !(Array.isArray(row) && row.length === names.length)) {
      throw new RowcallError(
        'INVALID_ARGUMENT',
        `Row ${i} must be an array of ${names.length} values, one for each of: ${names.join(', ')}.`,
      );
    }
    if (names === undefined) {
      if (typeof row !== 'object' || row === null || Array.isArray(row)) {
        throw new RowcallError(
          'INVALID_ARGUMENT',
          `Row ${i} is not an object. For arrays, pass the column names: createDataFrame(rows, ['a', 'b']).`,
        );
      }
      for (const name of Object.keys(row)) found.add(name);
    }
    if (i % STEP_ROWS === 0) await pacer.pause();
  }
  return names ?? (rows.length > 0 ? [...found] : schema.map((field) => field.name));
}
