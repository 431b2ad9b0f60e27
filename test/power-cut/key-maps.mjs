// Cases for key maps, in the form of those in cases.mjs.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';

async function assigned({ rowcall, engine, disk }, keys) {
  const table = engine.createDataFrame(keys.map((key) => ({ key })));
  const withIds = await rowcall.openKeyMap(`${disk}/keys`).assign(table, 'key');
  return (await withIds.collect({ int64: 'number' })).map(({ id }) => id);
}

/** The map has `old` keys, from a load each, when a load of two more loses its power. */
function loadAfter(old) {
  const keys = Array.from({ length: old }, (_, i) => `old ${i}`);
  return {
    async prepare(given) {
      for (const key of keys) await assigned(given, [key]);
    },
    act: (given) => assigned(given, ['a', ...keys, 'b']),
    async check(given, hasFinished) {
      const ids = await assigned(given, [...keys, 'c', 'b', 'a']);
      const hasLanded = hasFinished || ids[old] === old + 3;
      const added = (hasLanded ? [3, 2, 1] : [1, 2, 3]).map((place) => old + place);
      assert.deepEqual(ids, [...keys.map((_, i) => i + 1), ...added]);
      assert.equal(await given.engine.read(`${given.disk}/keys`).count(), old + 3, 'the files hold other entries');
      assert.equal(readdirSync(`${given.disk}/keys/_commits`).length, 1, 'an old or a staged commit is left');
    },
  };
}

export const KEY_MAP_CASES = {
  'a new key map': loadAfter(0),
  'a key map that grows': loadAfter(1),
  'a key map that merges its files': loadAfter(16),
};
