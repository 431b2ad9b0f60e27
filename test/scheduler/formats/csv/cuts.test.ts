// Under the smallest budget a file is cut into ranges of at most 32 KB, so a file of just under 64 KB is cut in its
// middle. Filler before and after a sample moves that cut to any byte of it.
import fc from 'fast-check';
import { RowcallError } from 'rowcall';
import { expect, test } from 'vitest';
import { numbered, QUIET, useCsv } from '../../../support/csv.js';
import { useEngine } from '../../../support/engines.js';

const engine = useEngine();
const tiny = useEngine({ memoryLimit: '64KB' });
const { read, save, written } = useCsv(engine);

const HALF = 20_000;
const HEADER = 'a,b\n';
const PLAIN = { delimiter: ',', header: true, skipLines: 0, skipFooter: 0, ragged: false, trim: false, escape: '' };
const AS_TEXT = { ...PLAIN, schema: { a: 'string', b: 'string' } };

/** The grammar, one character at a time. Undefined for text that is not a table of two columns. */
function plainRead(text) {
  const field = /"((?:[^"]|"")*)"(?!")([^,\r\n]*)|(?!")[^,\r\n]*/y;
  const rows = [];
  for (let at = 0, row = [], start = 0; at <= text.length; ) {
    field.lastIndex = at;
    const match = field.exec(text);
    if (match === null) return undefined;
    const [whole, quoted, after = ''] = match;
    const isLiteral = /[^ ]/.test(after);
    if (isLiteral && /[\r\n]|\\$/.test(quoted)) return undefined;
    row.push(quoted === undefined || isLiteral ? whole || null : quoted.replaceAll('""', '"'));
    at += whole.length + 1;
    if (text[at - 1] === ',') continue;
    if (/[^ ]/.test(text.slice(start, at - 1))) rows.push(row);
    [row, start] = [[], at];
  }
  return rows.every((row) => row.length === 2) ? rows : undefined;
}

function cutAt(sample, cut) {
  const filler = (bytes) => `_,${'_'.repeat(bytes - 3)}\n`;
  const after = Buffer.byteLength(sample) - cut;
  return save(HEADER + filler(HALF - HEADER.length - cut) + sample + filler(HALF - after));
}

async function rowsAtEveryCut(sample) {
  const files = Array.from({ length: Buffer.byteLength(sample) + 1 }, (_, cut) => cutAt(sample, cut));
  const job = tiny.submit({ plan: tiny.read(files, AS_TEXT), action: { type: 'collect' }, ...QUIET });
  const rows = (await job.result).filter(({ a }) => a !== '_').map(({ a, b }) => [a, b]);
  expect(rows).toEqual(files.flatMap(() => plainRead(sample)));
  return job.metrics.stages.filter(({ name }) => name.startsWith('find records')).length;
}

test.each(['a,"x\ny"\nb,z\n', '1,5" nail\n2,x\n3,"y"\n', 'a,b\r\n\r\n"c\r\n",d\r\ne,f\r', 'é,😀\n"€","""\n"""\n'])(
  '%j reads the same wherever it is cut',
  rowsAtEveryCut,
);

test('a range that starts among quoted lines that look like records is read again', async () => {
  expect(await rowsAtEveryCut(`a,"${'1,2\n'.repeat(12)}3,4"\nb,c\n`)).toBeGreaterThan(1);
});

const text = fc.string({ unit: fc.constantFrom('x', 'é', ',', '"', '\n', '\r\n', ' '), maxLength: 6 });
const field = fc.oneof(
  text.map((value) => `"${value.replaceAll('"', '""')}"`),
  text.map((value) => value.replace(/[,\r\n]/g, '').replace(/^"+/, '')),
);
const record = fc
  .tuple(field, field, fc.constantFrom('\n', '\r\n', '\r', '\n\n'))
  .map(([a, b, end]) => `${a},${b}${end}`);
const records = (maxLength) => fc.array(record, { minLength: 1, maxLength, size: 'max' }).map((all) => all.join(''));

test('random files read the same wherever they are cut', async () => {
  for (const sample of fc.sample(records(4), { seed: 5, numRuns: 15 })) await rowsAtEveryCut(sample);
});

test('a damaged file is read as the grammar says, or refused where it says so', async () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.constantFrom('"', '""', '\\"', 'x', ' ', ',', '\n', '')), {
    maxLength: 2,
  });
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(records(30), damage, async (clean, edits) => {
      const sample = edits.reduce(
        (all, [at, put]) => all.slice(0, at % all.length) + put + all.slice((at % all.length) + 1),
        clean,
      );
      const outcome = await read(HEADER + sample, AS_TEXT).then(
        ({ rows }) => rows,
        ({ code }) => code,
      );
      expect(outcome).toEqual(plainRead(sample) ?? 'MALFORMED_FILE');
      outcomes.add(typeof outcome);
    }),
    { seed: 6, numRuns: 300 },
  );
  expect(outcomes.size).toBe(2);
});

test('any bytes under any options end in a result or a clear error', async () => {
  const pieces = [
    ...',,;\t|""\'\\\n\n\r  .-+(e0199a#$é\0\x1a',
    '\r\n',
    '2024-01-31',
    '1/2/24',
    ' 10:00',
    'sep=',
    ...['::', '---', '\r\r\n', '\x01', '│', 'Total', 'Source: ', '(2 rows)', ' PM', 'C$'],
    ...['~', '||', '@', '% ', 'EOF', '  '],
    '\ufeff',
    'true',
    '9'.repeat(19),
  ];
  const piece = fc.oneof(
    { weight: 60, arbitrary: fc.constantFrom(...pieces).map((each) => Buffer.from(each)) },
    { weight: 1, arbitrary: fc.uint8Array({ maxLength: 3 }) },
  );
  const options = fc.record(
    {
      ragged: fc.boolean(),
      delimiter: fc.constantFrom(' ', '::', '│'),
      skipFooter: fc.nat(2),
      skipEmptyRows: fc.constant(true),
      header: fc.boolean(),
      trim: fc.boolean(),
      quote: fc.constantFrom('', "'"),
      escape: fc.constant('\\'),
      skipLines: fc.nat(3),
      blankLines: fc.constantFrom('keep', 'skip'),
      decimal: fc.constant(','),
      dateOrder: fc.constant('mdy'),
    },
    { requiredKeys: [] },
  );
  let results = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(piece, { maxLength: 80, size: 'max' }), options, async (parts, chosen) => {
      const source = engine.read(save(Buffer.concat(parts)), { ...chosen, format: 'csv' });
      const outcome = await source.collect(QUIET).catch((error) => error);
      if (outcome instanceof RowcallError) {
        expect(['MALFORMED_FILE', 'AMBIGUOUS_FILE']).toContain(outcome.code);
        return;
      }
      const again = await read(await written(numbered(source), { header: true, delimiter: ',' }), PLAIN);
      expect(again.rows.map(([id]) => id)).toEqual(outcome.map((_, i) => i + 1));
      results++;
    }),
    { seed: Number(process.env.ROWCALL_TEST_SEED ?? 7), numRuns: process.env.ROWCALL_TEST_SEED ? 2500 : 250 },
  );
  expect(results).toBeGreaterThan(60);
});
