import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { docBlocks, newProject, runBlock, sourcePathsInDocs } from '../support/doc-examples.js';
import { useFolder } from '../support/engines.js';

const RUN = ['js', 'sh'];
/** Examples that need a server or other packages. They are run by test/spark/live/ and test/services/. */
const RUN_ELSEWHERE = ['js spark', 'sh spark', 'js fastify', 'js postgres', 'js s3'];
/** Those, and output, signatures, data, and commands that set up the project itself. */
const NOT_RUN = [...RUN_ELSEWHERE, 'text', 'text output', 'ts', 'json', 'sql', 'mermaid', 'console'];

const path = useFolder();

describe.concurrent(`on Node ${process.version}`, () => {
  test.for(docBlocks.filter(({ kind }) => RUN.includes(kind)))('the example at $place runs', async (block) => {
    expect(await runBlock(block, path)).toBeUndefined();
  });

  test('no example escapes by the name of its language', () => {
    expect(docBlocks.filter(({ kind }) => !RUN.includes(kind) && !NOT_RUN.includes(kind))).toEqual([]);
  });

  test('every output follows an example that is run', () => {
    const shown = docBlocks.filter(({ kind }) => kind === 'text output');
    expect(docBlocks.filter(({ kind, output }) => output !== undefined && RUN.includes(kind))).toHaveLength(
      shown.length,
    );
  });

  test('an example that prints something else fails', async () => {
    const block = { place: 'planted', kind: 'js', code: 'console.log(1)', output: '2\n' };
    expect(await runBlock(block, path)).toBe('It printed:\n1\n');
  });

  test('every source file that a page names is there', () => {
    expect(sourcePathsInDocs.filter((name) => !existsSync(new URL(`../../${name}`, import.meta.url)))).toEqual([]);
  });

  test('npm start numbers the sample in three ways, and with arguments is the command', async () => {
    const start = async (...args) =>
      (await promisify(execFile)(process.execPath, ['start.mjs', ...args], newProject(path(`start-${args.length}`))))
        .stdout;
    const tour = await start();
    expect(tour.match(/(?<=\| +B\| +West\| +6\| *)\d+/g)).toEqual(['8589934592', '8589934593', '3', '4', '4', '5']);
    expect(tour.match(/^Stage 1/gm)).toHaveLength(3);
    expect(await start('number', 'games.csv')).toMatch(/^id,team,conference,points\n1,A,East,11\n/);
  });
});
