// The processes of suites/key-maps.mjs.
import { cpSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createEngine, openKeyMap } from '../../dist/index.mjs';
import { openDuckDb, quoted } from '../duckdb.mjs';
import { peakBytes } from '../timing.mjs';

const median = (times) => times.toSorted((a, b) => a - b)[times.length >> 1];

async function timeOf(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export async function makeMap({ data }) {
  await openKeyMap(join(data, 'map')).assign(createEngine().read(join(data, 'customers.parquet')), 'email');
  return {};
}

/** Each run gets a new copy of the map, so Rowcall checks its checksums every time. The first run is a warm-up. */
async function timeLoads({ data, map, output, runs }, add, write) {
  const times = [];
  for (let run = 0; run <= runs; run++) {
    for (const path of [map, output]) rmSync(path, { recursive: true, force: true });
    cpSync(join(data, 'map'), map, { recursive: true });
    const adding = await timeOf(add);
    times.push({ adding, whole: adding + (await timeOf(write)) });
  }
  const of = (part) => median(times.slice(1).map((time) => time[part]));
  return { adding: of('adding'), whole: of('whole'), peakBytes: peakBytes() };
}

export function rowcall(trial) {
  const orders = createEngine({ workers: trial.threads }).read(join(trial.data, 'orders.parquet'));
  let withIds;
  const add = async () => {
    withIds = await openKeyMap(trial.map).assign(orders, 'email');
  };
  return timeLoads(trial, add, () => withIds.write(trial.output));
}

/** It is spared the order of the rows, the order of the new ids, checksums and syncs. */
export async function duckdb(trial) {
  const { query } = await openDuckDb({ threads: String(trial.threads), preserve_insertion_order: 'false' });
  const [orders, entries] = [join(trial.data, 'orders.parquet'), join(trial.map, '*.parquet')].map(quoted);
  const add = () =>
    query(`COPY (SELECT email, (SELECT max(id) FROM ${entries}) + row_number() OVER () AS id
                 FROM (SELECT DISTINCT email FROM ${orders} ANTI JOIN ${entries} USING (email)))
           TO ${quoted(join(trial.map, 'new.parquet'))}`);
  const write = () => query(`COPY (FROM ${orders} LEFT JOIN ${entries} USING (email)) TO ${quoted(trial.output)}`);
  return timeLoads(trial, add, write);
}

/** The machine's speed drifts, so the last tenth of the loads take turns with the first loads into another copy. */
export async function smallLoads({ data, folder, keys, loads, threads }) {
  const engine = createEngine({ workers: threads });
  const [aged, fresh] = ['aged', 'fresh'].map((name) => join(folder, name));
  for (const copy of [aged, fresh]) cpSync(join(data, 'map'), copy, { recursive: true });
  const old = await openKeyMap(aged).entries(engine).sample(0.01, 1).collect();
  const timeLoad = async (map, load, earlierLoads) => {
    const known = Array.from({ length: 90 }, (_, i) => old[((90 * load + i) * 7919) % old.length]);
    const first = BigInt(keys + 10 * earlierLoads + 1);
    const added = Array.from({ length: 10 }, (_, i) => ({ email: `new_${load}_${i}`, id: first + BigInt(i) }));
    const rows = [...known, ...added];
    const table = engine.createDataFrame(rows.map(({ email }) => ({ email })));
    let given;
    const time = await timeOf(async () => {
      given = await (await openKeyMap(map).assign(table, 'email')).collect();
    });
    if (rows.some(({ id }, i) => id !== given[i].id)) throw new Error(`Wrong ids in load ${load}`);
    return time;
  };

  const tenth = Math.ceil(loads / 10);
  const [times, freshTimes] = [[], []];
  for (let load = 0; load < loads; load++) {
    times.push(await timeLoad(aged, load, load));
    if (load >= loads - tenth) freshTimes.push(await timeLoad(fresh, load, freshTimes.length));
  }
  return {
    first: median(times.slice(0, tenth)),
    last: median(times.slice(-tenth)),
    fresh: median(freshTimes),
    files: readdirSync(aged).filter((name) => name.endsWith('.parquet')).length,
  };
}
