// What has been released. Later work may add to surface.json and declarations.mts, and never takes from them.
import { execFile } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import * as rowcall from 'rowcall';
import { expect, test } from 'vitest';
import { COMMAND } from '../support/command.mjs';
import { newProject } from '../support/doc-examples.js';
import { useEngine, useFolder } from '../support/engines.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const node = (args, options?) => promisify(execFile)(process.execPath, args, options);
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
  const { cwd } = newProject(path('types'));
  cpSync(here('declarations.mts'), join(cwd, 'declarations.mts'));
  const codes = JSON.stringify(released.codes.split(' '));
  writeFileSync(join(cwd, 'codes.mts'), `export const codes: import('rowcall').ErrorCode[] = ${codes};`);
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: 'nodenext',
    types: ['node'],
    typeRoots: [here('../../node_modules/@types')],
  };
  writeFileSync(join(cwd, 'tsconfig.json'), JSON.stringify({ compilerOptions, include: ['*.mts'] }));
  const { stdout } = await node([here('../../node_modules/typescript/bin/tsc')], { cwd }).catch((failure) => failure);
  expect(stdout).toBe('');
});
