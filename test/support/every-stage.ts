import { readFileSync, writeFileSync } from 'node:fs';
import { col, count, hash, lag, monotonicallyIncreasingId, rank, rowNumber, sum, udf, uuid, Window } from 'rowcall';
import { USER_CODE as module } from './processes.ts';

/**
 * Jobs that between them run every kind of stage, by name. Each takes job options and resolves to something that
 * can be compared. Their DataFrames are built once, so that `uuid()` repeats.
 */
export function jobsOfEveryKind(engine, path, rows) {
  const lines = Array.from({ length: rows }, (_, i) => `${i},${(i * 7919) % 1009},"g${(i * 31) % 97}"`);
  const input = path(`input-${rows}.csv`);
  writeFileSync(input, `n,points,team\n${lines.join('\n')}\n`);
  const games = engine.read(input);
  const kept = games.filter(col('points').mod(5).neq(0));
  const byTeam = Window.partitionBy('team').orderBy('points');

  const frames = {
    ids: kept.zipWithIndex().zipWithUniqueId().withColumn('m', monotonicallyIncreasingId()).withColumn('u', uuid()),
    sort: games.orderBy(col('team').desc(), 'points'),
    globalWindow: games.withColumn('place', rank().over(Window.orderBy('points'))),
    funnel: kept.limit(500).withColumn('place', rowNumber().over(Window.orderBy('points'))),
    groupWindow: games.withColumn('total', sum('n').over(byTeam)).withColumn('before', lag('n').over(byTeam)),
    byHash: games.repartition(7, 'team').zipWithUniqueId(),
    byRange: games.repartitionByRange(5, 'points').zipWithUniqueId(),
    roundRobin: games.repartition(3).sortWithinPartitions('points'),
    zip: games.select('n').zip(kept.select('team'), { lengths: 'longest' }),
    join: games.select('n', 'points').join(kept.select('n', 'team'), 'n', 'full'),
    aggregate: games.groupBy('points').agg(count(), sum('n')),
    distinct: games.dropDuplicates('team', 'points'),
    udf: games.withColumn('same', udf({ module, returns: 'string' })('team')),
    mapPartitions: engine.read(input, { partitions: 3 }).mapPartitions({ module }),
  };

  /** One number that depends on every value and its position. */
  const digestOf = async (frame, options) => {
    const names = (await frame.schema()).map(({ name }) => name);
    let digest = 0;
    for await (const batch of frame.select(hash(names).alias('h')).batches(options))
      for (const value of batch.getChild('h').toArray()) digest = (Math.imul(digest, 31) + value) | 0;
    return digest;
  };

  let files = 0;
  const written = (extension, read) => async (options) => {
    const output = path(`output-${rows}-${files++}.${extension}`);
    await kept.zipWithIndex().write(output, options);
    return read(output, options);
  };
  const readBack = (output, options) => digestOf(engine.read(output), options);

  return {
    ...Object.fromEntries(Object.entries(frames).map(([name, frame]) => [name, (options) => digestOf(frame, options)])),
    csv: written('csv', (output) => readFileSync(output, 'latin1')),
    ...Object.fromEntries(['jsonl', 'parquet', 'arrow'].map((extension) => [extension, written(extension, readBack)])),
    async cache(options) {
      const cached = await kept.cache(options);
      return digestOf(cached, options).finally(() => cached.unpersist());
    },
  };
}
