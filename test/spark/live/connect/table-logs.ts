import { expect, test } from 'vitest';
import { errorOf, useFolder, valuesOf } from '../../../support/engines.ts';
import { LIVE_ROWS, REFUSED_TABLES, writeTable } from '../../../support/logged-tables.ts';

export function tableLogCases(cluster) {
  const at = useFolder();

  test.each(LIVE_ROWS)('only the live rows are read of %s', async (_, files, below, live) => {
    expect(await valuesOf(cluster.spark.read(writeTable(at, files) + below), 'n')).toEqual(live);
  });

  test.each(REFUSED_TABLES.slice(0, 5))('a table is refused with "%s"', async (text, files, below) => {
    const error = await errorOf(() => cluster.spark.read(writeTable(at, files) + below).count());
    expect(error).toMatchObject({ code: 'UNSUPPORTED', message: expect.stringContaining(text) });
  });
}
