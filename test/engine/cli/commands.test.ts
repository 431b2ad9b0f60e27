import { readFileSync } from 'node:fs';
import { col, udf } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { useEngine } from '../../support/engines.js';
import { idsOf, useShell } from './shell.js';

const shell = useShell();
const engine = useEngine();

describe.concurrent('rowcall zip', () => {
  const files = { 'a.csv': 'x\n01\n02\n', 'b.csv': 'x,y\n7,1.10\n' };

  test('takes the chosen columns, and fills the shorter side if asked', async () => {
    const { stdout } = await shell(files).rowcall('zip a.csv b.csv --columns y --lengths longest');
    expect(stdout).toBe('x,y\n01,1.10\n02,\n');
  });

  test('refuses unequal lengths', async () => {
    const { code, stdout, stderr } = await shell(files).rowcall('zip a.csv b.csv --columns y');
    expect([code, stdout]).toEqual([1, '']);
    expect(stderr).toMatch(/\b2\b.*\b1\b/);
  });
});

describe.concurrent('rowcall repartition', () => {
  test.for([
    ['--partitions 2', ['A A B', 'A B C']],
    ['--partitions 2 --range points:desc', ['A A A', 'B B C']],
    ['--partitions 1 --coalesce', ['A A A B B C']],
  ])('%s', async ([flags, teams]) => {
    const { rowcall, list, read } = shell();
    expect((await rowcall(`repartition games.csv -o out ${flags}`)).code).toBe(0);
    const parts = list('out').filter((name) => name.startsWith('part-'));
    expect(parts.map((name) => idsOf({ code: 0, stdout: read(`out/${name}`) }))).toEqual(teams);
  });

  test('--by places rows as the API does', async () => {
    const { rowcall, path } = shell();
    await rowcall('repartition games.csv -o out --partitions 5 --by points --to parquet');
    expect(await engine.read(path('out')).collect()).toEqual(
      await engine.read(path('games.csv')).repartition(5, 'points').collect(),
    );
  });
});

test.concurrent('rowcall sql binds a parameter as a value', async () => {
  const { rowcall } = shell({ 'in.csv': "name\nx\nx' OR 'a'='a\n" });
  const query = 'SELECT row_number() OVER () AS n, name FROM t WHERE name = :name';
  const { stdout } = await rowcall(['sql', query, '--table', 't=in.csv', '--param', "name=x' OR 'a'='a"]);
  expect(stdout).toBe("n,name\n1,x' OR 'a'='a\n");
});

describe.concurrent('rowcall show', () => {
  test('prints the first rows', async () => {
    const { stdout } = await shell({ 'in.csv': 'x\nabcdefgh\nb\n' }).rowcall('show in.csv -n 1 --truncate 5');
    expect(stdout).toBe('+-----+\n|    x|\n+-----+\n|ab...|\n+-----+\nonly showing top 1 row\n');
  });

  test('--types reflects --schema, whose types may hold commas', async () => {
    const { rowcall } = shell({ 'in.csv': 'cost (net),a:b\n1.5,2\n' });
    const { stdout } = await rowcall(['show', 'in.csv', '--types', '--schema', 'cost (net):decimal(10,2),a:b:string']);
    expect(stdout).toMatch(/cost \(net\) *\|decimal\(10,2\).*\n\|a:b *\|string/);
  });
});

describe.concurrent('rowcall run', () => {
  const job = (plan, action) => JSON.stringify({ plan, action });

  test('counts, prints rows, and writes', async () => {
    const { rowcall, read } = shell();
    const plan = engine.range(3).zipWithIndex('n', { start: 2n ** 53n });
    const run = (action) => rowcall('run - --quiet', { stdin: job(plan, action) });
    const csv = 'id,n\n0,9007199254740992\n1,9007199254740993\n2,9007199254740994\n';
    expect((await run({ type: 'count' })).stdout).toBe('3\n');
    expect((await run({ type: 'collect' })).stdout).toBe(csv);
    expect(await run({ type: 'write', path: 'out.csv' })).toEqual({ code: 0, stdout: '', stderr: '' });
    expect(read('out.csv')).toBe(csv);
  });

  test('runs code only with --allow-modules, and stays within --allow-path', async () => {
    const { rowcall, write, path } = shell({ 'double.mjs': 'export default (n) => Number(n) * 2;', 'empty/a': '' });
    const doubled = udf({ module: path('double.mjs'), returns: 'int32' })(col('points'));
    write('job.json', job(engine.read('games.csv').select(doubled.alias('n')), { type: 'collect' }));
    expect(await rowcall('run job.json')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('--allow-modules'),
    });
    expect(await rowcall('run job.json --allow-modules --allow-path empty')).toMatchObject({ code: 1, stdout: '' });
    expect(idsOf(await rowcall('run job.json --allow-modules --allow-path .'))).toBe('22 16 20 12 12 10');
  });

  test.for(['{"plan":', 'null', '{"plan":{},"action":{"type":"collect","int46":"string"}}'])(
    'refuses %s',
    async (stdin) => {
      const { code, stderr } = await shell().rowcall('run -', { stdin });
      expect([code, stderr]).toEqual([1, expect.stringMatching(/^rowcall: - is not a job file\. .*\n$/)]);
    },
  );
});

describe.concurrent('flags for files', () => {
  test('those for reading reach the reader, and not the writer', async () => {
    const { rowcall } = shell({ 'in.dat': Buffer.from("title\n'é' \t 1,5\t01/02/2024\nNA\t2\n", 'latin1') });
    const flags = "--from csv --encoding latin1 --skip-lines 1 --no-header --delimiter tab --quote ' --trim --null NA";
    const { stdout } = await rowcall(`number in.dat ${flags} --decimal , --date-order dmy --ragged --to jsonl`);
    const rows = stdout
      .trim()
      .split('\n')
      .map((line) => Object.values(JSON.parse(line)));
    expect(rows).toEqual([
      [1, 'é', 1.5, '2024-02-01'],
      [2, null, 2, null],
    ]);
  });

  test('those for writing reach the writer', async () => {
    const { rowcall } = shell({ 'in.csv': 'x,y\n=A1,2\n' });
    const { stdout } = await rowcall(
      'number in.csv --out-delimiter | --no-out-header --line-end crlf --bom --escape-formulas',
    );
    expect(stdout).toBe("\ufeff1|'=A1|2\r\n");
  });

  test('an output that exists needs --overwrite, even if it is the input', async () => {
    const { rowcall, read } = shell({ 'in.csv': 'x\na\n' });
    expect(await rowcall('number in.csv -o in.csv')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('--overwrite'),
    });
    await rowcall('number in.csv -o in.csv --overwrite');
    expect(read('in.csv')).toBe('id,x\n1,a\n');
  });
});

describe.concurrent('usage', () => {
  test("--version is the package's", async () => {
    const { version } = JSON.parse(readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'));
    expect(await shell().rowcall('--version')).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
  });

  test('every flag in the help is in the manual', async () => {
    const { rowcall } = shell();
    const manual = ['cli', 'tuning'].map((page) =>
      readFileSync(new URL(`../../../docs/${page}.md`, import.meta.url), 'utf8'),
    );
    const flagsIn = (text) => text.match(/--[a-z][a-z-]+/g);
    for (const command of ['number', 'zip', 'repartition', 'sql', 'show', 'run', 'tune']) {
      const { stdout } = await rowcall(`${command} --help`);
      expect(stdout).toContain(`Examples:\n  rowcall ${command}`);
      expect(flagsIn(stdout).filter((flag) => !flagsIn(manual.join()).includes(flag))).toEqual([]);
    }
  });

  test.for([
    ['nubmer games.csv', 2, 'Did you mean number?'],
    ['number games.csv --memory plenty', 2, 'plenty'],
    ['repartition games.csv --partitions 2', 2, '-o'],
    ['number missing.csv', 1, 'missing.csv'],
  ])('%s ends with code %i, and no stack trace', async ([args, code, advice]) => {
    const result = await shell().rowcall(args);
    expect(result).toEqual({ code, stdout: '', stderr: expect.stringContaining(advice) });
    expect(result.stderr).not.toMatch(/^\s+at /m);
  });
});
