import { expect, test } from 'vitest';
import { errorOf, useEngine, useFolder, valuesOf } from '../../support/engines.js';
import { LIVE_ROWS, REFUSED_TABLES, writeTable } from '../../support/logged-tables.js';

const engine = useEngine({ workers: 1 });
const at = useFolder();

test.each(LIVE_ROWS)('only the live rows are read of %s', async (_, files, below, live) => {
  expect(await valuesOf(engine.read(writeTable(at, files) + below), 'n')).toEqual(live);
});

test.each(REFUSED_TABLES)('a table is refused with "%s"', async (text, files, below) => {
  const error = await errorOf(() => engine.read(writeTable(at, files) + below).count());
  expect(error).toMatchObject({ code: 'UNSUPPORTED', message: expect.stringContaining(text) });
});
