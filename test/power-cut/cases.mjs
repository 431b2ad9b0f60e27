// `prepare` makes what is safely on the disk, `act` loses its power, and `check` throws if what is left is wrong.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { KEY_MAP_CASES } from './key-maps.mjs';

const ROWS = 3000;

/** Ids from `start` on, with a column `half` that is 0 for the first half of them and 1 for the rest. */
function halves({ rowcall, engine }, start) {
  const isLate = rowcall.col('id').gte(start + ROWS / 2);
  return engine.range(start, start + ROWS, { partitions: 2 }).withColumn('half', isLate.cast('int32'));
}

function numberInPlace(name, options = {}) {
  return {
    prepare: (given) => halves(given, 0).write(`${given.disk}/${name}`, options),
    act: ({ engine, disk }) =>
      engine
        .read(`${disk}/${name}`)
        .zipWithIndex()
        .write(`${disk}/${name}`, { ...options, overwrite: true }),
    async check({ engine, disk }, hasFinished) {
      // A write to the same folder clears up.
      await engine.range(1).write(`${disk}/other.csv`);
      const rows = await engine.read(`${disk}/${name}`).collect({ int64: 'number' });
      assert.equal(rows.length, ROWS, `${rows.length} of ${ROWS} rows are left`);
      const isNew = 'index' in rows[0];
      assert(isNew || !hasFinished, 'the write had resolved, but the old rows are back');
      assert(
        rows.every(({ id, index }, i) => id === i && index === (isNew ? i : undefined)),
        'some rows are wrong',
      );
      assert(!readdirSync(disk).some((entry) => entry.startsWith('.rowcall')), 'a staging folder is left');
    },
  };
}

/** What a reader finds that knows nothing of appends, and passes over links that lead nowhere. */
function rowsInParts(folder) {
  const names = existsSync(folder) ? readdirSync(folder, { recursive: true }) : [];
  const parts = names.map((name) => `${folder}/${name}`).filter((path) => path.endsWith('.csv') && existsSync(path));
  return parts.reduce((rows, path) => rows + readFileSync(path, 'utf8').split('\n').length - 2, 0);
}

/** The folder has `old` rows, from a write that is on the disk, and is not there if they are none. */
function appendTo(old, options = {}) {
  const append = (given) => halves(given, old).write(`${given.disk}/out`, { ...options, append: true, batch: 'b' });
  return {
    prepare: async (given) => old > 0 && halves(given, 0).write(`${given.disk}/out`, options),
    act: append,
    async check(given, hasFinished) {
      const found = rowsInParts(`${given.disk}/out`);
      assert(found === old + ROWS || (found === old && !hasFinished), `other readers find ${found} rows`);
      const { skipped } = await append(given);
      assert(skipped || found === old, 'it landed twice');
      const rows = await given.engine.read(`${given.disk}/out`).collect({ int64: 'number' });
      assert(rows.length === old + ROWS && rows.every(({ id }, i) => id === i), 'some rows are wrong');
      assert.equal(rowsInParts(`${given.disk}/out`), old + ROWS);
      assert(!readdirSync(given.disk).some((entry) => entry.startsWith('.rowcall')), 'a staging folder is left');
    },
  };
}

const reserve = ({ rowcall, disk }, count, key) => rowcall.openSequence(`${disk}/ids`).reserve(count, { key });

export const CASES = {
  'a folder numbered in place': numberInPlace('parts'),
  'a file numbered in place': numberInPlace('table.csv'),
  ...KEY_MAP_CASES,
  'key=value folders numbered in place': numberInPlace('parts', { partitionBy: ['half'] }),
  'an append that makes its folder': appendTo(0),
  'an append to key=value folders': appendTo(ROWS, { partitionBy: ['half'] }),
  'a sequence': {
    prepare: (given) => reserve(given, 10, 'first'),
    act: (given) => reserve(given, 5, 'second'),
    async check(given, hasFinished) {
      assert.deepEqual(await reserve(given, 10, 'first'), { start: 1n, next: 11n });
      const third = await reserve(given, 1, 'third');
      const second = await reserve(given, 5, 'second');
      const starts = [second.start, third.start];
      assert.deepEqual(starts, hasFinished || second.start === 11n ? [11n, 16n] : [12n, 11n]);
    },
  },
};
