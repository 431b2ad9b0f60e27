import { readFileSync } from 'node:fs';
import * as rowcall from 'rowcall';
import { expect, test } from 'vitest';
import { functionsPage } from '../../../build/function-docs.mjs';
import { FUNCTIONS } from '../../../dist/workers/functions/registry.js';
import { runScript } from '../../support/processes.js';

const read = (path) => readFileSync(new URL(`../../../${path}`, import.meta.url), 'utf8');
const namesOf = (api) => Object.keys(FUNCTIONS).filter((name) => FUNCTIONS[name].api === api);

test('docs/functions.md is what the entries give: npm run docs writes it', async () => {
  expect(read('docs/functions.md')).toBe(await functionsPage());
});

test('the API has each function and method that an entry offers, with its comment for editors', () => {
  expect(namesOf('function').filter((name) => !(name in rowcall))).toEqual([]);
  const declared = read('dist/types/engine/api/column.d.cts').replaceAll(/<[^<>]*>\(/g, '(');
  expect(namesOf('method').filter((name) => !declared.includes(`${FUNCTIONS[name].doc} */\n    ${name}(`))).toEqual([]);
  expect(read('dist/types/engine/api/functions.d.cts')).toContain(
    `/** ${FUNCTIONS.rank.doc} */\nexport declare const rank:`,
  );
});

test('no two entries have one name in SQL', () => {
  const names = Object.values(FUNCTIONS).flatMap((entry) => entry.sql);
  expect(names.filter((name, i) => names.indexOf(name) < i)).toEqual([]);
});

test('the driver plans and names every kind of function without compiling a kernel', async () => {
  const { stdout } = await runScript(`
    let compiled = 0;
    WebAssembly.Module = new Proxy(WebAssembly.Module, { construct: (...args) => (compiled++, Reflect.construct(...args)) });
    const { col, hash, rank, sum } = rowcall;
    const frame = rowcall.createEngine({ workers: 1 }).range(3).select(hash(col('id').plus(1)), rank().over(), sum('id').over());
    console.log((await frame.collect()).length, compiled);`);
  expect(stdout).toBe('3 0\n');
});
