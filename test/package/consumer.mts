// Type-checked, never run. Each expected error shows that a declaration has not decayed to `any`.
import { col, createEngine, type DataFrame, openSequence, RowcallError, rowNumber, tune, Window } from 'rowcall';

const engine = createEngine({ workers: 2, memoryLimit: '512MB', globalWindow: 'auto' });
const { start } = await openSequence('ids.seq').reserve(6, { key: 'monday' });
const games: DataFrame = engine
  .read('games.csv', { delimiter: ',', partitions: 2 })
  .zipWithIndex('id', { start, position: 'first' })
  .withColumn('place', rowNumber().over(Window.partitionBy('team').orderBy(col('points').desc())));

export const written: number = (await games.write('games.parquet', { overwrite: true })).rows;
export const counted: number = await engine.submit({ plan: games, action: { type: 'count' } }).result;
export const partitions: number = (await tune({ methods: ['funnel'] })).recommendation.partitions;
export const isMissing = (error: unknown): boolean => error instanceof RowcallError && error.code === 'FILE_NOT_FOUND';

// @ts-expect-error: no such position
games.zipWithIndex('id', { position: 'middle' });
// @ts-expect-error: the row count of an Arrow table is a number
export const rows: string = (await games.toArrow()).numRows;
// @ts-expect-error: internals are not declared
export const plan = games.node;
