import { readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { errorOf, useEngine, useFolder } from '../../../support/engines.js';

const engine = useEngine();
/** It cuts a file every 8 KB. */
const tiny = useEngine({ memoryLimit: '256KB', workers: 2 });
const STRETCH = 8192;
const at = useFolder();
let files = 0;

function saved(content) {
  const path = at(`${files++}.json`);
  writeFileSync(path, content);
  return path;
}

async function copied(frame) {
  const path = at(`${files++}.json`);
  await frame.write(path);
  return JSON.parse(readFileSync(path, 'utf8'));
}

const LAYOUTS = {
  lines: (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join(''),
  'CRLF and blank lines': (rows) => rows.map((row) => `\r\n${JSON.stringify(row)}`).join('\r\n'),
  'indented objects': (rows) => rows.map((row) => JSON.stringify(row, null, 2)).join('\n'),
  'an array on one line': (rows) => JSON.stringify(rows),
  'an indented array': (rows) => JSON.stringify(rows, null, '\t'),
};

describe('as files are saved', () => {
  const rows = [
    { name: 'café', n: 1.5 },
    { name: 'Müller', n: null },
  ];
  const text = JSON.stringify(rows);

  test.each([
    ...Object.entries(LAYOUTS).map(([name, layOut]) => [name, layOut(rows)]),
    ['a byte-order mark', `\ufeff${text}`],
    ['UTF-16 LE', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16 BE', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    ['UTF-16 without a mark', Buffer.from(text, 'utf16le')],
  ])('%s', async (_, content) => {
    expect(await engine.read(saved(content)).collect()).toEqual(rows);
  });

  test('a code page is reported, even if it shows only late', async () => {
    const warnings = [];
    const frame = engine.read(saved(Buffer.from(`${' '.repeat(3e6)}${text}`, 'latin1')));
    expect(await frame.collect({ onWarning: (message) => warnings.push(message) })).toEqual(rows);
    expect(warnings).toEqual([expect.stringContaining('not UTF-8')]);
  });

  test.each(['', ' \n', '[]', '[\n]\n'])('%j has no rows', async (content) => {
    expect(await engine.read(saved(content)).collect()).toEqual([]);
  });

  test('rows without keys still count', async () => {
    expect(await copied(engine.read(saved('{}{}')).zipWithIndex())).toEqual([{ index: 0 }, { index: 1 }]);
  });
});

describe('faults', () => {
  test.each([
    ['{"a":1}\n{"a":2,}\n', 2, 8, 'a key in double quotes'],
    ['{"a":1}\n{"a":2\n{"a":3}\n', 3, 1, '"," or "}"'],
    ['{"a":"é\n"}', 1, 8, 'a closing quote'],
    ['{"a":"\\x"}', 1, 8, 'an escape'],
    ['{"a":007}', 1, 7, '"," or "}"'],
    ['{"a":1.}', 1, 8, 'a digit'],
    ["{'a':1}", 1, 2, 'double quotes'],
    ['{"a" 1}', 1, 6, '":"'],
    ['{"a":None}', 1, 7, 'a value'],
    ['[1,2]', 1, 2, 'each row must be an object'],
    ['[{"a":1},\n]', 2, 1, 'Remove the comma'],
    ['// rows\n{"a":1}', 1, 1, 'no comments'],
    ['[{"a":1}\n{"a":2}]', 2, 1, '"," or "]"'],
    ['[{"a":1}]\n[{"a":2}]', 2, 1, 'nothing after'],
    ['[{"a":1},\n{"a":2}', 2, 8, 'cut short'],
    ['{"a":1}\n{"a":"b', 2, 8, 'cut short'],
    ['{"a":1,\n"a":2}', 2, 1, 'twice'],
    ['{"a":"\\ud83d!"}', 1, 6, 'surrogate'],
    [`{"a":${'['.repeat(1e5)}`, 1, 133, 'nesting'],
  ])('%#: line and character', async (content, line, position, words) => {
    const file = saved(content);
    const error = await errorOf(() => engine.read(file).collect());
    expect(error).toMatchObject({ code: 'MALFORMED_FILE', file, line, position });
    expect(error.message).toContain(words);
  });

  test('an unclosed row early in a large file is found within a small budget', async () => {
    const path = saved(`{"a":1}\n{"a":2\n${'{"a":3}\n'.repeat(5e6)}`);
    expect(await errorOf(() => tiny.read(path).count())).toMatchObject({ code: 'MALFORMED_FILE', line: 3 });
  });

  test('a row over the limit is refused, and a long one below it is read', async () => {
    const rowOf = (megabytes) => `{"a":"b"}\n{"a":"${'x'.repeat(megabytes * 2 ** 20)}"}\n{"a":"c"}`;
    expect((await engine.read(saved(rowOf(5))).collect()).map(({ a }) => a.length)).toEqual([1, 5 * 2 ** 20, 1]);
    const error = await errorOf(() => engine.read(saved(rowOf(66))).count());
    expect(error).toMatchObject({ line: 2, message: expect.stringContaining('64 MB') });
  });

  test('so are too many keys', async () => {
    const path = saved(Array.from({ length: 20_000 }, (_, i) => `{"k${i}":1}`).join(''));
    expect((await errorOf(() => engine.read(path).count())).message).toContain('16384 different keys');
  });
});

describe('cuts', () => {
  const awkward = fc.string({ unit: fc.constantFrom(...'"\\{}[],: \né😀a'), maxLength: 12 });
  const row = fc.dictionary(
    fc.constantFrom('a', 'b', '}"', '\\'),
    fc.oneof(awkward, fc.array(fc.record({ k: awkward })), fc.jsonValue({ maxDepth: 2 })),
  );
  const table = fc.tuple(fc.array(row, { minLength: 1 }), fc.constantFrom(...Object.values(LAYOUTS)));
  const outcomeOf = (frame) => frame.collect().catch(({ code, line, position }) => ({ code, line, position }));

  test('fall at every byte of an awkward file without changing its rows', async () => {
    const rows = [{ a: '\\' }, { a: '\\"}', b: [{ c: '{[' }, {}] }, { a: '}\\\\' }, {}];
    for (const text of [LAYOUTS.lines(rows), JSON.stringify(rows)]) {
      const paths = [...text].map((_, cut) => saved(' '.repeat(STRETCH - cut) + text));
      expect(await copied(tiny.read(paths))).toEqual(paths.flatMap(() => rows));
    }
  });

  test('fall inside a run of backslashes that is longer than a stretch', async () => {
    const rows = [{ a: '\\'.repeat(STRETCH + 1) }, { a: `x${'\\'.repeat(STRETCH)}"}` }, { a: 'b' }];
    expect(await tiny.read(saved(JSON.stringify(rows))).collect()).toEqual(rows);
  });

  test('change neither values nor types', async () => {
    const property = fc.asyncProperty(table, async ([some, layOut]) => {
      const rows = JSON.parse(JSON.stringify(Array.from({ length: 600 }, (_, i) => some[i % some.length])));
      const path = saved(layOut(rows));
      expect(await copied(tiny.read(path))).toEqual(rows);
      expect(await tiny.read(path).collect()).toEqual(await engine.read(path).collect());
    });
    await fc.assert(property, { seed: 4, numRuns: 12 });
  });

  test('change no error, and damaged text is refused exactly when JSON.parse refuses it', async () => {
    const damage = fc.array(fc.tuple(fc.nat(), fc.constantFrom('', ...'"\\{}[],:0-e.\n\0u')), {
      minLength: 1,
      maxLength: 3,
    });
    const property = fc.asyncProperty(fc.array(row, { minLength: 1 }), damage, fc.nat(), async (rows, edits, cut) => {
      const characters = [...JSON.stringify(rows)];
      for (const [place, character] of edits) characters[1 + (place % (characters.length - 1))] = character;
      const text = ' '.repeat(STRETCH - (cut % characters.length)) + characters.join('');
      const path = saved(text);
      const outcome = await outcomeOf(engine.read(path));
      expect(await outcomeOf(tiny.read(path))).toEqual(outcome);
      expect([undefined, 'MALFORMED_FILE']).toContain(outcome.code);
      expect(
        await engine
          .read(path)
          .count()
          .catch(({ code }) => code),
      ).toBe(rowsIn(text) ?? 'MALFORMED_FILE');
    });
    await fc.assert(property, { seed: 4, numRuns: 150 });
  });

  test.each([
    ['a brace is missing', '', '{"a":{"b":1}\n{"a":2}\n'],
    ['a string is open', '', '{"a":"b}\n{"a":2}\n'],
    ['a list is open', '', '{"a":[{"b":1}\r\n{"b":2}]}\n'],
    ['an array has no commas', '[', '{"a":1}\n{"a":2}\n'],
  ])('change no error where lines seem to end rows, but %s', async (_, opening, lines) => {
    const path = saved(`${opening}{"a":"${'x'.repeat(STRETCH - 10)}"}${opening ? ',' : '\n'}${lines}`);
    const outcome = await outcomeOf(engine.read(path));
    expect(outcome.code).toBe('MALFORMED_FILE');
    expect(await outcomeOf(tiny.read(path))).toEqual(outcome);
  });
});

function rowsIn(text) {
  try {
    const rows = JSON.parse(text);
    return rows.every((row) => row?.constructor === Object) ? rows.length : undefined;
  } catch {
    return undefined;
  }
}
