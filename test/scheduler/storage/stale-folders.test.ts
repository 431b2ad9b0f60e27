// Whose spill files and staged outputs a later process clears up, and whose it must leave alone.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { createEngine } from 'rowcall';
import { describe, expect, onTestFinished, test } from 'vitest';
import { useFolder, valuesOf } from '../../support/engines.ts';
import { runScript, startScript, until } from '../../support/processes.ts';

const at = useFolder();
const FILE_CALLS = new URL('../../support/file-calls.mjs', import.meta.url).href;
const isLinux = process.platform === 'linux';

/** A command that runs another as process 1 on a host of this name, with a network of its own, as a container does. */
const container = (name) => [
  ...['unshare', ...(process.getuid?.() === 0 ? [] : ['--map-root-user'])],
  ...['--pid', '--fork', '--kill-child', '--mount-proc', '--uts', '--net'],
  ...['sh', '-c', `hostname ${name} && exec "$@"`, 'sh'],
];
const [unshare, ...trial] = [...container('trial'), 'true'];
const hasContainers = spawnSync(unshare, trial).status === 0;

/** Where namespaces are not permitted, this gives a process the host name and the id that it would have in one. */
const pretendContainer = (name) => `
  (await import('node:os')).default.hostname = () => '${name}';
  Object.defineProperty(process, 'pid', { value: 1 });
  (await import('node:module')).syncBuiltinESMExports();`;

let volumes = 0;

/** Its path is longer than a socket's may be. */
function newVolume() {
  const root = at(`${volumes++}-${'long'.repeat(30)}`);
  mkdirSync(root);
  return root;
}

async function withEngine(root, work) {
  const engine = createEngine({ workers: 1, spillDir: root });
  return work(engine).finally(() => engine.close());
}

const temporaryIn = (root) => readdirSync(root).filter((name) => name.includes('rowcall-'));
const idsIn = (root) => withEngine(root, (engine) => valuesOf(engine.read(`${root}/out`), 'id', { int64: 'number' }));
const writeIn = (root, name, rows = 1) => withEngine(root, (engine) => engine.range(rows).write(`${root}/${name}`));

/** Starts a process that spills, overwrites `out`, and blocks its event loop for good after a rename of the swap. */
async function stuckWriter(root, renames, { prelude = '', under = [] } = {}) {
  await writeIn(root, 'out', 2);
  const { child, output, ended } = startScript(
    `${prelude}
     const root = ${JSON.stringify(root)};
     const engine = rowcall.createEngine({ workers: 1, memoryLimit: '256KB', spillDir: root });
     const cached = await engine.range(1e5).cache();
     const { writeSync } = await import('node:fs');
     let left = ${renames};
     (await import('${FILE_CALLS}')).watchFileCalls({
       after(name, from, to) {
         if (name !== 'rename' || !to.endsWith('/out') || --left > 0) return;
         writeSync(1, 'stuck');
         Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
       },
     });
     await cached.limit(3).write(root + '/out', { overwrite: true });`,
    { under },
  );
  onTestFinished(() => void child.kill('SIGKILL'));
  await until(() => output.stdout + output.stderr !== '');
  expect(output).toEqual({ stdout: 'stuck', stderr: '' });
  const pid =
    under.length > 0 ? Number(readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, 'utf8')) : child.pid;
  return {
    stop: () => process.kill(pid, 'SIGSTOP'),
    kill: () => process.kill(pid, 'SIGKILL') && ended,
  };
}

describe.runIf(isLinux)('on a volume that containers share', () => {
  const kinds = [['pretended', (name) => ({ prelude: pretendContainer(name), under: [] })]];
  if (hasContainers) kinds.push(['real', (name) => ({ prelude: '', under: container(name) })]);

  test.each(kinds)("a %s one spares a stopped one's files, and clears up once that is killed", async (_, inside) => {
    const root = newVolume();
    const visit = async (name) => {
      const { prelude, under } = inside(name);
      const script = `${prelude}
        const engine = rowcall.createEngine({ workers: 1, spillDir: ${JSON.stringify(root)} });
        await engine.range(1).write(${JSON.stringify(`${root}/${name}.csv`)});
        await engine.close();`;
      expect(await runScript(script, { under })).toEqual({ code: 0, stdout: '', stderr: '' });
    };
    const writer = await stuckWriter(root, 1, inside('first'));
    writer.stop();
    const before = readdirSync(root, { recursive: true });
    expect([temporaryIn(root).length, existsSync(`${root}/out`)]).toEqual([2, false]);
    await visit('second');
    expect(readdirSync(root, { recursive: true }).sort()).toEqual([...before, 'second.csv'].sort());

    await writer.kill();
    await visit('third');
    expect([readdirSync(root), await idsIn(root)]).toEqual([
      ['out', 'second.csv', 'third.csv'],
      [0, 1],
    ]);
  });

  test("a refused socket proves nothing on a network file system, where its owner may be another machine's", async () => {
    const root = newVolume();
    await (await stuckWriter(root, 1, { prelude: pretendContainer('first') })).kill();
    const { code } = await runScript(`
      const { default: fs } = await import('node:fs');
      const { readFileSync } = fs;
      fs.readFileSync = (path, ...rest) =>
        path === '/proc/self/mountinfo' ? readFileSync(path, 'utf8').replace(/ - \\S+/g, ' - nfs4') : readFileSync(path, ...rest);
      (await import('node:module')).syncBuiltinESMExports();
      const engine = rowcall.createEngine({ workers: 1, spillDir: ${JSON.stringify(root)} });
      await engine.range(1).write(${JSON.stringify(`${root}/x.csv`)});
      await engine.close();`);
    expect([code, temporaryIn(root).length]).toEqual([0, 2]);
  });

  test('nor does it under a version of Bun that reports false refusals', async () => {
    const root = newVolume();
    await (await stuckWriter(root, 1, { prelude: pretendContainer('first') })).kill();
    const { code } = await runScript(`
      process.versions.bun = '1.2.2';
      await rowcall.createEngine({ workers: 1, spillDir: ${JSON.stringify(root)} }).close();`);
    expect([code, temporaryIn(root).length]).toEqual([0, 2]);
  });

  test('the folders of version 0.1 are cleared only if their process id is free in this namespace', async () => {
    const root = newVolume();
    const here = createHash('sha256')
      .update(`${hostname()}/${readlinkSync('/proc/self/ns/pid')}`)
      .digest('hex');
    const { pid: ended } = spawnSync('true');
    const named = (scope, pid) =>
      ['.rowcall', 'rowcall-spill'].map((kind) => `${kind}-${scope.slice(0, 8)}-${pid}-abcdef`);
    const [stale, spared] = [named(here, ended), [...named(here, process.pid), ...named('00000000', ended)]];
    await writeIn(root, 'out', 2);
    for (const name of [...stale, ...spared]) mkdirSync(`${root}/${name}/new`, { recursive: true });
    mkdirSync(`${root}/${stale[0]}/old`);
    renameSync(`${root}/out`, `${root}/${stale[0]}/old/out`);
    await writeIn(root, 'x.csv');
    expect([temporaryIn(root), await idsIn(root)]).toEqual([spared.sort(), [0, 1]]);
  });
});

describe('a folder that a killed writer had moved aside', () => {
  test('is put back by a read that misses it', async () => {
    const root = newVolume();
    await (await stuckWriter(root, 1)).kill();
    expect([await idsIn(root), readdirSync(root)]).toEqual([[0, 1], ['out']]);
  });

  test("is kept while someone else's files are in its place, and put back over an empty folder", async () => {
    const root = newVolume();
    await (await stuckWriter(root, 1)).kill();
    mkdirSync(`${root}/out`);
    writeFileSync(`${root}/out/notes.txt`, 'mine');
    await writeIn(root, 'x.csv');
    expect([temporaryIn(root).length, readdirSync(`${root}/out`)]).toEqual([1, ['notes.txt']]);
    rmSync(`${root}/out/notes.txt`);
    await writeIn(root, 'y.csv');
    expect([temporaryIn(root), await idsIn(root)]).toEqual([[], [0, 1]]);
  });

  test('does not come back once it has been replaced, since some of its parts may be gone', async () => {
    const root = newVolume();
    await (await stuckWriter(root, 2)).kill();
    rmSync(`${root}/out`, { recursive: true });
    await writeIn(root, 'out', 4);
    await writeIn(root, 'x.csv');
    expect([temporaryIn(root), await idsIn(root)]).toEqual([[], [0, 1, 2, 3]]);
  });
});
