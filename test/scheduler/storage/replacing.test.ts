// What an overwrite syncs, and when, and what it keeps of the old output. test/power-cut/ does the same on a real disk.
import {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  readdirSync,
  realpathSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { relative } from 'node:path';
import { openSequence, tune } from 'rowcall';
import { describe, expect, onTestFinished, test } from 'vitest';
import { errorOf, useEngine, useFolder, valuesOf } from '../../support/engines.ts';
import { systemError, watchFileCalls } from '../../support/file-calls.mjs';

const engine = useEngine({ workers: 1 });
const at = useFolder();
let folders = 0;

function newFolder() {
  mkdirSync(at(String(++folders)));
  return realpathSync(at(String(folders)));
}

/** Writes a row in each of `parts` partitions. */
const write = (path, parts, options = {}) =>
  engine.range(0, parts, { partitions: parts }).write(path, { overwrite: true, ...options });
const idsIn = (path) => valuesOf(engine.read(path), 'id', { int64: 'number' });
const modeOf = (path) => (statSync(path).mode & 0o777).toString(8);

/** The calls that `act` makes within `root`, with `~` for a staging folder, less that folder's own upkeep. */
async function callsOf(root, act) {
  const calls = [];
  const short = (path) => relative(root, path).replace(/^\.rowcall-[^/]+/, '~') || '.';
  const stop = watchFileCalls({ after: (name, ...paths) => calls.push([name, ...paths.map(short)].join(' ')) });
  await act().finally(stop);
  return calls.filter((call) => !call.includes('../../') && !call.endsWith('~/owner') && call !== 'rmdir ~');
}

describe('the order of syncs', () => {
  test.each(['out.csv', 'out'])('a new %s is not synced, even with overwrite', async (name) => {
    const root = newFolder();
    const calls = await callsOf(root, () => write(`${root}/${name}`, 2));
    expect(calls).toEqual([expect.stringMatching(`^(link|rename) ~/new ${name}$`)]);
  });

  test('a file is on disk before it replaces another', async () => {
    const root = newFolder();
    await write(`${root}/out.csv`, 1);
    expect(await callsOf(root, () => write(`${root}/out.csv`, 2))).toEqual([
      'sync ~/new',
      'rename ~/new out.csv',
      'sync .',
    ]);
  });

  test('so is a tuning report', async () => {
    const root = newFolder();
    const report = `${root}/report.html`;
    writeFileSync(report, 'old', { mode: 0o600 });
    const sweep = { rows: 10, workers: [1], partitions: [1], methods: ['funnel'], seconds: 1 };
    const calls = await callsOf(root, () => tune({ ...sweep, report, overwrite: true }));
    expect(calls.slice(-3)).toEqual(['sync ~/new', 'rename ~/new report.html', 'sync .']);
    expect(modeOf(report)).toBe('600');
  });

  test('a folder is on disk before the swap, and the swap before anything is deleted', async () => {
    const root = newFolder();
    await write(`${root}/out`, 1);
    writeFileSync(`${root}/out/.notes`, 'mine');
    const calls = await callsOf(root, () => write(`${root}/out`, 2));
    expect(calls.slice(0, 6).sort()).toEqual(
      ['.', '~', '~/new', '~/new/_SUCCESS', '~/new/part-00000.csv', '~/new/part-00001.csv'].map(
        (path) => `sync ${path}`,
      ),
    );
    expect(calls.slice(6)).toEqual([
      'rename out ~/old/out',
      'rename ~/new out',
      'sync .',
      'rename ~/old/out/.notes out/.notes',
      'sync out',
      'unlink ~/old/out/part-00000.csv',
      'sync ~/old/out',
      'unlink ~/old/out/_SUCCESS',
      'rmdir ~/old/out',
    ]);
  });

  test("a sequence's header counts a line only once that is on disk", async () => {
    const root = newFolder();
    await openSequence(`${root}/ids`).reserve(1);
    const calls = await callsOf(root, () => openSequence(`${root}/ids`).reserve(1));
    expect(calls).toEqual(['sync .', 'write ids', 'sync ids', 'write ids']);
  });
});

describe('when the system refuses', () => {
  function refuse(code, when) {
    const before = (name, ...paths) => {
      if (when(name, ...paths)) throw systemError(code, name);
    };
    onTestFinished(watchFileCalls({ before }));
  }

  test.each([
    ['out.csv', 'a sync', (name) => name === 'sync'],
    ['out', 'a sync', (name) => name === 'sync'],
    [
      'out',
      'the second rename',
      (name, from) => name === 'rename' && from.endsWith('/new') && !existsSync(`${from}/../../out`),
    ],
  ])('the old %s stays if %s fails', async (name, _, when) => {
    const root = newFolder();
    await write(`${root}/${name}`, 1);
    refuse('EIO', when);
    expect((await errorOf(() => write(`${root}/${name}`, 2))).code).toBe('IO_ERROR');
    expect([readdirSync(root), await idsIn(`${root}/${name}`)]).toEqual([[name], [0]]);
  });

  test.each(['out.csv', 'out'])('%s is replaced on a file system without syncs', async (name) => {
    const root = newFolder();
    await write(`${root}/${name}`, 1);
    refuse('EINVAL', (call) => call === 'sync');
    await write(`${root}/${name}`, 2);
    expect([readdirSync(root), await idsIn(`${root}/${name}`)]).toEqual([[name], [0, 1]]);
  });

  test('a folder is replaced where, as on Windows, none can be synced or renamed over', async () => {
    const root = newFolder();
    const isFolder = (path) => statSync(path, { throwIfNoEntry: false })?.isDirectory();
    refuse('EPERM', (name, path, to) => (name === 'sync' ? isFolder(path) : name === 'rename' && isFolder(to)));
    mkdirSync(`${root}/out`);
    await write(`${root}/out`, 3, { overwrite: false });
    await write(`${root}/out`, 2);
    expect([readdirSync(root), await idsIn(`${root}/out`)]).toEqual([['out'], [0, 1]]);
    expect(await openSequence(`${root}/ids`).reserve(1)).toEqual({ start: 1n, next: 2n });
  });
});

describe('permissions', () => {
  const modesIn = (folder) => readdirSync(folder).map((name) => modeOf(`${folder}/${name}`));

  test("each file of a folder keeps its namesake's, and a new part gets what all the old ones allowed", async () => {
    const path = `${newFolder()}/out`;
    await write(path, 2);
    chmodSync(`${path}/_SUCCESS`, 0o444);
    chmodSync(`${path}/part-00000.csv`, 0o660);
    chmodSync(`${path}/part-00001.csv`, 0o604);
    await write(path, 3);
    expect(modesIn(path)).toEqual(['444', '660', '604', '600']);
    await write(path, 1, { format: 'jsonl' });
    expect(modesIn(path)).toEqual(['444', '600']);
  });

  test.each([
    ['out.csv', ['600']],
    ['out', ['700', '600', '600', '600']],
  ])('a private %s is private while it is staged too', async (name, modes) => {
    const root = newFolder();
    const path = `${root}/${name}`;
    const entriesAt = (top) => [top, ...(modes.length > 1 ? readdirSync(top).map((each) => `${top}/${each}`) : [])];
    await write(path, 1);
    for (const [i, entry] of entriesAt(path).entries()) chmodSync(entry, modes[i]);

    let staged: string[] | undefined;
    const before = (call, file) => {
      if (call === 'sync') staged ??= entriesAt(file.replace(/(?<=\/new)\/.*/, '')).map(modeOf);
    };
    onTestFinished(watchFileCalls({ before }));
    await write(path, 2);
    expect([staged, entriesAt(path).map(modeOf)]).toEqual([modes, modes]);
  });

  test.runIf(process.getuid?.() === 0)('parts keep their owner and group', async () => {
    const path = `${newFolder()}/out`;
    await write(path, 1);
    chownSync(`${path}/part-00000.csv`, 1234, 5678);
    await write(path, 2);
    for (const part of ['part-00000.csv', 'part-00001.csv'])
      expect(statSync(`${path}/${part}`)).toMatchObject({ uid: 1234, gid: 5678 });
  });
});
