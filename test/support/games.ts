export const GAMES = [
  ['A', 'East', 11],
  ['A', 'East', 8],
  ['A', 'East', 10],
  ['B', 'West', 6],
  ['B', 'West', 6],
  ['C', 'East', 5],
];

export function games(engine, partitions = 3) {
  return engine.createDataFrame(GAMES, ['team', 'conference', 'points'], { partitions });
}

/** A column `v` in exactly these partitions. */
export function inPartitions(engine, partitions, name = 'v') {
  const type = typeof partitions.flat()[0] === 'string' ? 'string' : 'int32';
  return partitions
    .map((values) =>
      engine.createDataFrame(
        values.map((value) => [value]),
        [name],
        { schema: { [name]: type } },
      ),
    )
    .reduce((all, next) => all.union(next));
}
