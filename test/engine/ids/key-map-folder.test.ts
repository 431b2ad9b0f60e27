import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openKeyMap } from 'rowcall';
import { expect, test } from 'vitest';
import { errorOf, useEngine, useFolder, valuesOf } from '../../support/engines.js';
import { systemError, watchFileCalls } from '../../support/file-calls.mjs';

const FIXTURE = new URL('key-map-version-1', import.meta.url);
const MANIFEST = '_commits/2/manifest.json';

const engine = useEngine({ workers: 1 });
const path = useFolder();

let made = 0;
function copyOf(source: string | URL = FIXTURE) {
  const folder = path(`${made++}.keys`);
  cpSync(source, folder, { recursive: true });
  return folder;
}
const table = (...codes) => engine.createDataFrame(codes.map((code) => ({ region: 'north', code })));
const assigned = async (folder, ...codes) =>
  valuesOf(await openKeyMap(folder).assign(table(...codes), ['region', 'code']), 'id', { int64: 'number' });
const filesIn = (folder) => readdirSync(folder, { recursive: true }).sort();
const partOf = (folder, index) => join(folder, filesIn(folder).filter((name) => name.endsWith('.parquet'))[index]);
const edit = (file, from, to) => writeFileSync(file, readFileSync(file, 'latin1').replace(from, to), 'latin1');

test('a map of version 1 opens, and goes on', async () => {
  const folder = copyOf();
  expect(await openKeyMap(folder).entries(engine).collect()).toEqual([
    { region: 'north', code: 7, shop_id: 100n },
    { region: 'south', code: 7, shop_id: 101n },
    { region: 'north', code: 8, shop_id: 102n },
  ]);
  expect(await assigned(folder, 9, 8, 7)).toEqual([103, 102, 100]);
});

test.for([
  ['a changed letter', (folder) => edit(partOf(folder, 0), 'south', 'souph'), /damaged file/],
  ['a part cut short', (folder) => truncateSync(partOf(folder, 1), 100), /damaged file/],
  ['a lost part', (folder) => rmSync(partOf(folder, 1)), /lost its file/],
  ['an edited manifest', (folder) => edit(join(folder, MANIFEST), '"100"', '"200"'), /damaged manifest/],
  ['an empty manifest', (folder) => truncateSync(join(folder, MANIFEST)), /damaged manifest/],
  ['a lost manifest', (folder) => rmSync(join(folder, MANIFEST)), /lost its manifest/],
  ['a lost log', (folder) => rmSync(join(folder, '_commits'), { recursive: true }), /no manifest/],
  ['a later part', (folder) => cpSync(partOf(folder, 0), join(folder, 'part-00000003-00.parquet')), /no manifest/],
  ['a later version', (folder) => edit(join(folder, MANIFEST), '"version": 1', '"version": 2'), /Upgrade/],
])('%s is reported, and left as it is', async ([, damage, message]) => {
  const folder = copyOf();
  const map = openKeyMap(folder);
  await map.entries(engine).count();
  damage(folder);
  const before = filesIn(folder);
  const lookUp = () => map.lookUp(table(7), ['region', 'code']).collect();
  for (const use of [() => assigned(folder, 9), lookUp, () => map.entries(engine).count()])
    expect(await errorOf(use)).toMatchObject({ code: 'KEY_MAP_DAMAGED', message: expect.stringMatching(message) });
  expect(filesIn(folder)).toEqual(before);
});

test("a file, or a folder of someone else's, is not made into a map", async () => {
  mkdirSync(path('other'));
  writeFileSync(path('other', 'notes.txt'), '');
  for (const place of [path('other'), path('other', 'notes.txt')])
    expect((await errorOf(() => assigned(place, 1))).code).toBe('KEY_MAP_DAMAGED');
  expect(filesIn(path('other'))).toEqual(['notes.txt']);
});

test('a load that stops after any step has added all its keys or none, and the next one clears up', async () => {
  const [folder, stops] = [copyOf(), []];
  const stop = watchFileCalls({ after: () => stops.push(copyOf(folder)) });
  // Wider keys make the load merge the parts too.
  await openKeyMap(folder)
    .assign(table(2n ** 40n, 9n), ['region', 'code'])
    .finally(stop);
  const outcomes = new Set();
  for (const stopped of stops) {
    outcomes.add(String(await assigned(stopped, 10, 9, 7)));
    expect(readdirSync(join(stopped, '_commits'))).toHaveLength(1);
    expect(await engine.read(stopped).checkIds('shop_id')).toMatchObject({ repeats: 0, gaps: 0, least: 100n });
  }
  expect([...outcomes]).toEqual(['103,104,100', '105,104,100']);
});

test('a full disk is reported, and leaves nothing', async () => {
  const folder = copyOf();
  const before = filesIn(folder);
  const stop = watchFileCalls({
    before(name, file) {
      if (name === 'sync' && file.includes('staged')) throw systemError('ENOSPC', 'fsync');
    },
  });
  expect((await errorOf(() => assigned(folder, 9).finally(stop))).code).toBe('DISK_FULL');
  expect(filesIn(folder)).toEqual(before);
});

test('a slow load does not make again a commit that others have made and deleted', async () => {
  const [folder, ahead] = [copyOf(), copyOf()];
  for (const code of [20, 21]) await assigned(ahead, code);
  let isOvertaken = false;
  const stop = watchFileCalls({
    before(name, file) {
      if (name !== 'sync' || !file.includes('staged') || isOvertaken) return;
      isOvertaken = true;
      cpSync(ahead, folder, { recursive: true });
      rmSync(join(folder, '_commits/2'), { recursive: true });
    },
  });
  expect(await assigned(folder, 9, 21).finally(stop)).toEqual([105, 104]);
});
