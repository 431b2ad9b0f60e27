// What has been released. Later work may add to surface.json and declarations.mts, and never takes from them.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import * as rowcall from 'rowcall';
import { expect, test } from 'vitest';
import { COMMAND } from '../support/command.mjs';
import { useEngine, useFolder } from '../support/engines.js';
import { typeErrors } from '../support/type-check.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const node = (args) => promisify(execFile)(process.execPath, args);
const released = JSON.parse(readFileSync(here('surface.json'), 'utf8'));
const engine = useEngine();
const path = useFolder();

const missingFrom = (object, names) => names.split(' ').filter((name) => !(name in object));

test('every export is still there', () => {
  expect(missingFrom(rowcall, released.exports)).toEqual([]);
});

test('every method is still there', async () => {
  const job = engine.submit({ plan: engine.range(1), action: { type: 'count' } });
  await job.result;
  const objects = {
    Engine: engine,
    DataFrame: engine.range(1),
    Column: rowcall.col('a'),
    When: rowcall.when('a', 1),
    Window: rowcall.Window,
    Job: job,
    Sequence: rowcall.openSequence(path('ids.seq')),
  };
  for (const [name, members] of Object.entries(released.members))
    expect(missingFrom(objects[name], members), name).toEqual([]);
});

test.concurrent.for(Object.keys(released.flags))('rowcall %s still has every flag', async (command) => {
  const { stdout } = await node([COMMAND, command, '--help']);
  const flags = [...stdout.matchAll(/^ {2}(-\S.*?)(?: {2,}|$)/gm)].map(([, flag]) => flag);
  expect(flags).toEqual(expect.arrayContaining(released.flags[command].split(' | ')));
});

test('the declarations still accept every released use, and name every error code', async () => {
  const codes = JSON.stringify(released.codes.split(' '));
  const files = {
    'declarations.mts': readFileSync(here('declarations.mts')),
    'codes.mts': `export const codes: import('rowcall').ErrorCode[] = ${codes};`,
  };
  expect(await typeErrors(path('types'), files)).toBe('');
});
