// `npm start` numbers games.csv in the three ways. `npm start -- ARGS` runs the command instead.
import { col, createEngine, monotonicallyIncreasingId, rowNumber, Window } from 'rowcall';

async function tour() {
  const engine = createEngine();
  const games = engine.read(new URL('games.csv', import.meta.url), { partitions: 2 });
  const ways = {
    'monotonicallyIncreasingId: unique and increasing, with a gap between partitions': games.withColumn(
      'id',
      monotonicallyIncreasingId(),
    ),
    'zipWithIndex: consecutive, in row order': games.zipWithIndex('id'),
    'rowNumber: consecutive, by points from the highest': games.withColumn(
      'id',
      rowNumber().over(Window.orderBy(col('points').desc())),
    ),
  };
  for (const [title, numbered] of Object.entries(ways)) {
    console.log(`${title}\n${(await numbered.showString()).trimEnd()}\n${await numbered.explain()}\n`);
  }
  await engine.close();
  console.log('Now on a file of your own: npm start -- number FILE.csv -o numbered.csv');
}

if (process.argv.length > 2) {
  // npm runs scripts from the package's root, but the user's paths start from where they typed.
  process.chdir(process.env.INIT_CWD ?? '.');
  await import(new URL('bundle/command.cjs', import.meta.resolve('rowcall')));
} else {
  await tour();
}
