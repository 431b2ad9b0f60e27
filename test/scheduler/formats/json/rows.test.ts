import { readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { errorOf, useEngine, useFolder } from '../../../support/engines.js';

/** It cuts a file every 8 KB. */
const engine = useEngine({ memoryLimit: '256KB' });
const at = useFolder();
const { ROWCALL_TEST_SEED: seed } = process.env;
const runs = (few) => ({ seed: Number(seed ?? 1), numRuns: seed ? 20 * few : few });
let files = 0;

function saved(content, extension = 'json') {
  const path = at(`${files++}.${extension}`);
  writeFileSync(path, content);
  return path;
}

async function linesOf(frame) {
  const path = at(`${files++}.jsonl`);
  await frame.write(path);
  return readFileSync(path, 'utf8').split('\n').slice(0, -1);
}

async function warningsOf(path, options?) {
  const warnings = [];
  await engine.read(path, options).count({ onWarning: (warning) => warnings.push(warning) });
  return warnings;
}

describe('rows that pass whole', () => {
  test('come out as those that are taken apart do', async () => {
    const text = fc.string({ unit: fc.constantFrom(...'a "\\{}[\né'), maxLength: 70 });
    const value = fc.oneof(text, fc.integer(), fc.constant(null), fc.array(fc.record({ a: text }), { maxLength: 2 }));
    const row = fc.record({ a: value, 'b"': value, c: value }, { requiredKeys: [], noNullPrototype: true });
    const property = fc.asyncProperty(
      fc.array(row, { minLength: 150, maxLength: 400 }),
      fc.nat(600),
      fc.constantFrom(0, 1, 2, '\n', '\r\n', '\t\n\n ', ' \n', ''),
      async (drawn, odd, layout) => {
        const rows = [{ a: 1, 'b"': 2, c: 3 }, ...drawn];
        const written = rows.map((each, i) =>
          i > 0 && i === odd ? Object.fromEntries(Object.entries(each).reverse()) : each,
        );
        const content =
          typeof layout === 'number'
            ? JSON.stringify(written, null, layout)
            : written.map((each) => JSON.stringify(each)).join(layout);
        const frame = engine.read(saved(content)).zipWithIndex('n', { position: 'first' });
        expect(await linesOf(frame)).toEqual(rows.map((each, n) => JSON.stringify({ n, ...each })));
      },
    );
    await fc.assert(property, runs(24));
  });

  test('have their keys spelt plainly, renamed, or null where a join finds none', async () => {
    const frame = engine.read(saved('{"\\u0061":1.10,"b":2,"c":3}\n{"b":4}\n'));
    expect(await linesOf(frame)).toEqual(['{"a":1.10,"b":2,"c":3}', '{"b":4}']);
    expect(await linesOf(frame.withColumnRenamed('a', 'z'))).toEqual(['{"z":1.10,"b":2,"c":3}', '{"b":4}']);
    const joined = engine.range(1, 3).join(engine.read(saved('{"id":2,"x":1,"y":2}\n', 'jsonl')), 'id', 'left');
    expect(await linesOf(joined)).toEqual(['{"id":1,"x":null,"y":null}', '{"id":2,"x":1,"y":2}']);
  });

  test('may not have a key twice', async () => {
    const frame = engine.read(saved('{"a":1,"b":2}\n{"a":1,"b":2,"b":3}\n'));
    expect((await errorOf(() => linesOf(frame))).message).toMatch(/line 2.*twice/);
  });
});

describe('rowsAt', () => {
  const rows = Array.from({ length: 900 }, (_, n) => ({ n, data: `]}"${n}` }));
  const [few, rest] = [rows.slice(0, 2), rows.slice(2)];

  test.each([
    ['data', JSON.stringify({ note: '"data":[', meta: { data: [{ n: -1 }] }, data: rows, next: [{}] }, null, 1)],
    ['a.b.c', JSON.stringify({ c: [{}], a: { 'b.c': rows } })],
    ['data', [few, [], rest].map((data) => JSON.stringify({ data })).join('\n')],
    ['é', Buffer.from(`\ufeff${JSON.stringify([{ é: few }, { é: rest }])}`, 'utf16le')],
  ])('finds the rows at %s', async (rowsAt, content) => {
    expect(await engine.read(saved(content), { rowsAt }).collect({ int64: 'number' })).toEqual(rows);
  });

  test.each([
    ['{"date":[{"a":1}]}', /line 1.*no list at "data".*Did you mean "date"/],
    ['{"data":[{"a":1}]}\n{"data":null}', /line 2.*no list at "data"/],
    ['{"data":[{"a":1},\n{"a:2}]}', /line 2.*ends before/],
    ['{"data":[{"a":1}],"next":', /ends before/],
    ['{"data":[1]}', /each row must be an object/],
    ['{"data":[["x"],["y"]]}', /orient='records'/],
    ['[1]', /expected an object/],
  ])('refuses %j', async (text, message) => {
    const error = await errorOf(() => engine.read(saved(text), { rowsAt: 'data' }).count());
    expect(error).toMatchObject({ code: 'MALFORMED_FILE', message: expect.stringMatching(message) });
  });

  test('gives rows or blames the file, whatever the damage', async () => {
    const text = '{"a":{"b":"\\"}"},"data":[{"n":1},{"n":[2]}],"z":[{}]}';
    const property = fc.asyncProperty(
      fc.nat(text.length),
      fc.nat(2),
      fc.constantFrom('', ...'"\\:,[]{}'),
      async (place, cut, mark) => {
        const damaged = saved(text.slice(0, place) + mark + text.slice(place + cut));
        const outcome = await engine
          .read(damaged, { rowsAt: 'data' })
          .count()
          .then(
            () => 'rows',
            (error) => error.code,
          );
        expect(['rows', 'MALFORMED_FILE']).toContain(outcome);
      },
    );
    await fc.assert(property, runs(40));
  });

  test.each([
    ['{"data":[{"a":1},{"a":2}]}', 'objects in "data"'],
    ['{"links":[{"a":1}],"result":{"items":[{"a":1},{"a":2}]},"total":2}', 'objects in "result.items"'],
    ['{"schema":{"fields":[{"name":"a"},{"name":"b"}]},"data":[{"a":1}]}', 'objects in "data"'],
    ['{"k":{"0":"x","1":"y"}}', "orient='records'"],
    ['{"columns":["k"],"index":[0,1],"data":[["x"],["y"]]}', "orient='records'"],
    ['{"k":["x","y"],"n":[1,2]}', "orient='records'"],
    ['{"0":"x","1":"y"}', "orient='records'"],
    ['{"range":"A1:A3","values":[["k"],["x"],["y"]]}', "orient='records'"],
  ])('%s is one row, with a warning', async (text, advice) => {
    expect(await warningsOf(saved(text))).toEqual([expect.stringContaining(advice)]);
  });

  test('there is no warning where one row is plainly meant', async () => {
    const text = '{"data":[{"a":1}]}';
    const plain = [saved(text, 'jsonl'), saved(`[${text}]`), saved(text + text), saved('{"a":1,"tags":["x"]}')];
    for (const path of plain) expect(await warningsOf(path)).toEqual([]);
    expect(await warningsOf(saved(text), { rowsAt: '' })).toEqual([]);
  });
});
