import { writeFileSync } from 'node:fs';
import { col, inputFileName, rand } from 'rowcall';
import { expect, test } from 'vitest';
import { errorOf, useFolder } from '../../../support/engines.ts';
import { tied } from './tables.ts';

export function sampleCases(cluster) {
  const path = useFolder();

  test('rand, sample and randomSplit', async () => {
    await cluster.sameRows((engine) => {
      const table = tied(engine).filter('v IS NOT NULL').orderBy('k').withColumn('r', rand(-3));
      const [, part] = table.randomSplit([1, 2, 1], 2n ** 62n);
      return part.sample(0.5, 9);
    });
  });

  test('the names of files', async () => {
    const files = ['b c.csv', 'a.csv'].map((name) => path(name));
    for (const file of files) writeFileSync(file, 'n\n1\n2\n');
    await cluster.sameRows((engine) => engine.read(files).orderBy('n').withColumn('file', inputFileName()));
  });

  test('a try_cast to a type that Spark lacks is refused', async () => {
    const error = await errorOf(() => cluster.spark.range(1).select(col('id').tryCast('uint8')).collect());
    expect(error.message).toContain('The try_cast of "id" from int64 to uint8');
  });
}
