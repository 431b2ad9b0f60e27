// Writes in other processes, which are killed, run out of room or lose their reader.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { useEngine, useFolder, valuesOf } from '../../support/engines.js';

const engine = useEngine();
const at = useFolder();
let folders = 0;

/** Runs `body` with an `engine` and a `path`. `limits` is a shell command to run first. */
function start(body, path = '', limits = ':') {
  const script = `
    import { createEngine } from 'rowcall';
    const [engine, path] = [createEngine({ workers: 1 }), process.argv[1]];
    ${body}`;
  const node = [process.execPath, '--input-type=module', '-e', script, path];
  const child = spawn('sh', ['-c', `${limits}; exec "$@"`, 'sh', ...node]);
  onTestFinished(() => void child.kill('SIGKILL'));
  return child;
}

async function oldTarget(name) {
  const root = at(String(folders++));
  mkdirSync(root);
  await engine.range(2).write(`${root}/${name}`);
  return { root, path: `${root}/${name}` };
}

const idsIn = (path) => valuesOf(engine.read(path), 'id', { int64: 'number' });

/** Says when bytes have reached the disk, and goes on for minutes. */
const ENDLESS = `
  const onProgress = ({ completedTasks }) => completedTasks > 5 && console.log('writing');
  await engine.range(2e9).write(path, { overwrite: true, onProgress });`;

describe.each(['out.csv', 'out'])('the old %s', (name) => {
  test('survives a kill, and the next write clears up, but not while the writer lives', async () => {
    const { root, path } = await oldTarget(name);
    const child = start(ENDLESS, path);
    await once(child.stdout, 'data');
    child.kill('SIGSTOP');
    await engine.range(1).write(`${root}/x.csv`);
    child.kill('SIGKILL');
    await once(child, 'close');
    expect(await idsIn(path)).toEqual([0, 1]);
    expect(readdirSync(root)).toEqual([expect.stringMatching(/^\.rowcall-/), name, 'x.csv']);
    await engine.range(1).write(`${root}/y.csv`);
    expect(readdirSync(root)).toEqual([name, 'x.csv', 'y.csv']);
  });

  test('survives an exit on Ctrl-C, which leaves nothing', async () => {
    const { root, path } = await oldTarget(name);
    const child = start(`process.on('SIGINT', () => process.exit(130)); ${ENDLESS}`, path);
    await once(child.stdout, 'data');
    child.kill('SIGINT');
    expect(await once(child, 'close')).toEqual([130, null]);
    expect([readdirSync(root), await idsIn(path)]).toEqual([[name], [0, 1]]);
  });

  test('survives running out of room', async () => {
    const { root, path } = await oldTarget(name);
    const body = 'await engine.range(1e6).write(path, { overwrite: true }).catch(({ code }) => console.log(code));';
    expect(await text(start(body, path, 'ulimit -f 100').stdout)).toBe('DISK_FULL\n');
    expect([readdirSync(root), await idsIn(path)]).toEqual([[name], [0, 1]]);
  });
});

test.each([
  [1, [0, 1]],
  [2, [0, 1, 2]],
])('a kill after rename %i of a folder swap is put right by the next write', async (renames, ids) => {
  const { root, path } = await oldTarget('out');
  writeFileSync(`${path}/.notes`, 'mine');
  const body = `
    const { default: fs } = await import('node:fs');
    const { renameSync } = fs;
    let left = ${renames};
    fs.renameSync = (from, to) => {
      renameSync(from, to);
      if (--left === 0) process.kill(process.pid, 'SIGKILL');
    };
    (await import('node:module')).syncBuiltinESMExports();
    await engine.range(3).write(path, { overwrite: true });`;
  expect(await once(start(body, path), 'close')).toEqual([null, 'SIGKILL']);
  expect(existsSync(`${path}/.notes`)).toBe(false);
  await engine.range(1).write(`${root}/x.csv`);
  expect([readdirSync(root), await idsIn(path)]).toEqual([['out', 'x.csv'], ids]);
  expect(readFileSync(`${path}/.notes`, 'utf8')).toBe('mine');
});

test('standard output waits for its reader, and ends quietly when that leaves', async () => {
  const child = start(`
    let tasks = 0;
    const { rows } = await engine.range(2e9).write('-', { onProgress: (progress) => (tasks = progress.completedTasks) });
    console.error(JSON.stringify({ rows, tasks }));`);
  await once(child.stdout, 'readable');
  await sleep(500);
  child.stdout.destroy();
  const [report, ending] = await Promise.all([text(child.stderr), once(child, 'close')]);
  expect(ending).toEqual([0, null]);
  expect(JSON.parse(report).tasks).toBeLessThan(5);
});
