import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { RowcallError } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { workbookOf, workbookParts, zipOf } from '../../support/archives.js';
import { errorOf, useEngine, useFolder } from '../../support/engines.js';

const engine = useEngine({ workers: 1 });
const at = useFolder();
const { ROWCALL_TEST_SEED: seed } = process.env;
let files = 0;

function saved(content, name = `${files++}.xlsx`) {
  writeFileSync(at(name), content);
  return at(name);
}

async function read(content, options?) {
  const warnings = [];
  const rows = await engine
    .read(saved(content), options)
    .collect({ onWarning: (warning) => warnings.push(String(warning.message ?? warning)) });
  return { rows, warnings };
}

async function asCsv(content, options?) {
  const path = at(`${files++}.csv`);
  await engine.read(saved(content), options).write(path, { onWarning: () => {} });
  return readFileSync(path, 'utf8');
}

describe('cells', () => {
  const CELLS = [
    [{ value: 45322, format: 14 }, '2024-01-31'],
    [{ value: 45322.4270833333, format: 22 }, '2024-01-31 10:15:00'],
    [{ value: 45322.5, format: '[$-407]d. mmmm yyyy' }, '2024-01-31 12:00:00'],
    [{ value: 45322, format: 31 }, '2024-01-31'],
    [{ value: 59, format: 14 }, '1900-02-28'],
    [{ value: 61, format: 14 }, '1900-03-01'],
    [{ value: 0.5625, format: 18 }, '13:30:00'],
    [{ value: 1.5, format: '[h]:mm' }, '36:00:00'],
    [{ value: 501, format: '00000' }, '00501'],
    [{ value: 1234567, format: '000\\-00\\-0000' }, '001-23-4567'],
    [{ value: 301234, format: '"0"#' }, '0301234'],
    [{ value: 3, format: '0 "days"' }, '3'],
    [{ value: 1234.567, format: '"$"#,##0.00;[Red]-0' }, '1234.567'],
    [{ value: 5, format: '00.00' }, '5'],
    [{ value: 0.12, format: 9 }, '0.12'],
    [{ xml: '><v>1.1000000000000001</v>' }, '1.1'],
    [{ xml: '><v>9007199254740993</v>' }, '9007199254740993'],
    [{ xml: '><f>0.1+0.2</f><v>0.30000000000000004</v>' }, '0.3'],
    [{ xml: ' t="str"><f>A1</f><v>a&amp;b</v>' }, 'a&b'],
    [{ xml: ' t="e"><f>1/0</f><v>#DIV/0!</v>' }, '#DIV/0!'],
    [{ xml: ' t="d"><v>2024-01-31T00:00:00</v>' }, '2024-01-31'],
    [{ xml: ' t="inlineStr"><is><t>&#x1F600;&#38;lt;</t></is>' }, '😀&lt;'],
    ['<r><t>Tō</t></r><r><rPr><b/></rPr><t>kyō</t></r><rPh><t>トウ</t></rPh>', 'Tōkyō'],
    ['a,"b"_x000D_\r\n_x005F_x0041_ ', 'a,"b"\r\n_x0041_ '],
    [true, 'true'],
    [null, null],
  ];

  test('are read as the sheet means them', async () => {
    const { rows } = await read(workbookOf({ S: [['n', 'cell'], ...CELLS.map(([cell], n) => [n, cell])] }), {
      schema: { cell: 'string' },
    });
    expect(rows.map(({ cell }) => cell)).toEqual(CELLS.map(([, text]) => text));
  });

  test('give their columns types, and text stays text unless a type is asked for', async () => {
    const book = workbookOf({
      S: [
        ['day', 'zip', 'code', 'price', 'paid'],
        [{ value: 45322, format: 14 }, { value: 501, format: '00000' }, '7.10', 1.234, true],
        [{ value: 45323, format: 14 }, { value: 10001, format: '00000' }, '7.1', '2', false],
      ],
    });
    const typesOf = async (options?) => (await engine.read(saved(book), options).schema()).map(({ type }) => `${type}`);
    expect(await typesOf()).toEqual(['date', 'string', 'string', 'float64', 'boolean']);
    expect((await typesOf({ schema: { code: 'float64' } }))[2]).toBe('float64');
    expect(await read(book)).toMatchObject({
      rows: [{ zip: '00501', code: '7.10', price: 1.234 }, { code: '7.1' }],
      warnings: [],
    });
  });

  test('count their days from 1904 where the workbook does', async () => {
    const sheets = { S: [['day'], [{ value: 43860, format: 14 }]] };
    expect(await asCsv(workbookOf(sheets, { settings: '<workbookPr date1904="true"/>' }))).toBe('day\n2024-01-31\n');
  });

  test('need no references, and their tags may have a prefix', async () => {
    const row = (...texts) => `<x:row>${texts.map((text) => `<x:c t="str"><x:v>${text}</x:v></x:c>`).join('')}</x:row>`;
    const xml = `\ufeff<x:worksheet><x:sheetData>${row('a', 'b')}${row('c', 'd')}</x:sheetData></x:worksheet>`;
    expect(await asCsv(workbookOf({ S: xml }))).toBe('a,b\nc,d\n');
  });
});

describe('the table', () => {
  const TABLE = [
    ['item', 'qty'],
    ['bolt', 9],
    ['nut', 100],
  ];
  const ROWS = [
    { item: 'bolt', qty: 9 },
    { item: 'nut', qty: 100 },
  ];

  test('is found below a title and beside empty columns, and skipLines counts rows', async () => {
    const book = workbookOf({
      S: [[], [null, 'Stock in May'], [], ...TABLE.map((row) => [null, ...row]), [{ xml: ' s="0">' }]],
    });
    expect(await read(book)).toEqual({ rows: ROWS, warnings: [expect.stringContaining('Stock in May')] });
    expect(await read(book, { skipLines: 3 })).toEqual({ rows: ROWS, warnings: [] });
  });

  test('keeps a cell that lies far down and outside its columns', async () => {
    const rows = Array.from({ length: 40 }, (_, n) => [n, 'x'.repeat(8000)]);
    const found = await read(workbookOf({ S: [['n', 'text'], ...rows, [40, 'y', 'late']] }), {
      header: true,
      skipLines: 0,
    });
    expect([found.rows.length, found.rows.at(-1)]).toEqual([41, { n: 40, text: 'y', _c2: 'late' }]);
  });

  test('is on the first sheet that shows anything, or the one that is named', async () => {
    const book = workbookOf({ Old: [['a'], [1]], Blank: [], Stock: TABLE, '2 b': [['b'], [2]] }, { hidden: ['Old'] });
    expect(await read(book)).toEqual({
      rows: ROWS,
      warnings: [expect.stringMatching(/"Stock", and not "2 b".*--sheet/)],
    });
    for (const sheet of ['stock', 3, '3']) expect(await read(book, { sheet })).toEqual({ rows: ROWS, warnings: [] });
    expect((await read(book, { sheet: 'Old' })).rows).toEqual([{ a: 1 }]);
    expect((await errorOf(() => read(book, { sheet: 'Stok' }))).message).toMatch(/Did you mean "Stock"/);
    expect((await errorOf(() => read(book, { sheet: 5 }))).message).toMatch(/no sheet 5/);
  });

  test.each([
    ['no saved value', '<row><c><f>1+1</f><v/></c><c><v>1</v></c></row></sheetData>'],
    ['never computed', '<row><c><f>1+1</f><v>0</v></c></row></sheetData>'],
    ['hidden or filtered', '<row hidden="1"><c><v>1</v></c></row></sheetData>'],
    ['merged cells such as "A2:A3"', '</sheetData><mergeCell ref="A1:B1"/><mergeCell ref="A2:A3"/>'],
  ])('comes with a warning that says "%s"', async (warning, xml) => {
    const book = workbookOf(
      { S: `<worksheet><sheetData>${xml}</worksheet>` },
      { settings: '<calcPr fullCalcOnLoad="1"/>' },
    );
    expect((await read(book)).warnings).toContainEqual(expect.stringContaining(warning));
  });

  test('may be in a folder, in an archive or in memory', async () => {
    const book = workbookOf({ S: TABLE });
    mkdirSync(at('books'));
    for (const name of ['a.xlsx', 'b.xlsx']) saved(book, `books/${name}`);
    for (const name of ['~$a.xlsx', 'README']) saved('not a table', `books/${name}`);
    expect(await engine.read(at('books')).collect({ onWarning: () => {} })).toEqual([...ROWS, ...ROWS]);
    expect((await read(zipOf({ 'stock.xlsx': book }))).rows).toEqual(ROWS);
    expect(await engine.read(book).collect()).toEqual(ROWS);
  });
});

describe('bad input', () => {
  const withRows = (rows) => workbookOf({ S: `<worksheet><sheetData>${rows}</sheetData></worksheet>` });
  const office = (main) => zipOf({ '_rels/.rels': workbookParts({})['_rels/.rels'].replace('xl/workbook.xml', main) });

  test.each([
    ['MALFORMED_FILE', 'cannot follow row 2', withRows('<row r="2"/><row r="1"/>')],
    ['MALFORMED_FILE', 'out of place', withRows('<row><c r="ZZZZ1"><v>1</v></c></row>')],
    ['MALFORMED_FILE', 'shared text', withRows('<row><c t="s"><v>4</v></c></row>')],
    ['MALFORMED_FILE', 'for a number', withRows('<row><c><v>1,5</v></c></row>')],
    ['MALFORMED_FILE', 'not a valid workbook', workbookOf({ S: '<worksheet><sheetData><row><c><v>1</v></c></row>' })],
    ['UNSUPPORTED', '.xlsb', office('xl/workbook.bin')],
    ['UNSUPPORTED', 'not an Excel workbook', office('word/document.xml')],
    ['UNSUPPORTED', 'OpenDocument', zipOf({ mimetype: '', 'content.xml': '' })],
  ])('is %s, with "%s"', async (code, text, content) => {
    expect(await errorOf(() => read(content))).toMatchObject({ code, message: expect.stringContaining(text) });
  });

  test('includes an option of CSV that a sheet has no use for', async () => {
    expect((await errorOf(() => read(workbookOf({ S: [] }), { decimal: ',' }))).message).toMatch(/"decimal" for xlsx/);
  });

  test('ends in rows or in an error that blames the file, whichever part is damaged', async () => {
    const parts = workbookParts({
      S: [
        ['a', 'b'],
        [{ value: 45322, format: 'd/m' }, 'x'],
        [{ value: 7, format: '000' }, true],
      ],
    });
    const scrap = fc.constantFrom(
      '',
      '<',
      '>',
      '"',
      '-1',
      '1e999',
      '99999999',
      '&#xFFFFFFF;',
      '</c>',
      '<row>',
      '[',
      ';',
      '../',
      '\0',
    );
    const damage = fc.tuple(fc.constantFrom(...Object.keys(parts)), fc.nat(), fc.nat(3), scrap);
    const property = fc.asyncProperty(damage, async ([name, place, length, inserted]) => {
      const from = place % parts[name].length;
      const text = parts[name].slice(0, from) + inserted + parts[name].slice(from + length);
      const error = await read(zipOf({ ...parts, [name]: text })).then(
        () => undefined,
        (thrown) => thrown,
      );
      if (error)
        expect([error instanceof RowcallError, error.code]).toEqual([
          true,
          expect.stringMatching(/MALFORMED_FILE|UNSUPPORTED/),
        ]);
    });
    await fc.assert(property, { seed: Number(seed ?? 1), numRuns: seed ? 2000 : 40 });
  });
});
