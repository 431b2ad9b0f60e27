import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { col, rank, Window } from 'rowcall';
import { expect, test } from 'vitest';

export function streamCases(cluster) {
  test('an upload comes back as a stream', async () => {
    const upload = () => Readable.from(['team,zip\nA,005', '01\n"B,C",10001\n']);
    const numbered = await cluster.same((engine) => text(engine.read(upload()).zipWithIndex('id').stream()));
    expect(numbered).toBe('team,zip,id\nA,00501,0\n"B,C",10001,1\n');
  });

  test('a cursor comes back as rows', async () => {
    async function* cursor() {
      yield* [{ id: '9007199254740993' }, { id: '7' }];
    }
    const ranked = await cluster.same((engine) => {
      const table = engine.createDataFrame(cursor(), { schema: { id: 'int64' } });
      return Readable.from(table.withColumn('place', rank().over(Window.orderBy(col('id')))).rows()).toArray();
    });
    expect(ranked).toEqual([
      { id: 9007199254740993n, place: 2n },
      { id: 7n, place: 1n },
    ]);
  });
}
