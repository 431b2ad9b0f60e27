import { describe, expect, test } from 'vitest';
import { numbered, QUIET, useCsv } from '../../../support/csv.js';
import { errorOf, useEngine } from '../../../support/engines.js';

const engine = useEngine();
const tiny = useEngine({ memoryLimit: '64KB' });
const { read, save, frame, written, path } = useCsv(engine);

const STOCK = {
  names: ['item', 'qty'],
  rows: [
    ['bolt', 9],
    ['nut', 100],
  ],
};
const CLEAN = 'item,qty\nbolt,9\nnut,100\n';
const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));
/** More records than any sample holds. */
const many = (record, count = 900) => Array.from({ length: count }, (_, i) => `${record(i)}\n`).join('');

describe('the clean table comes from', () => {
  // biome-ignore format: a table
  test.each([
    ['trailing delimiters', 'item;qty\nbolt;9;\nnut;100;', []],
    ['several of those, and spaces', 'item,qty\nbolt,9,,\nnut,100, \n', []],
    ['a header with a trailing delimiter', 'item,qty,\nbolt,9\nnut,100\n', []],
    ['CR CR LF', CLEAN.replaceAll('\n', '\r\r\n'), []],
    ['a footer', `${CLEAN}\nSource: stores`, [/skipped 2 lines below the table, starting with "Source: stores".*--skip-footer/]],
    ['a footer without a gap', `${CLEAN}Printed by the night shift\n`, [/skipped 1 line below/]],
    ['a footer with commas', `${CLEAN}\nSource: stores, 2024\n* Counted by hand, twice, in May\n`, [/skipped 3 lines below/]],
    ["a spreadsheet's footer", `${CLEAN},\nSource: stores,\n,\n`, [/skipped 3 lines below/]],
    ['comments at the end', `${CLEAN}# end\n`, [/skipped 1 line below/]],
    ['a title wider than the table', `Run 7,bench B,second try\n${CLEAN}`, [/skipped 1 line above/]],
    ['many comments above', `${many((i) => `# note ${i}, of many, here`, 80)}${CLEAN}`, [/skipped 80 lines above/]],
    ['an underlined title', `Stock\n=====\n${CLEAN}`, [/skipped 2 lines above/]],
    ['a rule', 'item,qty\n----,---\nbolt,9\nnut,100\n', [/the rule below its header/]],
    ['comments among the records', 'item,qty\nbolt,9\n# sold out\nnut,100\n', [/comments and rules.*--no-ragged/]],
    ['psql', ' item | qty \n------+-----\n bolt |   9\n nut  | 100\n(2 rows)\n\n', [/rule/, /"\(2 rows\)"/]],
    ['sqlcmd', 'item ,qty\n-----,---\nbolt ,  9\nnut  ,100\n\n(2 rows affected)\n', [/rule/, /below/]],
    ['Markdown', '| item | qty |\n|:-----|----:|\n| bolt | 9 |\n| nut | 100 |\n', [/rule/]],
    ['terse Markdown', '|item|qty|\n|-|-|\n|bolt|9|\n|nut|100|', [/rule/]],
    ['Markdown without a frame', 'item | qty\n--- | ---\nbolt | 9\nnut | 100\n', [/rule/]],
    ['MySQL', '+------+-----+\n| item | qty |\n+------+-----+\n| bolt |   9 |\n| nut  | 100 |\n+------+-----+\n2 rows in set (0.00 sec)\n', [/above/, /rule/, /skipped 2 lines below/]],
    ['a grid', '+------+-----+\n| item | qty |\n+======+=====+\n| bolt |   9 |\n+------+-----+\n| nut  | 100 |\n+------+-----+\n', [/above/, /rule/, /among/, /below/]],
    ['a box', '┌──────┬─────┐\n│ item │ qty │\n├──────┼─────┤\n│ bolt │ 9   │\n│ nut  │ 100 │\n└──────┴─────┘\n', [/split at "│"/, /above/, /rule/, /below/]],
    ['Ctrl-A', CLEAN.replaceAll(',', '\x01'), []],
    ...['#', '^', '~', '::', '¦'].map((mark) => [mark, CLEAN.replaceAll(',', mark), [/were split at.*--delimiter/]]),
    ...['@', '$', '!', 'þ', '，', '\x02', '||', '~|~', '|^|'].map((mark) => [mark, CLEAN.replaceAll(',', mark), [/were split at.*--delimiter/]]),
    ['spaces between quotes', '"item" "qty"\n"bolt" 9\n"nut" 100\n', [/split at " "/]],
    ["SQLite's columns", 'item  qty\n----  ---\nbolt  9  \nnut   100\n', [/split at " "/, /rule/]],
    ['Markdown below some prose', '# Stock\n\nCounted in May, twice.\n\n| item | qty |\n|---|---|\n| bolt | 9 |\n| nut | 100 |\n', [/skipped 4 lines above/, /rule/]],
    ['psql in German', ' item | qty \n------+-----\n bolt |   9\n nut  | 100\n(2 Zeilen)\n', [/rule/, /below/]],
    ['comments after a per cent sign', `% Stock\n% May, June\n${CLEAN}`, [/skipped 2 lines above/]],
    ["a spreadsheet's footer without a gap", `${CLEAN}Source: stores,\n`, [/skipped 1 line below/]],
    ['an end mark', `${CLEAN}EOF\n`, [/skipped 1 line below/]],
    ['tildes as quotes', '~item~^~qty~\n~bolt~^9\n~nut~^100\n', [/split at "\^"/, /tildes.*--quote/]],
    ['apostrophes as quotes', "'item','qty'\n'bolt',9\n'nut',100\n", [/apostrophes.*--quote/]],
  ])('%s', async (_, content, warnings) => {
    expect(await read(content)).toMatchObject({ ...STOCK, warnings: matching(...warnings) });
    expect(await written(numbered(frame(content)), { delimiter: ',', lineEnd: '\n' })).toBe('n#,item,qty\n1,bolt,9\n2,nut,100\n');
  });

  test.each([
    [{ skipFooter: 1 }, `${CLEAN}washer,109\n\n`],
    [{ skipFooter: 3 }, `${CLEAN}\nitem,cost,"by\nwhom"`],
    [{ skipEmptyRows: true }, 'item,qty\nbolt,9\n,\nnut,100\n,\n , \n'],
    [{ delimiter: '::' }, '"item"::"qty"\n"bolt"::9\nnut::"100"'],
    [{ delimiter: ' | ' }, CLEAN.replaceAll(',', ' | ')],
    [{ delimiter: ' ' }, '  item   qty\n  bolt     9 \n  "nut"  100\n'],
  ])('the option %j', async (options, content) => {
    expect(await read(content, options)).toMatchObject({ ...STOCK, warnings: [] });
  });
});

describe('the start of a table', () => {
  // biome-ignore format: a table
  test.each([
    ['a longer block of settings', 'Account,Current\nNumber,1234\nOwner,Ann\nFrom,2024-01-01\n\na,b,c\n1,2,3\n4,5,6\n', 5],
    ['a title that a spreadsheet has filled up', 'Staff list,,\na,b,c\nAnn,Ayr,cook\nBo,Ely,vet\n', 1],
  ])('is found below %s', async (_, content, lines) => {
    const warnings = matching(new RegExp(`skipped ${lines} lines? above`));
    expect(await read(content)).toMatchObject({ names: ['a', 'b', 'c'], rows: { length: 2 }, warnings });
  });

  // biome-ignore format: a table
  test.each([
    ['a title of its width', 'Run 7,bench B\na,b\n40,9\n39,8\n'],
    ['settings of its width', 'Station,Ayr\nHeight,55\n\na,b\n40,9\n39,8\n'],
    ['a wider title, in words', 'Run 7,bench B,second try\na,b\nAnn,Ayr\nBo,Ely\n'],
    ['a title of one word', 'Staff,\na,b\nAnn,Ayr\nBo,Ely\n'],
  ])('is in doubt below %s, and the advice gives it', async (_, content) => {
    const warnings = [];
    await numbered(frame(content)).count({ onWarning: (message) => warnings.push(message) });
    const [, lines] = /"a,b", may be a header.*--skip-lines (\d+)/.exec(warnings.join());
    expect(await read(content, { skipLines: Number(lines) })).toMatchObject({ names: ['a', 'b'], rows: { length: 2 }, warnings: [] });
  });

  test('is in doubt above a row of units', async () => {
    const { warnings } = await read('item,cost\n,$\nbolt,9\nnut,100\n');
    expect(warnings[0]).toMatch(/line 2, ",\$", may be a header or units/);
  });

  test('is not in doubt if its first record has no value', async () => {
    expect((await read('k,n\na,NA\nb,1\nc,2\n', { nullValues: ['NA'] })).warnings).toEqual([]);
  });
});

test.each(['a,b,c\n,,---\n1,2,3\n', 'n\n---\n5\n---\n7\n', 'n\n\n-\n5\n7\n'])(
  'the dashes in %j are values',
  async (content) => {
    expect(await written(frame(content))).toBe(content);
  },
);

describe('a footer', () => {
  test.each(['TRAILER,2', 'Total,109'])('may be the short record %s', async (line) => {
    const content = `item,unit,qty\nbolt,kg,9\nnut,kg,100\n${line}\n`;
    expect(await read(content)).toMatchObject({ rows: { length: 2 }, warnings: matching(/skipped 1 line below/) });
  });

  test('is not numbered where records are ragged, unless skipFooter is 0', async () => {
    const content = `${CLEAN}\nSource: stores`;
    expect((await read(content, { ragged: true })).rows).toEqual(STOCK.rows);
    expect((await read(content, { ragged: true, skipFooter: 0 })).rows.at(-1)).toEqual(['Source: stores', null]);
  });

  test('is found below a long table', async () => {
    const file = save(`n,t\n${many((i) => `${i},x`, 20_000)}\nExported on Monday\n`);
    expect(await tiny.read(file).count(QUIET)).toBe(20_000);
  });

  // biome-ignore format: a table
  test.each([
    ['the end of a quoted value', 'n,t\n1,a\n2,"b\n\nSource: stores"\n', 2],
    ['a sparse record', 'name,age\nAnn,5\n,\nBo,\n', 3],
    ['a record like the others', 'log,n\nError: one,1\nError: two,2\n\nError: three,3\n', 3],
    ['a value of one column', 'note\nplain\nNote: this too\n', 2],
  ])('is not %s', async (_, content, rows) => {
    expect((await read(content)).rows).toHaveLength(rows);
  });
});

describe('a last row', () => {
  // biome-ignore format: a table
  test.each([
    'name,unit,cost\nbolt,kg,6000.15\nnut,kg,578.25\nTotal,,6578.40\n',
    'name;cost\nbolt;1.000,50\nnut;2,25\nGesamt;1.002,75\n',
    'name,cost\nbolt,120\nnut,35\ncog,16\nAll parts,171\n',
    'name,cost\nbolt,1\nnut,2\ncog,4\n,7\n',
    `name,cost\n${many((i) => `part ${i},2`)}Grand Total:,1800\n`,
    'name,cost\nbolt,9\nnut,100\nTOTAL (all parts),109\n',
    `name,cost\n${many((i) => `part ${i},2`)}Total cost,1800\n`,
    `name,cost\n${many((i) => `part ${i},2`)},1800\n`,
  ])('that sums the others is reported: %#', async (content) => {
    const { rows, warnings } = await read(content);
    expect(warnings).toEqual(matching(/looks like a total.*skipFooter: 1 \(--skip-footer 1\)/));
    expect(await read(content, { skipFooter: 1 })).toMatchObject({ rows: { length: rows.length - 1 }, warnings: [] });
  });

  test('is a total above empty rows too', async () => {
    expect((await read(`${CLEAN}Total,109\n,\n,\n`)).warnings).toEqual(
      matching(/--skip-footer 3/, /--skip-empty-rows/),
    );
  });

  test.each([
    'firm,wells\nShell,5\nEni,3\nTotal,4\n',
    'n,film\n1,Up\n2,Heat\n3,Total Recall\n',
    'name,n\na,1\nb,2\nc,3\nd,6\n',
  ])('of %j is no total', async (content) => {
    expect((await read(content)).warnings).toEqual([]);
  });
});

describe('a rare delimiter', () => {
  // biome-ignore format: a table
  test.each([
    ['x y z\n1 2 3\n4 5 6', [[1, 2, 3], [4, 5, 6]]],
    ['# run 7\n 1.5   2\n10.5  -3\n', [[1.5, 2], [10.5, -3]]],
    ['a 1 2.5\nb 2 3.5\n', [['a', 1, 2.5], ['b', 2, 3.5]]],
    ['"x" "y"\n"1" "a b" 3\n"2" "c" 4\n', [[1, 'a b', 3], [2, 'c', 4]]],
    ['town#note\nAyr#a, b\nEly#c\n', [['Ayr', 'a, b'], ['Ely', 'c']]],
  ])('splits %j', async (content, rows) => {
    expect((await read(content)).rows).toEqual(rows);
  });

  test.each([
    'item qty\nbolt 9\nnut 100\n',
    'town:zip\nAyr:101\nEly:102\n',
    'std::string\nstd::set\nboost::any\n',
    'NAME     AGE\nAnn Lee    5\nBo        16\n',
  ])('is offered for %j', async (content) => {
    expect(await read(content)).toMatchObject({ names: { length: 1 }, warnings: matching(/one column.*--delimiter/) });
  });

  test.each([
    'Full name\nAnn Lee\nBo Dahl\n',
    'start time\n2024-01-31 10:00\n2024-02-01 11:30\n',
    'Room name\nRoom 1\nRoom 2\n',
    'colour\n#ffcc00\n#0000ff\n',
    'link\nhttp://a.example/#top\nhttp://b.example/#end\n',
  ])('is not seen in %j', async (content) => {
    expect(await read(content)).toMatchObject({ names: { length: 1 }, rows: { length: 2 }, warnings: [] });
  });

  test('is named if each record is in quotes as a whole', async () => {
    expect((await read('"a,b"\n"1,x"\n"2,y"\n')).warnings).toEqual(matching(/record in quotes, with ","/));
  });

  test('of several characters is found from the left, outside quotes, wherever the file is cut', async () => {
    const file = save(`a::b::c\n${many((i) => `${i}:::x::"y::z"`, 9000)}`);
    const rows = await tiny.read(file, { delimiter: '::' }).collect();
    expect(rows).toEqual(Array.from({ length: 9000 }, (_, a) => ({ a, b: ':x', c: 'y::z' })));
  });
});

test('a delimiter may follow only some records, and a space only some delimiters', async () => {
  expect(await written(frame('a,b\n1,2,\n3,4\n5,6,\n7,8\n9,0\n'))).toBe('a,b\n1,2\n3,4\n5,6\n7,8\n9,0\n');
  expect((await read('n,t\n1, "a, b"\n2,c\n')).rows[0]).toEqual([1, 'a, b']);
  for (const content of ['name,note\nLee, Bo,\nAnn,x\nWu, Cy,\nDi,y\nEd,z\n', 'a,b\nx,y,\nv,\nw,z,\nt,u\nr,s\n'])
    expect(await errorOf(() => read(content))).toMatchObject({ code: 'MALFORMED_FILE', line: 2 });
});

describe('backslashes', () => {
  test('before quotes may show late', async () => {
    const content = `n,t\n${many((i) => `${i},"a, b"`)}2,"say \\"hi\\""\n`;
    expect((await read(content)).rows.at(-1)).toEqual([2, 'say "hi"']);
    expect(await written(frame(content))).toBe(content.replaceAll('\\"', '""'));
  });

  test('are not escapes if that would break an earlier record', async () => {
    const content = `n,t\n0,"c:\\"\n${many((i) => `${i},x`)}2,"say \\"hi\\""\n`;
    expect(await errorOf(() => read(content))).toMatchObject({ code: 'MALFORMED_FILE', line: 903 });
  });

  test("escape delimiters and line ends in a database's dump", async () => {
    const content = '1\ta\\\tb\n2\tc\\\nd\n3\t\\N\n4\t\\\\\\n\n';
    const rows = ['a\tb', 'c\nd', null, '\\\n'].map((text, i) => [i + 1, text]);
    expect((await read(content, { escape: '\\', quote: '' })).rows).toEqual(rows);
    expect(await read(content)).toMatchObject({ rows, warnings: expect.arrayContaining(matching(/--escape/)) });
  });
});

describe('a stray quote', () => {
  test.each([0, 900])('that swallows records after %i others is reported', async (count) => {
    const content = `k\tt\n${many((i) => `r${i}\tx`, count)}a\t"Open\nb\tPlain\nc\t7"\nd\tLast`;
    expect((await read(content)).warnings).toEqual(matching(new RegExp(`quote on line ${count + 2} .*--quote ''`)));
    expect((await read(content, { quote: '' })).rows).toHaveLength(count + 4);
  });

  test.each([0, 900])('that is never closed after %i records is text between tabs', async (count) => {
    const { rows, warnings } = await read(`k\tt\n${many((i) => `r${i}\tx`, count)}a\t"Open\nb\tPlain\n`);
    expect([rows[count], warnings]).toEqual([['a', '"Open'], matching(/ordinary text.*--quote/)]);
  });

  test('is not seen in an address', async () => {
    expect((await read('name,address\nBo,"1 High St\nAyr, UK"\n')).warnings).toEqual([]);
  });
});

describe('short records', () => {
  test('may come first in a file without a header, unless the long ones have delimiters in values', async () => {
    const { rows, warnings } = await read('1,a\n2,b,x\n3,c\n4,d,y\n5,e\n6,f,z\n');
    expect([rows[0], rows[1], warnings[1]]).toEqual([[1, 'a', null], [2, 'b', 'x'], ...matching(/--no-ragged/)]);
    for (const rest of [', x', ',500'])
      expect(await errorOf(() => read(many((i) => `${i},7${i % 2 ? rest : ''}`, 8)))).toMatchObject({ line: 2 });
  });

  test.each([0, 900])('are filled where they are many, after %i whole ones', async (count) => {
    const whole = `n,t,note\n${many((i) => `${i},x,"y"`, count)}`;
    const content = whole + many((i) => (i % 3 ? `${i},"z"` : `${i},z,w`), 30);
    const { rows, warnings } = await read(content);
    expect([rows.at(-1), warnings]).toEqual([[29, 'z', null], matching(/lack their last fields.*--no-ragged/)]);
    expect(await written(frame(content))).toBe(content.replaceAll('"z"', '"z",'));
    expect(await errorOf(() => read(content, { ragged: false }))).toMatchObject({ line: count + 3 });
  });

  // biome-ignore format: a table
  test.each([
    ['one alone', 'a,b,c\n1,2,3\n4,5\n6,7,8\n', 3],
    ['the last two of many', `a,b,c\n${many(() => '1,2,3')}4,5\n6,7\n`, 902],
    ['halves of broken ones', 'a,b,c\nv,w,x\nv,one\ntwo,x\nv,w,x\nv,one\ntwo,x\n', 3],
    ['ones that lack a field in the middle', 'n,town,age\n1,Ayr,5\n2,6\n3,7\n4,8\n', 3],
    ['what is left of the last', 'item,qty\nbolt,9\nnut,100\nwash', 4],
    ['that, where others are short too', 'a,b,c\n1,2\n3,4\n5,6\n7', 5],
  ])('are damage if they are %s', async (_, content, line) => {
    expect(await errorOf(() => read(content))).toMatchObject({ code: 'MALFORMED_FILE', line });
  });
});

describe('a first row', () => {
  test.each([
    '10.0.0.1\n10.0.0.2\n10.0.0.3',
    'ann@a.example,Ann\nbo@b.example,Bo\ncy@c.example,Cy\n',
    'SKU-7,bolt\nSKU-12,nut\nSKU-13,cog\n',
    '1,a\n2,b\nn/a,c\n4,d\n',
    '3,c,7',
    '2001:db8::1\n2001:db8::ff2\nfe80::1\n',
    '00:1A:2B:3C:4D:5E\nA0:1B:22:3C:4D:FF\n',
    'cat.jpg,cat\ndog.png,dog\n',
    '/usr/bin/a\n/usr/lib/b\n',
    'a3f9c2d1e8\n0b7d44e19f\n',
    '1\t\\N\n2\t5\n3\t6\n',
  ])('is values in %j', async (content) => {
    const { rows, warnings } = await read(content);
    expect([rows.length, warnings[0]]).toEqual([content.trim().split('\n').length, ...matching(/as values.*--header/)]);
  });

  test.each(['n/a,5\n1,6\n2,7\n', 'Ann,open\nBo,shut\nCy,open\n'])('is a doubtful header in %j', async (content) => {
    expect((await read(content)).warnings).toEqual(matching(/as a header.*--no-header/));
  });

  test('may lack a name for the row names of R', async () => {
    expect(await read('"x"\t"y"\n"r1"\t1\t2\n"r2"\t3\t4\n')).toMatchObject({ names: ['_c0', 'x', 'y'] });
  });

  test('is values in every part, if it plainly is in one', async () => {
    const parts = ['1,a,5\n2,b,6\n', '3,c,7\n', 'x,d,y\n'].map((content) => save(content));
    expect(await engine.read(parts).count(QUIET)).toBe(4);
    await frame('1,a,5\n2,b,6\n3,c,7\n', { partitions: 2 }).write(path('parts'), { format: 'csv', ...QUIET });
    expect(await written(engine.read(path('parts')))).toBe('1,a,5\n2,b,6\n3,c,7\n');
  });
});

test('CR CR LF ends one line in a file of one column, wherever it is cut', async () => {
  expect(await read('k\r\r\n5\r\r\n6\r\r\n')).toMatchObject({ rows: [[5], [6]], warnings: [] });
  expect(await tiny.read(save(`k\r\r\n${'5\r\r\n66\r\r\n'.repeat(60_000)}`)).count()).toBe(120_000);
});

test('our own table of one column reads back, whatever marks its values hold', async () => {
  const output = await written(frame('tags,n\na;b,1\nc;d "e",2\nf|g,3\n').select('tags'));
  expect(await read(output)).toMatchObject({ rows: [['a;b'], ['c;d "e"'], ['f|g']], warnings: [] });
});

test('the options for footers, empty rows and missing columns last through a JSON plan', async () => {
  const options = { delimiter: '::', skipFooter: 1, skipEmptyRows: true, unionByName: true, ragged: false };
  const files = ['k::x\n1::2\n::\n8::9\n', 'k\n3\n9\n'].map((content) => save(content));
  const plan = JSON.parse(JSON.stringify(engine.read(files, options)));
  expect(await engine.submit({ plan, action: { type: 'collect' } }).result).toEqual([
    { k: 1, x: 2 },
    { k: 3, x: null },
  ]);
});

test('unionByName fills the columns that a file lacks', async () => {
  const files = ['k,x\n1,2\n', 'k\n3\n', 'y,k\nz,4\n'].map((content) => save(content));
  expect((await errorOf(() => engine.read(files).count())).message).toMatch(/unionByName: true \(--union-by-name\)/);
  const all = engine.read(files, { unionByName: true });
  expect((await all.collect())[1]).toEqual({ k: 3, x: null, y: null });
  expect(await written(all)).toBe('k,x,y\n1,2,\n3,,\n4,,z\n');
});

// biome-ignore format: a table
test.each([
  ['a title above text', 'Staff,May,draft\nby,Bo,Cy\nname,age\nAnn,5\n', { names: ['name', 'age'], rows: [['Ann', 5]] }],
  ['a word above text', 'Staff\nname,town\nAnn,Ayr\nBo,Ely\n', { names: ['name', 'town'], rows: { length: 2 } }],
  ['a long list of settings', `${many((i) => `Key ${i},value`, 70)}\nt,x,y\n${many((i) => `${i},1,2`, 100)}`, { names: ['t', 'x', 'y'], rows: { length: 100 } }],
  ['a second table', `${CLEAN}\nsite,shelf,bin\n1,2,3\n`, STOCK],
  ['one column with a comma', 'name\nAnn\nLee, Bo\nCy\n', { rows: [['Ann'], ['Lee, Bo'], ['Cy']] }],
  ['a title and one short record', 'Staff list\nname,town\nAnn,Ayr\nBo\nCy,Ely\n', { names: ['name', 'town'], rows: { length: 3 } }],
  ['a file that was cut off', `${CLEAN}wash`, STOCK],
])('the first advice for %s gives the table', async (_, content, table) => {
  const { message } = await errorOf(() => read(content));
  const [advice] = message.match(/ set .*?\)(?! and)/);
  const options = [...advice.matchAll(/(\w+): (\S+) \(/g)].map(([, name, value]) => [name, JSON.parse(value.replaceAll("'", '"'))]);
  expect(await read(content, Object.fromEntries(options))).toMatchObject(table);
});

describe('a first row of words', () => {
  test.each([
    ['names', 'Ann Lee\nBo Dahl\nCy\n'],
    ['lower-case words', 'apple\npear\nplum\n'],
    ['codes', 'GB\nFR\nDE\n'],
    ['several columns', 'Ann,Ayr,cook\nBo,Ely,vet\nCy,Rye,nurse\n'],
    ['words with accents', 'Émile;Łódź\nZoë;Köln\nÅsa;Malmö\n'],
  ])('is doubted if it is like the %s below it', async (_, text) => {
    expect((await read(text)).warnings).toEqual(matching(/first row.*was read as a header.*--no-header/));
    expect((await read(text, { header: false })).rows).toHaveLength(3);
  });

  test.each([
    ['one usual name', 'Nickname,City\nAnn,Ayr\nBo,Ely\n'],
    ['a plural', 'countries\nchad\nperu\n'],
    ['a German name', 'Vorname;Wohnsitz\nAnn;Ayr\nBo;Ely\n'],
    ['joined words', 'HomeTown\nAyr\nEly\n'],
    ['another style', 'berth\nAyr\nEly\n'],
    ['a word that is not among a few repeated values', 'weather\nrain\nsun\nrain\nrain\n'],
  ])('is a plain header if it has %s', async (_, text) => {
    expect((await read(text)).warnings).toEqual([]);
  });
});

test.each([
  ['a name that starts like a comment', '% share,name\n-,90.2\n5,85.9\n7,37.9\n', ['% share', 'name'], 3],
  ['dashes in its last record', 'type,note\n5,x\n---,x\n---,\n', ['type', 'note'], 3],
])('a table with %s keeps its header and its rows', async (_, text, names, length) => {
  expect(await read(text)).toMatchObject({ names, rows: { length } });
});

test.each(['\n', ',,\n'])('a title of two cells with %j below it is skipped', async (gap) => {
  const { names, warnings } = await read(`Report of,2024-01-01,\n${gap}n,code,x\n1,7,a\n2,8,b\n`);
  expect(names).toEqual(['n', 'code', 'x']);
  expect(warnings).toEqual(matching(/skipped 2 lines above.*--skip-lines/));
});

test.each([
  [
    'a sign in a few values',
    'note\nAll good\nSee; also\nFine\nSee; also\n',
    ['All good', 'See; also', 'Fine', 'See; also'],
  ],
  ['dashes for a missing first value', 'remark\n---\nlate\n', ['---', 'late']],
])('one column with %s is read as it stands', async (_, text, values) => {
  expect(await read(text)).toMatchObject({ rows: values.map((value) => [value]), warnings: [] });
});
