// Cuts the power under Rowcall on a real ext4 file system, and checks what is left. It needs Linux, root and mkfs.ext4.
//
//   [ONLY=PART_OF_A_CASE_NAME] node test/power-cut/run.mjs [FOLDER_OF_A_BUILT_ROWCALL]
//
// Each case runs once for every sync, rename and deletion that it makes, and is killed just after that one. A last run
// goes to the end. The power cut is a copy of the disk's image, which lacks all that was still in the page cache.
import { execFileSync, spawnSync } from 'node:child_process';
import { closeSync, fsyncSync, mkdirSync, mkdtempSync, openSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { CASES } from './cases.mjs';

const IMAGE_BYTES = 32 * 2 ** 20;
/** By default ext4 guesses which renames replace a file, and writes that file out first. No program may count on it. */
const MOUNT_OPTIONS = 'loop,noauto_da_alloc';

const ROWCALL = process.argv[2]
  ? pathToFileURL(resolve(process.argv[2], 'dist/engine/index.js'))
  : new URL('../../dist/engine/index.js', import.meta.url);
const rowcall = await import(ROWCALL);
const scratch = mkdtempSync(join(tmpdir(), 'rowcall-power-cut-'));
const [image, copy, disk] = ['image', 'copy', 'disk'].map((name) => join(scratch, name));

async function whileMounted(file, work) {
  execFileSync('mount', ['-o', MOUNT_OPTIONS, file, disk]);
  try {
    return await work();
  } finally {
    execFileSync('umount', [disk]);
  }
}

async function withEngine(work) {
  const engine = rowcall.createEngine({ workers: 1 });
  return work({ rowcall, engine, disk }).finally(() => engine.close());
}

/** Gives the call after which the process was killed, or undefined if it made fewer calls than that. */
function actUntil(name, calls) {
  const script = `
    import { writeSync } from 'node:fs';
    import { CASES } from '${new URL('cases.mjs', import.meta.url)}';
    import { watchFileCalls } from '${new URL('../support/file-calls.mjs', import.meta.url)}';
    import * as rowcall from '${ROWCALL}';
    let left = ${calls};
    watchFileCalls({
      after(name, ...paths) {
        if (--left > 0) return;
        writeSync(1, name + ' ' + paths.at(-1));
        process.kill(process.pid, 'SIGKILL');
      },
    });
    const engine = rowcall.createEngine({ workers: 1 });
    await CASES[process.argv[1]].act({ rowcall, engine, disk: process.argv[2] });
    await engine.close();`;
  const { status, signal, stdout, stderr } = spawnSync(process.execPath, [
    '--input-type=module',
    '-e',
    script,
    name,
    disk,
  ]);
  if (signal === 'SIGKILL') return String(stdout).replace(disk, '.');
  if (status !== 0) throw new Error(String(stderr));
}

/** As ext4 does every five seconds: names and lengths reach the disk, and the contents of unsynced files do not. */
function commitJournal() {
  const descriptor = openSync(join(disk, 'unrelated'), 'w');
  fsyncSync(descriptor);
  closeSync(descriptor);
}

/** Leaves in `copy` what the disk held at the cut. */
function cutPower(name, calls, isJournalCommitted) {
  writeFileSync(image, '');
  truncateSync(image, IMAGE_BYTES);
  execFileSync('mkfs.ext4', ['-q', '-b', '4096', '-E', 'lazy_itable_init=0', image]);
  return whileMounted(image, async () => {
    await withEngine(CASES[name].prepare);
    execFileSync('sync', ['--file-system', disk]);
    const lastCall = actUntil(name, calls);
    if (isJournalCommitted) commitJournal();
    execFileSync('cp', ['--sparse=always', image, copy]);
    return lastCall;
  });
}

const tally = { passed: 0, failed: 0 };
try {
  mkdirSync(disk);
  for (const [name, { check }] of Object.entries(CASES)) {
    if (!name.includes(process.env.ONLY ?? '')) continue;
    for (const isJournalCommitted of [true, false]) {
      for (let calls = 1, hasFinished = false; !hasFinished; calls++) {
        const lastCall = await cutPower(name, calls, isJournalCommitted);
        hasFinished = lastCall === undefined;
        const failure = await whileMounted(copy, () =>
          withEngine((given) => check(given, hasFinished)).catch((error) => error),
        );
        tally[failure ? 'failed' : 'passed']++;
        const moment = `${isJournalCommitted ? 'seconds' : 'just'} after ${lastCall ?? 'the end'}`;
        console.log(failure ? `FAIL ${name}, ${moment}: ${failure.message}` : `ok   ${name}, ${moment}`);
      }
    }
  }
} finally {
  rmSync(scratch, { recursive: true });
}
console.log(`${tally.passed} passed, ${tally.failed} failed`);
process.exitCode = tally.failed > 0 ? 1 : 0;
