import fc from 'fast-check';
import { col, lit } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { numbered, useCsv } from '../../../support/csv.js';
import { errorOf, useEngine } from '../../../support/engines.js';

const engine = useEngine();
const { read, save, frame, written } = useCsv(engine);

describe('a numbered file is the same file with one more column', () => {
  test.each([
    ['a,b\n00501,1.10\n"x",1E3\n', 'n#,a,b\n1,00501,1.10\n2,"x",1E3\n'],
    ['\ufeff"a";"b"\r\n1,50;"x\ny"\r\n', '\ufeffn#;"a";"b"\r\n1;1,50;"x\ny"\r\n'],
    ['a\tb\r5" nail\t\r', 'n#\ta\tb\r1\t5" nail\t\r'],
    [',a,a, b\n0,1,2,3', 'n#,,a,a, b\n1,0,1,2,3\n'],
    ['7,x\n8,y\n', '1,7,x\n2,8,y\n'],
    ['a,b\n', 'n#,a,b\n'],
  ])('%j', async (content, expected) => {
    expect(await written(numbered(frame(content)))).toBe(expected);
  });
});

describe('untouched fields keep their spelling', () => {
  const source = () => frame('k,v,w\n2,1.10,"x"\n10,2.50,007\n');

  test('through a sort, a filter and a new column order', async () => {
    const sorted = source().orderBy(col('k').desc()).filter(col('v').gt(1));
    expect(await written(sorted.select('w', 'k', 'v'))).toBe('w,k,v\n007,10,2.50\n"x",2,1.10\n');
  });

  test('beside the nulls of an outer join', async () => {
    const joined = frame('k\n2\n3\n').join(source(), 'k', 'left');
    expect(await written(joined)).toBe('k,v,w\n2,1.10,"x"\n3,,\n');
  });

  test('under another delimiter', async () => {
    expect(await written(frame('a;b\n1,50;"x;y"\n'), { delimiter: ',' })).toBe('a,b\n"1,50",x;y\n');
    expect(await written(source(), {}, 'tsv')).toBe('k\tv\tw\n2\t1.10\tx\n10\t2.50\t007\n');
    expect(await written(engine.read(save('a\tb\n1.10\tx,y\n', 'tsv')))).toBe('a,b\n1.10,"x,y"\n');
  });
});

test('computed numbers follow a decimal comma', async () => {
  expect(await written(frame('a;b\n1,25;x\n').withColumn('c', col('a').times(2)))).toBe('a;b;c\n1,25;x;2,5\n');
});

test('options override the source', async () => {
  const options = { header: false, lineEnd: '\r\n', byteOrderMark: false };
  expect(await written(frame('\ufeffa,b\n1,2\n'), options)).toBe('1,2\r\n');
  expect(await written(frame('1,2\n'), { header: true })).toBe('_c0,_c1\n1,2\n');
  expect(await errorOf(() => written(frame('a\n'), { lineEnd: 'crlf' }))).toMatchObject({ code: 'INVALID_ARGUMENT' });
});

test('values of each type look ordinary, and read back as they were', async () => {
  const row = { i: 2n ** 53n + 1n, f: 12345678.5, b: true, d: new Date(0), t: new Date(1500), s: 'a"b' };
  const nulls = Object.fromEntries(Object.keys(row).map((name) => [name, null]));
  const text = await written(engine.createDataFrame([nulls, row], { schema: { d: 'date' } }));
  expect(text).toBe('i,f,b,d,t,s\n,,,,,\n9007199254740993,12345678.5,true,1970-01-01,1970-01-01T00:00:01.5Z,"a""b"\n');
  expect(await frame(text).collect()).toEqual([nulls, row]);
});

test('nested values are written as JSON, and bytes as base64', async () => {
  const rows = [
    { l: ['a, b', null], s: { n: 1 }, b: Uint8Array.of(0, 255) },
    { l: null, s: null, b: null },
  ];
  expect(await written(engine.createDataFrame(rows))).toBe('l,s,b\n"[""a, b"",null]","{""n"":1}",AP8=\n,,\n');
});

test('any strings and names read back as they were', async () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab ,;|\t"\\\r\né😀'), maxLength: 40 });
  const table = fc.uniqueArray(text.filter(Boolean), { minLength: 1, maxLength: 3 }).chain((names) => {
    const row = fc.tuple(...names.map(() => fc.option(text)));
    return fc.tuple(fc.constant(names), fc.array(row, { maxLength: 6 }), fc.constantFrom(',', ';', '\t'));
  });
  await fc.assert(
    fc.asyncProperty(table, async ([names, rows, delimiter]) => {
      const schema = Object.fromEntries(names.map((name) => [name, 'string']));
      const content = await written(engine.createDataFrame(rows, names, { schema }), { delimiter });
      const options = { delimiter, header: true, skipLines: 0, blankLines: 'keep', trim: false };
      expect(await read(content, options)).toMatchObject({ names, rows });
    }),
    { seed: 4, numRuns: 100 },
  );
});

test('formulas pass unchanged unless they are to be escaped', async () => {
  const content = '=a,b\n=1+2,-5\n"@x,y",+1.5e-3\n-2+3,"\tz"\n';
  expect(await written(frame(content))).toBe(content);
  expect(await written(frame(content).withColumn('c', lit(-1.5)), { escapeFormulas: true })).toBe(
    `'=a,b,c\n'=1+2,-5,-1.5\n"'@x,y",+1.5e-3,-1.5\n'-2+3,'\tz,-1.5\n`,
  );
});
