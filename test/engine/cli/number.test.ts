import { describe, expect, test } from 'vitest';
import { withExactly } from '../../../dist/engine/cli/shell/first-id.js';
import { errorOf, useEngine, useFolder } from '../../support/engines.js';
import { idsOf, useShell } from './shell.js';

const shell = useShell();
const engine = useEngine();
const path = useFolder();

// games.csv has teams A A A B B C, with points 11 8 10 6 6 5.
describe.concurrent('rowcall number', () => {
  test('gives the same file back with one more column, and says so in one line', async () => {
    const { rowcall, read } = shell({ 'in.csv': 'zip;price\r\n00501;1.10\r\n"a;b";9007199254740993\r\n' });
    const { code, stdout, stderr } = await rowcall('number in.csv -o out.csv');
    expect([code, stdout]).toEqual([0, '']);
    expect(stderr).toMatch(/^Wrote 2 rows to out\.csv in \d+\.\d s\.\n$/);
    expect(read('out.csv')).toBe('id;zip;price\r\n1;00501;1.10\r\n2;"a;b";9007199254740993\r\n');
  });

  test('runs on across files and standard input', async () => {
    const { rowcall } = shell({ 'a.csv': 'x\na\n' });
    const result = await rowcall('number a.csv - --name n --last --start -1', { stdin: 'x\nb\nc\n' });
    expect(result).toEqual({ code: 0, stdout: 'x,n\na,-1\nb,0\nc,1\n', stderr: '' });
  });

  test.for([
    [
      '--order-by points --start 9223372036854775802',
      [7, 5, 6, 3, 4, 2].map((n) => `922337203685477580${n}`).join(' '),
    ],
    ['--order-by conference:desc,points:asc --global-window parallel', '6 4 5 1 2 3'],
    ['--method rank --order-by points:desc --start 0', '0 2 1 3 3 5'],
    ['--method dense-rank --order-by points:desc --sort', '1 2 3 4 4 5'],
    ['--partition-by team --order-by points', '3 1 2 1 2 1'],
    ['--partition-by conference --sort', '1 2 3 4 1 2'],
    ['--method monotonic --partitions 2', '0 1 2 8589934592 8589934593 8589934594'],
    ['--method unique --partitions 2 --start 10', '10 12 14 11 13 15'],
  ])('%s', async ([flags, ids]) => {
    expect(idsOf(await shell().rowcall(`number games.csv ${flags}`))).toBe(ids);
  });

  test('--method uuid', async () => {
    const ids = idsOf(await shell().rowcall('number games.csv --method uuid'));
    expect(new Set(ids.match(/[\da-f]{8}-[\da-f-]{27}/g)).size).toBe(6);
  });

  test('sorts by a name that holds a comma and a colon, with nulls where they were asked for', async () => {
    const { rowcall } = shell({ 'in.csv': 'x,"a,b:c"\np,\nq,1.50\nr,10\ns,9\n' });
    const { stdout } = await rowcall('number in.csv --order-by a\\,b:c:nulls-last --sort');
    expect(stdout).toBe('id,x,"a,b:c"\n1,q,1.50\n2,s,9\n3,r,10\n4,p,\n');
  });

  test.for(['', ' --method rank --order-by id'])('never replaces a column of the same name%s', async (flags) => {
    const { code, stdout, stderr } = await shell({ 'in.csv': 'id\n7\n' }).rowcall(`number in.csv${flags}`);
    expect([code, stdout]).toEqual([1, '']);
    expect(stderr).toMatch(/"id".*--name/);
  });

  test('refuses an id past int64, and writes nothing', async () => {
    const { rowcall, list } = shell();
    const { code } = await rowcall('number games.csv --order-by points --start 9223372036854775803 -o out.csv');
    expect([code, list()]).toEqual([1, ['games.csv']]);
  });
});

describe.concurrent('expressions, --where, --top and --id-format', () => {
  const files = { 'in.csv': "n,code,-n,Bo's,Al's\n1,Ab,1,2,1\n2,ac,2,1,2\n3,B,3,1,1\n4,ab,3,3,3\n" };
  const number = (flags) => shell(files).rowcall(['number', 'in.csv', ...flags]);

  test.for([
    [['--partition-by', "lower(concat_ws('),', left(code, 1)))", '--order-by', 'n % 2,n * 1:desc'], '3 2 1 1'],
    // The column called -n wins over the expression, and apostrophes in names are no quotes.
    [['--order-by', '-n'], '1 2 3 4'],
    [['--order-by', "Bo's,Al's"], '3 2 1 4'],
    [['--where', 'n IN (1, 3, 4)', '--where', "code <> 'B'", '--id-format', 'INV-%03d'], 'INV-001 INV-002'],
    [['--top', '2', '--start', '7'], '7 8'],
    [['--top', '1', '--method', 'rank', '--order-by', '-n:desc', '--start', '0'], '0 0'],
    [['--top', '2', '--partition-by', 'n > 1', '--order-by', 'n:desc', '--sort'], '1 1 2'],
  ])('%j', async ([flags, ids]) => {
    expect(idsOf(await number(flags))).toBe(ids);
  });

  test.for([
    ['n code', 'No column "n code"'],
    ['"n"', 'This is a constant'],
    ['lower(cod)', 'Did you mean "code"?'],
  ])('the key %s is an error', async ([key, words]) => {
    expect(await number(['--order-by', key])).toMatchObject({ code: 1, stderr: expect.stringContaining(words) });
  });

  test('a sequence spends ids only on the rows that are kept, and none on a wrong format', async () => {
    const { rowcall } = shell();
    const load = (flags) => rowcall(`number games.csv --sequence ids.seq --order-by points --top 2 ${flags}`);
    expect((await load('--id-format %q')).code).not.toBe(0);
    expect(idsOf(await load('--id-format A%d'))).toBe('A2 A1');
    expect(idsOf(await load('--where points>6'))).toBe('3 4');
  });
});

describe.concurrent('ids across loads', () => {
  test('--continue-from starts after the largest id, with ranks too', async () => {
    const { rowcall } = shell({ 'old.csv': 'id,x\n9,a\n100,b\n20,c\n' });
    const result = await rowcall('number games.csv --continue-from old.csv --method rank --order-by points');
    expect(idsOf(result)).toBe('106 104 105 102 102 101');
  });

  test('--continue-from a file with no rows starts at 1', async () => {
    const { rowcall } = shell({ 'old.csv': 'id,x\n' });
    expect(idsOf(await rowcall('number games.csv --continue-from old.csv'))).toBe('1 2 3 4 5 6');
  });

  test.for([
    ['old.csv', 'id\n7\nseven\n'],
    ['old.csv', 'key\n7\n'],
    ['old.jsonl', '{"id":7.5}\n'],
  ])('--continue-from refuses %s holding %j', async ([name, content]) => {
    const { code, stdout, stderr } = await shell({ [name]: content }).rowcall(
      `number games.csv --continue-from ${name}`,
    );
    expect([code, stdout]).toEqual([1, '']);
    expect(stderr).toContain(`Cannot continue from ${name}.`);
  });

  test('an input that outgrew its reservation fails, so that no id passes the range', async () => {
    const grown = withExactly(engine, engine.range(7), 6).zipWithIndex();
    expect((await errorOf(() => grown.write(path('out.csv')))).code).toBe('LENGTH_MISMATCH');
  });

  test('--sequence gives each batch its own ids, a retry the same ones, and a mistake none', async () => {
    const { rowcall } = shell();
    const load = (flags, stdin?) => rowcall(`number ${flags} --sequence ids.seq`, { stdin });
    expect(idsOf(await load('games.csv --batch a --start 11'))).toBe('11 12 13 14 15 16');
    expect((await load('games.csv --batch b --order-by pionts')).code).toBe(1);
    expect((await load('- --batch b --order-by x:desc', 'x\n1.10\n2\n')).stdout).toBe('id,x\n18,1.10\n17,2\n');
    expect(idsOf(await load('games.csv --batch a'))).toBe('11 12 13 14 15 16');
    expect(await load('- --batch a', 'x\n1\n')).toMatchObject({ code: 1, stdout: '' });
  });
});

test.concurrent.for([
  ['--method rank', '--order-by'],
  ['--sort', '--order-by'],
  ['--method uuid --order-by points', '--order-by'],
  ['--method uuid --start 5', '--start'],
  ['--method monotonic --sequence s', 'gaps'],
  ['--partition-by team --continue-from games.csv', 'ids repeat'],
  ['--continue-from games.csv --start 1', 'Give one'],
  ['--method uuid --top 1', '--top'],
  ['--id-format 100%%', 'a place for the id'],
  ['--id-format %d --continue-from games.csv', '--sequence'],
  ['--batch a', '--sequence'],
  ['--start 1.5', 'whole number'],
])('%s is wrong usage', async ([flags, advice]) => {
  const { rowcall, list } = shell();
  const { code, stdout, stderr } = await rowcall(`number games.csv ${flags}`);
  expect([code, stdout, list()]).toEqual([2, '', ['games.csv']]);
  expect(stderr).toMatch(/^rowcall: .*\n$/);
  expect(stderr).toContain(advice);
});
