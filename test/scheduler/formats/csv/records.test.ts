import { appendFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { numbered, QUIET, useCsv } from '../../../support/csv.js';
import { errorOf, useEngine } from '../../../support/engines.js';

const engine = useEngine();
const tiny = useEngine({ memoryLimit: '64KB' });
const { read, save, frame, written } = useCsv(engine);

describe('the grammar', () => {
  // biome-ignore format: a table
  test.each([
    ['a quoted line break', 'n,t\na,"x\ny"\nb,z\n', [['a', 'x\ny'], ['b', 'z']]],
    ['a quote in mid-field', 'n,t\n1,5" nail\n2,x\n', [[1, '5" nail'], [2, 'x']]],
    ['a blank last line', 'a,b\n1,2\n3,4\n\n', [[1, 2], [3, 4]]],
    ['a line of only a delimiter', 'a,b\n1,2\n,\n3,4', [[1, 2], [null, null], [3, 4]]],
    ['doubled quotes', 'a,b\n"""","say ""hi"", ok"\n', [['"', 'say "hi", ok']]],
    ['null beside the empty string', 'a,b\n,""\n"",\n', [[null, ''], ['', null]]],
    ['text after a closing quote', 'a,b\n"Weird Al" Yankovic,"x" \n', [['"Weird Al" Yankovic', 'x']]],
    ['spaces, which are kept', 'a,b\n x ,y \n', [[' x ', 'y ']]],
    ['a NUL', 'a,b\nx\0,y\n', [['x\0', 'y']]],
    ['a header alone', 'a,b', []],
  ])('%s', async (_, content, rows) => {
    expect((await read(content)).rows).toEqual(rows);
  });

  test('an empty file is an empty table', async () => {
    expect(await read('')).toMatchObject({ names: [], rows: [] });
    expect(await read('\ufeff\r\n', { schema: { a: 'int32' } })).toMatchObject({ names: ['a'], rows: [] });
  });

  test('ragged fills short records and widens for long ones', async () => {
    const content = 'a,b\n1\n2,x,"y,z"\n3,w\n';
    expect(await read(content, { ragged: true })).toMatchObject({
      names: ['a', 'b', '_c2'],
      rows: [
        [1, null, null],
        [2, 'x', 'y,z'],
        [3, 'w', null],
      ],
    });
    expect(await written(frame(content, { ragged: true }))).toBe('a,b,_c2\n1,,\n2,x,"y,z"\n3,w,\n');
  });
});

describe('a malformed file', () => {
  const filler = 'ok,"two\r\nlines"\r\n'.repeat(5000);

  test.each([
    ['a,b,c', { position: 1 }, /3 fields, but the header has 2\. Quote the value that holds a comma.*--ragged/],
    ['lone', { position: 1 }, /1 field, but the header has 2.*ragged: true/],
    ['é,"open', { position: 3 }, /quote at character 3 runs on into later lines.*--quote ''/],
    ['a,"say \\"hi" now",', { position: 9 }, /follows a backslash.*--escape/],
  ])('with %j gives one error under any budget or partition count', async (line, place, message) => {
    const file = save(`a,b\r\n${filler}${line}\r\n${filler}`);
    for (const source of [engine.read(file), tiny.read(file), engine.read(file, { partitions: 7 })]) {
      const error = await errorOf(() => source.count());
      expect(error).toMatchObject({ code: 'MALFORMED_FILE', file, line: 10_002, ...place });
      expect(error.message).toMatch(message);
    }
  });

  test.each([
    ['a,b\n1,2\n3,"x\n4,5\n', 3],
    ['a,"b\n1,2\n', 1],
    ['n,t\na,"x\ny"\nb,"', 4],
  ])('names the line of the unclosed quote in %j', async (content, line) => {
    const error = await errorOf(() => read(content));
    expect(error).toMatchObject({ code: 'MALFORMED_FILE', line, message: expect.stringContaining('never closed') });
  });

  test('an endless record is refused at the limit', async () => {
    const error = await errorOf(() => tiny.read(save(`a,b\n1,2\n2,3\n3,"${'x'.repeat(5e6)}`)).count());
    expect(error.message).toMatch(/line 4: the record is longer than the limit of 4 MB.*memoryLimit/);
  });

  test('too many columns are refused', async () => {
    expect((await errorOf(() => read(','.repeat(200_000)))).message).toMatch(/200001 columns, and at most 100000/);
  });

  test('a fault past a limit is never met, and one before it is', async () => {
    const file = save(`a,b\n${'1,2\n'.repeat(100)}broken\n${'1,2\n'.repeat(30_000)}`);
    for (const each of [engine, tiny]) {
      expect(await each.read(file).limit(100).count()).toBe(100);
      expect(await errorOf(() => each.read(file).limit(101).count())).toMatchObject({ line: 102 });
    }
  });
});

describe('size', () => {
  test('records may be longer than a batch', async () => {
    const long = 'line, with "quotes"\n'.repeat(40_000);
    const content = `a,b\n1,"${long.replaceAll('"', '""')}"\n2,x\n3,${'y'.repeat(300_000)}\n`;
    const source = tiny.read(save(content));
    expect((await source.collect()).map((row) => row.b)).toEqual([long, 'x', 'y'.repeat(300_000)]);
    expect(await written(source)).toBe(content);
  });

  test('a million blank lines are only counted', async () => {
    expect(await read(`${' \n\n'.repeat(250_000)}a,b\n${'\n'.repeat(500_000)}1,2\n`)).toMatchObject({
      rows: [[1, 2]],
      warnings: [expect.stringContaining('skipped 1000000 blank lines')],
    });
  });

  test('a table may have thousands of columns', async () => {
    const line = (cell) => `${Array.from({ length: 3000 }, (_, i) => cell(i)).join()}\n`;
    const content = line((i) => `column number ${i} of many`) + line((i) => i).repeat(3);
    expect(await tiny.read(save(content)).select('column number 2999 of many').collect()).toEqual(
      Array(3).fill({ 'column number 2999 of many': 2999 }),
    );
  });

  test('a large file has a partition for each 32 MB, and a few rows of it cost one task', async () => {
    const file = save('a,b\n');
    appendFileSync(file, `1,${'x'.repeat(997)}\n`.repeat(34_000));
    const sizes = await engine.read(file).partitionSizes();
    expect(sizes).toEqual([17_000, 17_000]);
    expect(await tiny.read(file).partitionSizes()).toEqual(sizes);

    const job = engine.submit({ plan: engine.read(file).limit(20), action: { type: 'count' } });
    await job.result;
    expect(job.metrics.stages.filter(({ name }) => name === 'find records').map(({ tasks }) => tasks)).toEqual([1]);
  });
});

describe('several files', () => {
  test('are matched by name, typed together and numbered on', async () => {
    const files = ['a,b\n1,x\n', '', 'b,a\r\n"y,z",2.50\r\n'].map((content) => save(content));
    expect(await engine.read(files).collect(QUIET)).toEqual([
      { a: 1, b: 'x' },
      { a: 2.5, b: 'y,z' },
    ]);
    expect(await written(numbered(engine.read(files)))).toBe('n#,a,b\n1,1,x\n2,2.50,"y,z"\n');
  });

  test('may differ in their delimiters', async () => {
    const files = ['a,b\n1,x\n', 'a;b\n2;y,z\n'].map((content) => save(content));
    expect(await written(engine.read(files))).toBe('a,b\n1,x\n2,"y,z"\n');
  });
});
