import fc from 'fast-check';
import { expr, RowcallError } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { CASE_FILES, isSql, readCases } from '../../spark/cases.ts';
import { TABLES } from '../../spark/tables.ts';
import { errorOf, useEngine } from '../../support/engines.ts';

const engine = useEngine();
const t = engine.createDataFrame([{ a: 1, b: 'x', s: { f: 1 } }]);
const run = (query) => engine.sql(query, { tables: { t } }).collect();
const failure = (query) => errorOf(() => run(query));

test.each([
  ['SELECT a b c FROM t', 1, 12, 'found "c"'],
  ["SELECT 'two\nlines', `x\ny` /* and\n😀 */ 1 +\r\n\tFROM t", 4, 6, 'found "1"'],
  ['SELECT a\nFROM t\nWHERE', 3, 6, 'the text ends'],
  ["SELECT 1,\n  'open", 2, 3, "no closing '"],
  ['SELECT 1 /* open', 1, 10, 'no closing */'],
  ['SELECT “a” FROM t', 1, 8, 'Unexpected character'],
  ["SELECT a 'alias' FROM t", 1, 10, `found "'alias'"`],
  ["SELECT a FROM 'games.csv'", 1, 15, 'Expected a name'],
  ['SELECT /*+ REPARTITION(2,\n 3 4) */ a FROM t', 2, 4, 'found "4"'],
  ['SELECT a /*+ COALESCE(1) */ FROM t', 1, 10, 'follow SELECT'],
  ['SELECT a FROM t DISTRIBUTE BY a DESC', 1, 31, 'no sort direction'],
  ['SELECT TOP 3 a FROM t', 1, 12, 'found "3"'],
  ['SELCT 1', 1, 1, 'found "SELCT"'],
  [' -- nothing', 1, 1, 'the text ends'],
])('the syntax error in %j is at line %i, column %i', async (query, line, position, words) => {
  const error = await failure(query);
  expect(error).toMatchObject({ code: 'SQL_SYNTAX', line, position });
  expect(error.message).toContain(`line ${line}, column ${position}`);
  expect(error.message).toContain(words);
});

test.each([
  ['INSERT INTO t VALUES (1)', 'INSERT'],
  ['WITH w AS (SELECT 1) INSERT INTO t SELECT * FROM w', 'INSERT'],
  ['SELECT 1; SELECT 2', 'More than one statement'],
  ['WITH RECURSIVE w AS (SELECT 1) SELECT * FROM w', 'RECURSIVE'],
  ['SELECT a FROM t UNION ALL BY NAME SELECT 1 a', 'UNION ALL BY NAME'],
  ['SELECT DISTINCT ON (a) a FROM t', 'DISTINCT ON'],
  ['SELECT a INTO u FROM t', 'INTO'],
  ['SELECT a FROM t FETCH FIRST 1 ROWS ONLY', 'FETCH'],
  ['SELECT a FROM t FOR UPDATE', 'FOR UPDATE'],
  ['SELECT a FROM t TABLESAMPLE (10 PERCENT)', 'TABLESAMPLE'],
  ['SELECT a FROM (SELECT * FROM t) u TABLESAMPLE (1 ROWS)', 'TABLESAMPLE'],
  ['SELECT a FROM t LATERAL VIEW lower(b) x AS y', 'LATERAL VIEW of lower(b)'],
  ['SELECT * FROM t, LATERAL (SELECT 1) u', 'LATERAL'],
  ["SELECT * FROM t PIVOT (sum(a) FOR b IN ('x'))", 'PIVOT'],
  ['SELECT * FROM t UNPIVOT (v FOR k IN (a))', 'UNPIVOT'],
  ['SELECT * FROM explode(1)', 'explode()'],
  ['SELECT * FROM csv.`games.csv`', 'csv.`games.csv`'],
  ['SELECT * FROM t RIGHT SEMI JOIN t u USING (a)', 'RIGHT SEMI'],
  ['SELECT 1 FROM t, t u JOIN t v USING (a)', 'JOIN after a comma'],
  ['SELECT 1 FROM t LEFT JOIN t u ON t.a < u.a', '(a < a) in a left join'],
  ['SELECT a FROM t GROUP BY a WITH ROLLUP', 'ROLLUP'],
  ['SELECT a FROM t GROUP BY CUBE (a)', 'CUBE'],
  ['SELECT a FROM t GROUP BY GROUPING SETS ((a), ())', 'GROUPING SETS'],
  ['SELECT a FROM t ORDER BY a DISTRIBUTE BY b', 'ORDER BY with DISTRIBUTE BY'],
  ['SELECT a FROM t |> WHERE a > 1', '|>'],
  ['SELECT /*+ REBALANCE */ a FROM t', 'REBALANCE'],
  ["SELECT b LIKE ANY ('x') FROM t", 'LIKE ANY'],
  ['SELECT CAST(b AS TIMESTAMP WITH TIME ZONE) FROM t', 'zone on TIMESTAMP'],
  ['SELECT soundex(b) FROM t', 'soundex()'],
  ['SELECT current_date', 'current_date'],
  ['SELECT constructor(1)', 'constructor()'],
  ['SELECT ?', 'positional parameter'],
  ['SELECT hash(a) OVER () FROM t', 'OVER'],
  ['SELECT hash(DISTINCT a) FROM t', 'DISTINCT'],
  ['SELECT hash(*) FROM t', '*'],
  ['SELECT count(DISTINCT *) FROM t', '*'],
  ['SELECT sum(a ORDER BY b) FROM t', "among a function's arguments"],
  ['SELECT sum(a) WITHIN GROUP (ORDER BY b) FROM t', 'WITHIN GROUP'],
  ['SELECT first(a) FILTER (WHERE a > 1) FROM t', 'FILTER on first()'],
  ['SELECT count(DISTINCT a) OVER () FROM t', 'DISTINCT in a window'],
  ['SELECT sum(a) IGNORE NULLS OVER (ORDER BY a) FROM t', 'IGNORE NULLS on sum()'],
  ['SELECT sum(a) OVER (ORDER BY a GROUPS 1 PRECEDING) FROM t', 'GROUPS'],
  ["SELECT uuid() u FROM t GROUP BY a HAVING u > ''", 'id function in HAVING'],
])('%s is refused by name', async (query, name) => {
  const { code, message, line } = await failure(query);
  expect({ code, line }, message).toEqual({ code: 'UNSUPPORTED', line: 1 });
  expect(message).toContain(name);
});

test.each([
  ['SELECT\n  bb FROM t', 'line 2, column 3: No column "bb". Did you mean "b"? Columns: a, b, s.'],
  ['SELECT * FROM tt', 'No table "tt". Did you mean "t"? Tables: t.'],
  ['SELECT a FROM t JOIN t u ON t.a = u.a', '"t.a" or "u.a"'],
  ['SELECT 1 FROM t JOIN t u ON t.a = u.b', '"a" is int32 but "b" is string'],
  ['SELECT row_numbr() OVER () FROM t', 'Did you mean "row_number"?'],
  ['SELECT rank() OVER w FROM t WINDOW w AS v, v AS w', 'The window w is not defined'],
  ['SELECT a FROM t LIMIT 1 + 1', 'LIMIT must be a whole number'],
  ['SELECT CAST(a AS number) FROM t', 'Unknown type "number"'],
])('the error for %j names its culprit', async (query, words) => {
  expect((await failure(query)).message).toContain(words);
});

test.each([
  ['a FROM t', 'SQL_SYNTAX'],
  ['a > 0 WHERE false', 'SQL_SYNTAX'],
  ['a > 0 GROUP BY a', 'SQL_SYNTAX'],
  ['true LIMIT 0', 'SQL_SYNTAX'],
  ['true UNION SELECT false', 'SQL_SYNTAX'],
  ['DISTINCT true', 'SQL_SYNTAX'],
  ['true, false', 'SQL_SYNTAX'],
  ['', 'SQL_SYNTAX'],
  ['t.a > 0', 'UNKNOWN_COLUMN'],
  ['a > :n', 'INVALID_ARGUMENT'],
])('%j is not an expression', async (text, code) => {
  expect((await errorOf(() => t.select(expr(text)).collect())).code).toBe(code);
});

describe('limits', () => {
  const nest = (depth, before, core, after) => before.repeat(depth) + core + after.repeat(depth);
  const chain = (length, term, operator) => Array(length).fill(term).join(operator);
  const NESTINGS = {
    brackets: (n, core) => `SELECT ${nest(n, '(', core, ')')} x`,
    calls: (n, core) => `SELECT ${nest(n, 'coalesce(', core, ')')} x`,
    casts: (n, core) => `SELECT ${nest(n, 'CAST(', core, ' AS INT)')} x`,
    cases: (n, core) => `SELECT ${nest(n, 'CASE WHEN true THEN ', core, ' END')} x`,
    signs: (n, core) => `SELECT ${nest(n, '+ ', core, '')} x`,
    subqueries: (n, core) => nest(n, 'SELECT * FROM (', `SELECT ${core} x`, ')'),
    tables: (n, core) => `SELECT * FROM ${nest(n, '(', `SELECT ${core} x`, ')')}`,
    joins: (n, core) => `SELECT 1 x FROM ${nest(n, '(', `t JOIN t u ON 1 = ${core}`, ')')}`,
  };

  test.each(Object.entries(NESTINGS))('%s nest 30 deep and no deeper', async (_, query) => {
    expect(await run(query(30, '1'))).toEqual([{ x: 1 }]);
    // A parser that backtracks could take 2^30 steps to give up on this one.
    expect((await failure(query(30, '1 1 1'))).code).toBe('SQL_SYNTAX');
    for (const depth of [31, 5000]) expect((await failure(query(depth, '1'))).message).toContain('more than 30 deep');
  });

  test.each([
    ['+', (n) => `SELECT ${chain(n, 'a', ' + ')} x FROM t`, 390],
    ['OR', (n) => `SELECT a x FROM t WHERE ${chain(n, 'a = 1', ' OR ')}`, 1],
    ['::', (n) => `SELECT a${'::int'.repeat(n)} x FROM t`, 1],
    ['UNION ALL', (n) => `SELECT max(x) x FROM (${chain(n, 'SELECT 1 x', ' UNION ALL ')})`, 1],
  ])('a chain of %s may be 390 long, but not 10,000', async (_, query, x) => {
    expect(await run(query(390))).toEqual([{ x }]);
    expect((await failure(query(10_000))).message).toContain('More than 400 operators');
  });

  test('chains inside one another count together', async () => {
    const query = `SELECT ${nest(25, '(', '1', `${' + 1'.repeat(300)})`)}`;
    expect((await failure(query)).message).toContain('More than 400 operators');
    expect((await failure(`SELECT ${'('.repeat(25)}1${' IS NULL'.repeat(3000)}`)).message).toContain('400 operators');
  });

  test.each([' + ', ' * ', ' OR ', ' IS DISTINCT FROM '])(
    'keywords used as names do not hide a chain of%s',
    async (operator) => {
      expect((await failure(`SELECT 1${operator}${chain(5000, 'when', operator)}`)).message).toContain('400 operators');
    },
  );

  test('an expression that doubles at each level is refused, not expanded', async () => {
    expect((await failure(`SELECT ${nest(30, 'nullif(', '1', ', 2)')}`)).message).toContain('expands to more than');
    const doubling = Array.from({ length: 45 }, (_, i) => `c${i} + c${i} AS c${i + 1}`).join(', ');
    expect((await run(`SELECT 1L AS c0, ${doubling}`))[0].c45).toBe(2n ** 45n);
    expect((await failure(`SELECT a AS c0, ${doubling} FROM t GROUP BY c45`)).message).toContain(
      'expands to more than',
    );
  });

  test.each([
    ['20000 columns', nest(30, 'SELECT *, * FROM (', 'SELECT 1', ')')],
    ['400 tables', `SELECT 1 FROM ${chain(401, 't', ', ')}`],
    ['400 operators', `SELECT 1 FROM ${chain(500, 't', ' JOIN ')}`],
    ['400 named windows', `SELECT 1 FROM t WINDOW ${chain(401, 'w AS v', ', ')}`],
    ['400 aliases', `SELECT 1 c0, ${Array.from({ length: 402 }, (_, i) => `-c${i} c${i + 1}`)}`],
  ])('a SELECT may not have more than %s', async (limit, query) => {
    expect((await failure(query)).message).toContain(`ore than ${limit}`);
  });

  test('lists may be long, up to the length of the text', async () => {
    const numbers = Array.from({ length: 5000 }, (_, i) => i);
    expect(await run(`SELECT a FROM t WHERE a IN (${numbers})`)).toEqual([{ a: 1 }]);
    expect(await run(`SELECT count(*) n FROM VALUES ${numbers.map((n) => `(${n}, 'x')`)}`)).toEqual([{ n: 5000n }]);
    expect(await run(`SELECT '${'\\n'.repeat(120_000)}' = '' x`)).toEqual([{ x: false }]);
    expect((await failure(`SELECT 1 ${' '.repeat(250_000)}`)).message).toContain('the limit is 250000');
  });
});

test('a query with a word dropped, repeated or swapped gets an answer or a clear error', async () => {
  const tables = Object.fromEntries(Object.entries(TABLES).map(([name, query]) => [name, engine.sql(query)]));
  const queries = CASE_FILES.flatMap(readCases).flatMap(({ query }) =>
    isSql(query) ? [query.split(/(?<=[ (,])|(?=[),])/)] : [],
  );
  const edit = fc.tuple(fc.nat(), fc.nat(2), fc.array(fc.constantFrom(...new Set(queries.flat())), { maxLength: 2 }));
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...queries), edit, async (words, [at, dropped, added]) => {
      const query = words.toSpliced(at % words.length, dropped, ...added).join('');
      await engine
        .sql(query, { tables })
        .schema()
        .catch((error) => {
          expect(error).toBeInstanceOf(RowcallError);
          expect(`${error.code} ${error.message}`, query).not.toMatch(/INTERNAL|undefined|\[object/);
        });
    }),
    { seed: 7, numRuns: Number(process.env.RUNS ?? 1000) },
  );
});
