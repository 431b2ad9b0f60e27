// Real processes load overlapping keys into one map, and are killed at random. ROWCALL_TEST_SEED runs a longer race.
import { readdirSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { openKeyMap } from 'rowcall';
import { expect, test } from 'vitest';
import { useEngine, useFolder, valuesOf } from '../../support/engines.js';
import { useDuckDB } from '../../support/parquet-files.js';
import { startScript, until } from '../../support/processes.js';

const SEED = process.env.ROWCALL_TEST_SEED;
const [LANES, LIVES] = SEED ? [4, 12] : [2, 2];
const START = 1000;

const engine = useEngine({ workers: 1 });
const path = useFolder();
const query = await useDuckDB();

/** What one process does: its loads, and how long after the last but two has been answered it is killed. */
function livesOf(lanes, lives) {
  const offsets = fc.array(fc.option(fc.nat(29), { freq: 10 }), { minLength: 8, maxLength: 12 });
  const life = fc.record({
    loads: fc.array(offsets, { minLength: 6, maxLength: SEED ? 12 : 7 }),
    killedAfterMs: fc.nat(30),
  });
  const drawn = fc.sample(life, { seed: Number(SEED ?? 1), numRuns: lanes * lives, unbiased: true });
  return Array.from({ length: lanes }, (_, lane) =>
    drawn.slice(lane * lives, (lane + 1) * lives).map(({ loads, killedAfterMs }, round) => ({
      killedAfterMs,
      loads: loads.map((load, i) =>
        load.map((offset) => (offset === null ? null : `key ${(12 * round + i) * 20 + offset}`)),
      ),
    })),
  );
}

const linesOf = ({ stdout }) => stdout.split('\n').slice(0, -1);

/** Runs one life in each lane at once. Gives every load, with its ids if its process lived to tell them. */
async function runRound(folder, lives, fault) {
  const racers = lives.map(({ loads }) =>
    startScript(`${fault}
      const engine = rowcall.createEngine({ workers: 1 });
      const load = async (folder, keys) => {
        const table = engine.createDataFrame(keys.map((key) => ({ key })), { schema: { key: 'string' } });
        const withIds = await rowcall.openKeyMap(folder, { start: ${START} }).assign(table, 'key');
        return (await withIds.collect({ int64: 'number' })).map(({ id }) => id);
      };
      await engine.range(1).collect();
      console.log('ready');
      await new Promise((go) => process.stdin.once('data', go));
      for (const keys of ${JSON.stringify(loads)})
        console.log(JSON.stringify(await load(${JSON.stringify(folder)}, keys).catch(({ message }) => message)));`),
  );
  const hasSaid = ({ child, output }, lines) => linesOf(output).length >= lines || child.exitCode !== null;
  await until(() => racers.every((racer) => hasSaid(racer, 1)));
  const results = racers.map(async (racer, lane) => {
    const { loads, killedAfterMs } = lives[lane];
    racer.child.stdin.write('go');
    await until(() => hasSaid(racer, loads.length - 1));
    await setTimeout(killedAfterMs);
    racer.child.kill('SIGKILL');
    const answers = linesOf(await racer.ended).slice(1);
    expect(answers.length, racer.output.stderr).toBeGreaterThan(0);
    return loads.slice(0, answers.length + 1).map((keys, i) => ({ keys, ids: answers[i] && JSON.parse(answers[i]) }));
  });
  return (await Promise.all(results)).flat();
}

async function race(folder, lanes, fault = '') {
  const loads = [];
  for (const round of lanes[0].keys())
    loads.push(
      ...(await runRound(
        folder,
        lanes.map((lives) => lives[round]),
        fault,
      )),
    );
  return loads;
}

/** The guarantees that `loads` and the map's `entries` break. */
function broken(loads, entries) {
  const ids = new Map(entries.map(({ key, id }) => [key, Number(id)]));
  const answered = loads.filter((load) => load.ids !== undefined);
  const holds = {
    'every load succeeds': answered.every((load) => Array.isArray(load.ids)),
    'a key has one id': ids.size === entries.length,
    'ids are consecutive': entries.every(({ id }, i) => Number(id) === START + i),
    'an id lasts': answered.every((load) => load.keys.every((key, row) => load.ids[row] === (key && ids.get(key)))),
    'loads add whole, in order': isMadeOfLoads([...ids.keys()], loads),
  };
  return Object.keys(holds).filter((name) => !holds[name]);
}

/** Whether the keys are, one load after another, all the new keys of a load in order of first appearance. */
function isMadeOfLoads(keys, loads) {
  const reached = new Set([0]);
  for (const at of reached) {
    const known = new Set([null, ...keys.slice(0, at)]);
    for (const load of loads) {
      const added = [...new Set(load.keys)].filter((key) => !known.has(key));
      if (added.every((key, i) => key === keys[at + i])) reached.add(at + added.length);
    }
  }
  return reached.has(keys.length);
}

test('processes that race and are killed break no guarantee', { timeout: 300_000 }, async () => {
  const folder = path('raced.keys');
  const loads = await race(folder, livesOf(LANES, LIVES));
  const map = openKeyMap(folder);
  const entries = await map.entries(engine).collect();
  expect(broken(loads, entries)).toEqual([]);

  const again = loads.flatMap(({ keys, ids = [] }) => ids.map((id, row) => ({ key: keys[row], first: id })));
  const repeated = await map.assign(engine.createDataFrame(again), 'key');
  expect(await valuesOf(repeated, 'id', { int64: 'number' })).toEqual(again.map(({ first }) => first));
  expect(await query(`SELECT * FROM '${folder}/*.parquet' ORDER BY id`)).toEqual(entries);

  const last = await map.assign(engine.createDataFrame([{ key: 'last' }]), 'key');
  expect(await valuesOf(last, 'id')).toEqual([BigInt(START + entries.length)]);
  expect(readdirSync(`${folder}/_commits`)).toHaveLength(1);
  expect(readdirSync(folder).length).toBeLessThan(20);
});

/** A process sees no commit that it has not read, deletes nothing, and replaces the commit that overtook it. */
const LAST_WRITER_WINS = `
  import fs from 'node:fs';
  const { renameSync, promises: { stat } } = fs;
  let staging;
  const { mkdir } = fs.promises;
  fs.promises.mkdir = (path) => ((staging = /staged-0*(\\d+)/.exec(path)?.[1]), mkdir(path));
  fs.promises.stat = (path, options) => stat(path.endsWith('_commits/' + staging) ? path + '.none' : path, options);
  fs.promises.rm = async () => {};
  fs.renameSync = (from, to) => (fs.rmSync(to, { recursive: true, force: true }), renameSync(from, to));`;

test('the race finds a commit that is not exclusive', { timeout: 300_000 }, async () => {
  let found = [];
  // On a busy machine, one process may be done before the other has begun.
  for (let attempt = 0; attempt < 5 && !found.includes('an id lasts'); attempt++) {
    const folder = path(`faulty-${attempt}.keys`);
    const loads = await race(folder, livesOf(2, 1), LAST_WRITER_WINS);
    found = broken(loads, await openKeyMap(folder).entries(engine).collect());
  }
  expect(found).toContain('an id lasts');
});
