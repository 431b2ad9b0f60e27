// `prepare` makes what is safely on the disk, `act` loses its power, and `check` throws if what is left is wrong.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { KEY_MAP_CASES } from './key-maps.mjs';

const ROWS = 3000;

function numberInPlace(name) {
  return {
    prepare: ({ engine, disk }) => engine.range(0, ROWS, { partitions: 2 }).write(`${disk}/${name}`),
    act: ({ engine, disk }) =>
      engine.read(`${disk}/${name}`).zipWithIndex().write(`${disk}/${name}`, { overwrite: true }),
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

const reserve = ({ rowcall, disk }, count, key) => rowcall.openSequence(`${disk}/ids`).reserve(count, { key });

export const CASES = {
  'a folder numbered in place': numberInPlace('parts'),
  'a file numbered in place': numberInPlace('table.csv'),
  ...KEY_MAP_CASES,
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
