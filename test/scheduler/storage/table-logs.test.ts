import { expect, test } from 'vitest';
import { errorOf, useEngine, useFolder, valuesOf } from '../../support/engines.js';
import { LIVE_ROWS, REFUSED_TABLES, writeTable } from '../../support/logged-tables.js';

const engine = useEngine({ workers: 1 });
const at = useFolder();

test.each(LIVE_ROWS)('only the live rows are read of %s', async (_, files, below, live) => {
  expect(await valuesOf(engine.read(writeTable(at, files) + below), 'n')).toEqual(live);
});

test('files that a shell has listed are all read, with a warning if the log disowns one', async () => {
  const table = writeTable(at, LIVE_ROWS[0][1]);
  const read = async (...names) => {
    const warnings = [];
    const frame = engine.read(names.map((name) => `${table}/${name}`));
    return [await valuesOf(frame, 'n', { onWarning: (warning) => warnings.push(warning) }), warnings];
  };
  expect(await read('k=a b/new.csv', 'k=c/back.csv')).toEqual([[2, 3], []]);
  expect(await read('k=a b/new.csv', 'k=a b/old.csv')).toEqual([[2, 1], [expect.stringMatching(/old\.csv.*log/)]]);
});

test.each(REFUSED_TABLES)('a table is refused with "%s"', async (text, files, below) => {
  const error = await errorOf(() => engine.read(writeTable(at, files) + below).count());
  expect(error).toMatchObject({ code: 'UNSUPPORTED', message: expect.stringContaining(text) });
});
