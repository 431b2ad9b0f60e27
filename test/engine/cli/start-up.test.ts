import { execFile } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { COMMAND } from '../../support/command.mjs';
import { useFolder } from '../../support/engines.js';

const path = useFolder();

/** Each thread names the files of the bundle that it loads. */
const SPY = `
const fs = require('node:fs');
const { readFileSync } = fs;
fs.readFileSync = (file, ...rest) => {
  if (/bundle.[^.]+\\.cjs$/.test(file)) fs.writeSync(2, file + '\\n');
  return readFileSync(file, ...rest);
};`;

async function numberSmallCsv(env, nodeFlags = []) {
  writeFileSync(path('in.csv'), 'a,b\nx,1\ny,2\n');
  const args = [...nodeFlags, COMMAND, 'number', path('in.csv')];
  const said = await promisify(execFile)(process.execPath, args, { env: { ...process.env, ...env } });
  expect(said.stdout).toBe('id,a,b\n1,x,1\n2,y,2\n');
  return said.stderr;
}

test('numbering a small CSV loads no other format, no SQL and no large library', async () => {
  writeFileSync(path('spy.cjs'), SPY);
  const env = { XDG_CACHE_HOME: path('unused'), NODE_DISABLE_COMPILE_CACHE: '1' };
  const files = (await numberSmallCsv(env, ['--require', path('spy.cjs')])).match(/^.*\.cjs$/gm);
  const code = [...new Set(files)].map((file) => readFileSync(file, 'utf8')).join();
  expect(code).toContain('function findLayout(');
  expect(code.match(/parquet_wasm|sqlparser_rs|flatbuffers|@grpc|saxen/)).toBeNull();
  expect(code.length).toBeLessThan(1_300_000);
  expect(existsSync(path('unused'))).toBe(false);
});

test('the code cache is kept, but for files that are damaged, open to others or left over', async () => {
  const env = { XDG_CACHE_HOME: path('cache'), NODE_DISABLE_COMPILE_CACHE: '' };
  await numberSmallCsv(env);
  const folder = join(path('cache'), 'rowcall', readdirSync(join(path('cache'), 'rowcall'))[0]);
  const [damaged, open, ...sound] = readdirSync(folder).map((name) => join(folder, name));
  const timesOf = () => sound.map((file) => statSync(file).mtimeMs);
  const [times, spoilt] = [timesOf(), readFileSync(damaged).fill(7, 100)];
  writeFileSync(damaged, spoilt);
  chmodSync(open, 0o666);
  writeFileSync(join(folder, 'library-old.cjs'), '');

  await numberSmallCsv(env);
  expect(sound.length).toBeGreaterThan(5);
  expect(timesOf()).toEqual(times);
  expect(readFileSync(damaged).equals(spoilt)).toBe(false);
  expect(statSync(open).mode & 0o777).toBe(0o600);
  expect(existsSync(join(folder, 'library-old.cjs'))).toBe(false);
});

test('a cache that cannot be written does not disturb the command', async () => {
  expect(await numberSmallCsv({ XDG_CACHE_HOME: path('in.csv'), NODE_DISABLE_COMPILE_CACHE: '' })).not.toContain(
    'ENOTDIR',
  );
});
