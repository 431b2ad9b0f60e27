import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { numbered, useCsv } from '../../../support/csv.js';
import { errorOf, useEngine } from '../../../support/engines.js';

const engine = useEngine();
const { read, frame, written } = useCsv(engine);

const CLEAN = 'name,city,price\nZoë,"Köln, DE",1.5\nBo,Paris,20.25\n';
const TABLE = {
  names: ['name', 'city', 'price'],
  rows: [
    ['Zoë', 'Köln, DE', 1.5],
    ['Bo', 'Paris', 20.25],
  ],
};
const delimited = (mark) => CLEAN.replace(/,(?! )/g, mark).replaceAll('"', '');
const encoded = (text, encoding, addBOM = false) => iconv.encode(text, encoding, { addBOM });

describe('the result of the clean file comes', () => {
  test.each([
    ['a byte-order mark', `\ufeff${CLEAN}`],
    ['UTF-16LE', encoded(CLEAN, 'utf-16le', true)],
    ['UTF-16BE', encoded(CLEAN, 'utf-16be', true)],
    ['UTF-16 with no mark', encoded(CLEAN, 'utf-16le')],
    ['UTF-32', encoded(CLEAN, 'utf-32le', true)],
    ["Excel's Unicode text", encoded(delimited('\t').replaceAll('\n', '\r\n'), 'utf-16le', true)],
    ['semicolons', delimited(';')],
    ['tabs', delimited('\t')],
    ['bars', delimited('|')],
    ['decimal commas', delimited(';').replaceAll('.', ',')],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['mixed line ends', CLEAN.replace('\n', '\r\n').replace('1.5\n', '1.5\r')],
    ['no last line end', CLEAN.trimEnd()],
    ['a Ctrl-Z', `${CLEAN}\x1a`],
    ['quotes everywhere', '"name","city","price"\n"Zoë","Köln, DE","1.5"\n"Bo","Paris","20.25"\n'],
    ['spaces after delimiters', CLEAN.replace(/,(?! )/g, ', ')],
    ['spaces before bare values only', CLEAN.replace(/,(?![ "])/g, ', ')],
    ['spaces after names', CLEAN.replace('name,city,price', 'name ,city ,price ')],
  ])('quietly from %s', async (_, content) => {
    expect(await read(content)).toMatchObject({ ...TABLE, warnings: [] });
  });

  test.each([
    ['Windows-1252', encoded(CLEAN, 'windows-1252'), /read as windows-1252\. If "Zoë" is wrong.*--encoding/],
    ['a sep line', `sep=;\n${delimited(';')}`, /"sep=;" names the delimiter/],
    ['blank lines', `\n${CLEAN.replace('\nBo', '\n\n \t\nBo')}\n`, /skipped 4 blank lines.*--blank-lines/],
    ['a title', `Sales\n${CLEAN}`, /skipped 1 line above the table, starting with "Sales".*--skip-lines/],
    ['a title with a comma', `Sales, 2024\n${CLEAN}`, /skipped 1 line/],
    ['a title above semicolons', `Sales, 2024\n\n${delimited(';')}`, /skipped 2 lines/],
    ["a spreadsheet's title", `Sales,,\n,,\n${CLEAN}`, /skipped 2 lines/],
    ['comments', `# Made on Jan 1, 2024, by us\n# Source: shop\n${CLEAN}`, /skipped 2 lines/],
    ['export details', `Account:,123\nFrom:,2024-01-01,to,2024-02-01\n\n${CLEAN}`, /skipped 3 lines/],
  ])('with a warning from %s', async (_, content, warning) => {
    expect(await read(content)).toMatchObject({ ...TABLE, warnings: [expect.stringMatching(warning)] });
  });

  test.each([
    [{ delimiter: ':' }, delimited(':')],
    [{ quote: "'" }, CLEAN.replaceAll('"', "'")],
    [{ skipLines: 2 }, `a,"b,c\n1,2,3\n${CLEAN}`],
    [{ encoding: 'macintosh' }, encoded(CLEAN, 'macintosh')],
    [{ trim: true }, CLEAN.replace('Bo,Paris', '  Bo  ,Paris  ')],
    [{ blankLines: 'skip' }, `${CLEAN}\n\n`],
  ])('with the option %j', async (options, content) => {
    expect(await read(content, options)).toMatchObject({ ...TABLE, warnings: [] });
  });
});

describe('the header', () => {
  // biome-ignore format: a table
  test.each([
    ['all text', 'a,b\nx,y\n', ['a', 'b'], 1],
    ['years', 'country,2019,2020\nPeru,1.5,7\nChad,2,8\n', ['country', '2019', '2020'], 2],
    ['dates', 'item,2024-01-01\nnail,5\n', ['item', '2024-01-01'], 1],
    ['absent', '1,x,2024-01-01\n2,y,2024-01-02\n', ['_c0', '_c1', '_c2'], 2],
    ['absent from one row', '1,2\n', ['_c0', '_c1'], 1],
    ['repeated and empty', ',a,a,a_2,\n1,2,3,4,5\n', ['_c0', 'a', 'a_3', 'a_2', '_c4'], 1],
    ['mostly empty', 'a,,\n1,2,3\n4,5,6\n', ['a', '_c1', '_c2'], 2],
    ['marked as a comment', '#id,n\n1,2\n', ['#id', 'n'], 1],
    ['below group names', 'Who,,What,\na,b,c,d\nx,y,1,2\n', ['a', 'b', 'c', 'd'], 1],
    ['below a title, in a table of text', 'Staff list\na,b\nx,y\n', ['a', 'b'], 1],
    ['below a title, in one column', 'Prices\n\nprice\n1\n2\n', ['price'], 2],
    ['below comments, in one column', '# one\n# two\nprice\n1\n2\n', ['price'], 2],
  ])('may be %s', async (_, content, names, rows) => {
    const table = await read(content);
    expect([table.names, table.rows.length]).toEqual([names, rows]);
  });

  test('that is guessed to be absent, or is changed, is reported', async () => {
    expect((await read('1,2\n3,4\n')).warnings).toEqual([expect.stringMatching(/"1,2", was read as values.*--header/)]);
    expect((await read('a,a\n3,4\n')).warnings).toEqual([expect.stringMatching(/column 2 is "a_2"/)]);
  });

  test('can be declared present or absent, and replaced by a schema', async () => {
    expect(await read('1,2\n3,4\n', { header: true })).toMatchObject({ names: ['1', '2'], rows: [[3, 4]] });
    expect(await read('a,b\n', { header: false })).toMatchObject({ rows: [['a', 'b']] });
    const schema = { x: 'int64', y: 'string' };
    expect(await read('1,2\n', { header: false, schema })).toMatchObject({ names: ['x', 'y'], rows: [[1n, '2']] });
  });

  test.each(['a,b\n1,2,3\n4,5,6\n', 'Full name\nSmith, John\nDoe, Jane\nLee, Bo\n', 'tags\na;b\nc;d\n'])(
    'is never taken for a title just because it is narrow: %j',
    async (content) => {
      expect(await errorOf(() => read(content))).toMatchObject({ code: 'MALFORMED_FILE', line: 2 });
    },
  );
});

describe('the delimiter', () => {
  // biome-ignore format: a table
  test.each([
    ['Name, first;age\nLee, Bo;5\n', [['Lee, Bo', 5]]],
    ['1,5;2,5\n3,5;4,5\n', [[1.5, 2.5], [3.5, 4.5]]],
    ['a,b\nx;y;z,1\nu;v;w,2\n', [['x;y;z', 1], ['u;v;w', 2]]],
    ['"a,b";"c,d"\n"x,y";"z,w"\n', [['x,y', 'z,w']]],
    ['price\n1,5\n20\n3,25\n', [[1.5], [20], [3.25]]],
    ['note\na;b\nplain\nmore\nc|d\n', [['a;b'], ['plain'], ['more'], ['c|d']]],
  ])('of %j is found', async (content, rows) => {
    expect((await read(content)).rows).toEqual(rows);
  });

  test('follows the extension on a tie, with a warning', async () => {
    const content = 'a,b\tc\nx,y\tz\n';
    expect(await read(content)).toMatchObject({
      names: ['a', 'b\tc'],
      warnings: [expect.stringMatching(/--delimiter/)],
    });
    expect((await read(content, {}, 'tsv')).names).toEqual(['a,b', 'c']);
  });
});

describe('quotes', () => {
  test('may be escaped with backslashes, as Spark writes them', async () => {
    const content = 'a,b\n"say \\"hi\\", ok","c:\\\\"\nx,"\\n"\n';
    expect((await read(content)).rows).toEqual([
      ['say "hi", ok', 'c:\\'],
      ['x', '\\n'],
    ]);
    expect(await written(frame(content))).toBe('a,b\n"say ""hi"", ok",c:\\\nx,\\n\n');
  });

  test('follow an ordinary backslash otherwise', async () => {
    expect((await read('a,b\n"c:\\",x\n')).rows).toEqual([['c:\\', 'x']]);
  });

  test('can be turned off', async () => {
    expect((await read('a\tb\n"x\t"y"\n', { quote: '' })).rows).toEqual([['"x', '"y"']]);
  });
});

describe('blank lines', () => {
  test('are nulls in a file of one column, except at its end', async () => {
    expect(await read('a\n1\n\n2\n\n')).toMatchObject({
      rows: [[1], [null], [2]],
      warnings: [expect.stringMatching(/1 blank line as null/), expect.stringMatching(/skipped 1 blank line/)],
    });
    expect((await read('a\n1\n\n2\n\n', { blankLines: 'skip' })).rows).toEqual([[1], [2]]);
  });

  test('can be kept as rows', async () => {
    const kept = frame('a,b\n1,2\n \n3,4\n\n', { blankLines: 'keep' });
    expect(await written(numbered(kept))).toBe('n#,a,b\n1,1,2\n2,,\n3,3,4\n4,,\n');
  });

  test('of delimiters at the end are rows, with a warning', async () => {
    expect(await read('a,b\r\n1,2\r\n,\r\n')).toMatchObject({
      rows: [
        [1, 2],
        [null, null],
      ],
      warnings: [expect.stringMatching(/delimiters only/)],
    });
  });
});

describe('an encoding', () => {
  const ascii = `a,b\n${'plain,text\n'.repeat(10_000)}`;

  test.each([
    ['windows-1250', 'Łódź Kraków Gdańsk Wrocław Częstochowa śląskie'],
    ['iso-8859-2', 'Łódź Kraków Gdańsk Wrocław Częstochowa śląskie'],
    ['windows-1251', 'Москва Казань Самара'],
    ['windows-1253', 'Αθήνα Θεσσαλονίκη Πάτρα'],
    ['shift_jis', '東京タワー'],
    ['gb18030', '北京市 上海 广州'],
    ['euc-kr', '서울특별시'],
  ])('such as %s is read with a warning where the detector is sure', async (encoding, text) => {
    const warnings = [expect.stringMatching(`read as ${encoding}.*--encoding`)];
    expect(await read(encoded(`a,b\nx,${text}\n`, encoding))).toMatchObject({ rows: [['x', text]], warnings });
  });

  test.each([
    ['windows-1250', 'Dvořák'],
    ['windows-1254', 'Işık'],
    ['gbk', '北京'],
    ['gbk', '灰捶府鉴'],
  ])('such as %s is not guessed from %s, and can be named', async (encoding, text) => {
    const content = encoded(`a,b\nx,${text}\n`, encoding);
    const error = await errorOf(() => read(content));
    expect(error).toMatchObject({ code: 'AMBIGUOUS_FILE', line: 2, message: expect.stringContaining('--encoding') });
    expect((await read(content, { encoding })).rows).toEqual([['x', text]]);
  });

  test.each(['informação', '£5 – 20 m² at 5°C', '„groß“', 'Ærø', 'l’été'])('is Western for %s', async (text) => {
    expect((await read(encoded(`a,b\nx,${text}\n`, 'windows-1252'))).rows).toEqual([['x', text]]);
  });

  test('that shows only late in the file still counts', async () => {
    const content = encoded(`${ascii}café,x\n`, 'windows-1252');
    expect((await read(content)).rows.at(-1)).toEqual(['café', 'x']);
    expect(await written(frame(content))).toBe(`\ufeff${ascii}café,x\n`);
  });

  test.each([
    ['a stray byte in UTF-8', [`${ascii}é,x\nZo`, [0xeb], ',y\n'], {}, 10_003],
    ['a stray byte after a mark', ['\ufeffa,b\nZo', [0xeb], ',y\n'], {}, 2],
    ['a stray byte in the header', ['Zo', [0xeb], ',b\n1,2\n'], { encoding: 'utf-8' }, 1],
    ['a character cut short', ['a,b\né,xx', [0xe2, 0x82]], {}, 2],
    ['a byte that a code page lacks', ['a,b\nxy', [0x81], ',z\n'], { encoding: 'windows-1252' }, 2],
    ['half a surrogate pair', [encoded('a,b\nxy', 'utf-16le', true), [0x00, 0xd8, 0x2c, 0x00]], {}, 2],
    ['half a UTF-16 unit', [encoded('a,b\nx,y', 'utf-16le', true), [0x41]], {}, 2],
  ])('never hides %s', async (_, parts, options, line) => {
    const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
    expect(await errorOf(() => read(content, options))).toMatchObject({ code: 'MALFORMED_FILE', line });
  });

  test('keeps a surrogate pair that straddles two pieces', async () => {
    const text = '😀'.repeat(70_000);
    expect((await read(encoded(`a\n${text}\n`, 'utf-16le', true))).rows).toEqual([[text]]);
  });
});

test.each([
  { delimiter: ';x' },
  { skipFooter: -1 },
  { delimiter: '\n' },
  { delimiter: "'", quote: "'" },
  { header: 'yes' },
  { skipLines: -1 },
  { decimal: ';' },
  { nullValues: 'NA' },
  { encoding: 'klingon' },
])('the options %j are refused', async (options) => {
  expect(await errorOf(() => read(CLEAN, options))).toMatchObject({ code: 'INVALID_ARGUMENT' });
});
