import { mkdirSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { errorOf, useFolder, valuesOf } from '../../../support/engines.ts';
import { LIVE_ROWS, REFUSED_TABLES, writeTable } from '../../../support/logged-tables.ts';

export function tableLogCases(cluster) {
  const at = useFolder();

  test("a stream's output is read by its log if it is named, and is otherwise refused", async () => {
    const above = writeTable(at, { 'out/p1.csv': 'n\n1\n', 'out/p2.csv': 'n\n2\n' });
    const status = { size: 4, isDir: false, modificationTime: 1, blockReplication: 1, blockSize: 4096 };
    const entry = { path: pathToFileURL(`${above}/out/p1.csv`), ...status, action: 'add' };
    mkdirSync(`${above}/out/_spark_metadata`);
    writeFileSync(`${above}/out/_spark_metadata/0`, `v1\n${JSON.stringify(entry)}`);
    expect(await valuesOf(cluster.spark.read(`${above}/out`), 'n')).toEqual([1]);
    for (const path of [above, `${above}/out/*.csv`])
      expect((await errorOf(() => cluster.spark.read(path).count())).message).toMatch(/out is the output of a Spark/);
  });

  test.each(LIVE_ROWS.filter(([name]) => !name.includes('stream')))(
    'only the live rows are read of %s',
    async (_, files, below, live) => {
      expect(await valuesOf(cluster.spark.read(writeTable(at, files) + below), 'n')).toEqual(live);
    },
  );

  test.each(REFUSED_TABLES.slice(0, 5))('a table is refused with "%s"', async (text, files, below) => {
    const error = await errorOf(() => cluster.spark.read(writeTable(at, files) + below).count());
    expect(error).toMatchObject({ code: 'UNSUPPORTED', message: expect.stringContaining(text) });
  });
}
