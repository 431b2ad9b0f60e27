import * as rowcall from 'rowcall';
import { beforeAll, describe, expect, test } from 'vitest';
import { CASE_FILES, type Case, isSql, readCases, writeAnswer } from './cases.ts';
import { TABLES } from './tables.ts';

/** Spark's error classes, by the code that Rowcall gives for the same fault. */
const ERROR_CLASSES = {
  OVERFLOW: /OVERFLOW|OUT_OF_RANGE|INVALID_NUMERIC_LITERAL_RANGE|DECIMAL_PRECISION_EXCEEDS/,
  DIVIDE_BY_ZERO: /_BY_ZERO/,
  INVALID_CAST: /CANNOT_PARSE_TIMESTAMP|CAST_INVALID_INPUT|INVALID_TYPED_LITERAL|OUT_OF_RANGE.WITH_SUGGESTION/,
  SQL_SYNTAX: /PARSE_SYNTAX_ERROR|UNCLOSED_BRACKETED_COMMENT|INVALID_ESC/,
  UNKNOWN_COLUMN: /UNRESOLVED_COLUMN|UNRESOLVED_USING_COLUMN|FIELD_NOT_FOUND/,
  AMBIGUOUS_COLUMN: /AMBIGUOUS_/,
  TOO_MANY_ROWS: /SCALAR_SUBQUERY_TOO_MANY_ROWS/,
  SCHEMA_MISMATCH: /MORE_THAN_ONE_OUTPUT_COLUMN|IN_SUBQUERY_LENGTH|NUM_COLUMNS_MISMATCH|ASSIGNMENT_ARITY_MISMATCH/,
  INVALID_WINDOW:
    /WINDOW_FUNCTION_WITHOUT_OVER|MISSING_WINDOW|_FRAME_|VALUE_OUT_OF_RANGE|TEMP_1036|INVALID_WINDOW_SPEC/,
  TYPE_MISMATCH: /DATATYPE_MISMATCH|INCOMPATIBLE_|INVALID_EXTRACT/,
  INVALID_PLAN:
    /AGGREGAT|_POS_|NOT_FOUND|MISSING_GROUP_BY|INVALID_WHERE|NOT_ALLOWED_IN_CLAUSE|DUPLICATED_CTE|_GENERATOR/,
  INVALID_ARGUMENT:
    /DATETIME_FIELD|WRONG_NUM_ARGS|INVALID_ARRAY_INDEX|INVALID_LIMIT|UNBOUND_SQL_PARAMETER|INVALID_FORMAT|INDEX_OF_ZERO|INVALID_PARAMETER_VALUE|REGEXP_REPLACE/,
};

/** Ranks are int32 in Spark and int64 here. Cases give their columns these names, or none. */
const RANK_COLUMN = /(?<=(?:^|\| )(?:rn\d?|rank\w*|(?:row_number|dense_rank|rank|ntile)\(.*?)): int32/gi;

const RANK_CALL = /(row_?number|rank|ntile)\(/i;

/**
 * Registers a test for each recorded case. `engine` may have any back end; `skip` says which cases it cannot run.
 * Each table has three partitions, so that groups and ties span them.
 */
export function replayCases(engine, skip = (_case: Case, _file: string) => false) {
  const tables = {};
  beforeAll(async () => {
    for (const [name, query] of Object.entries(TABLES)) {
      const table = engine.sql(query);
      tables[name] = engine.createDataFrame(await table.collect(), { schema: await table.schema(), partitions: 3 });
    }
  });
  for (const file of CASE_FILES) {
    describe(file, () => {
      for (const each of readCases(file)) {
        test.skipIf(skip(each, file))(each.query, async () => check(each, await outcomeOf(each.query, engine, tables)));
      }
    });
  }
}

function check({ query, spark, rowcall: deliberate }: Case, outcome) {
  expect(spark, "Spark's answer is not recorded: see test/spark/README.md").toBeDefined();
  const answer = writeAnswer(query, outcome);
  if (deliberate !== undefined) {
    expect(answer, outcome.message).toBe(deliberate);
    expect(deliberate).not.toBe(spark);
  } else if ('error' in outcome) {
    expect(spark, outcome.message).toMatch(/^error /);
    expect(spark, `${outcome.error}: ${outcome.message}`).toMatch(ERROR_CLASSES[outcome.error] ?? /^$/);
  } else expect(answer).toBe(RANK_CALL.test(query) ? spark.replace(RANK_COLUMN, ': int64') : spark);
}

async function outcomeOf(query: string, engine, tables) {
  const sql = (text, params?) => engine.sql(text, { tables, params });
  const range = (start, end, step, partitions) => engine.range(start, end, { step, partitions });
  const table = (schema, rows) => engine.createDataFrame(rows, Object.keys(schema), { schema });
  const names = { ...rowcall, ...tables, sql, range, table, mapOf: (entries) => new Map(entries) };
  try {
    const result = await (isSql(query)
      ? sql(query)
      : new Function(...Object.keys(names), `return ${query}`)(...Object.values(names)));
    if (result.collect === undefined) return { value: result };
    const columns = (await result.schema()).map(({ name, type }) => [name, type]);
    const rows = (await result.collect()).map((row) => columns.map(([name, type]) => cellOf(row[name], type)));
    return { columns, rows };
  } catch (error) {
    if (error instanceof rowcall.RowcallError) return { error: error.code, message: error.message };
    throw error;
  }
}

function cellOf(value, type: string) {
  if (value === null) return null;
  if (Array.isArray(value)) return value.map((item) => cellOf(item, type.slice('list<'.length, -1)));
  if (type === 'string') return { string: value };
  if (type.startsWith('float')) return { float: value };
  if (type === 'binary') return `0x${Buffer.from(value).toString('hex')}`;
  return value instanceof Date ? value.toISOString().slice(0, type === 'date' ? 10 : -1) : String(value);
}
