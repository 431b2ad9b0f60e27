// Every js block in the README and docs is a whole module, and every sh block a whole script. Each runs as a new user
// would run it: in a fresh copy of docs/examples, with the package installed.
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { useFolder } from '../support/engines.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const RUNNERS = {
  js: { file: 'example.mjs', command: [process.execPath] },
  sh: { file: 'example.sh', command: ['bash', '-e', '-o', 'pipefail'] },
};
/** Output, signatures, data, commands that set up the project itself, and examples that need a Spark server. */
const NOT_RUN = ['text', 'ts', 'json', 'sql', 'mermaid', 'console', 'js spark', 'sh spark'];

const path = useFolder();
const run = promisify(execFile);

function blocksOf(page) {
  const text = readFileSync(join(ROOT, page), 'utf8');
  return [...text.matchAll(/^( *)```(.*)\n([\s\S]*?)^\1```$/gm)].map(({ 1: indent, 2: kind, 3: code, index }) => ({
    place: `${page}:${text.slice(0, index).split('\n').length}`,
    kind: kind.trim(),
    code: code.replaceAll(new RegExp(`^${indent}`, 'gm'), ''),
  }));
}

function newProject(name) {
  const cwd = path(name.replace(/\W/g, '-'));
  const bin = join(cwd, 'node_modules/.bin');
  cpSync(join(ROOT, 'docs/examples'), cwd, { recursive: true });
  mkdirSync(bin, { recursive: true });
  symlinkSync(ROOT, join(cwd, 'node_modules/rowcall'));
  symlinkSync(join(ROOT, 'node_modules/apache-arrow'), join(cwd, 'node_modules/apache-arrow'));
  writeFileSync(
    join(bin, 'rowcall'),
    '#!/bin/sh\nexec node "$(dirname "$0")/../rowcall/dist/engine/cli/main.js" "$@"\n',
    { mode: 0o755 },
  );
  const PATH = [bin, dirname(process.execPath), process.env.PATH].join(delimiter);
  return { cwd, env: { ...process.env, PATH, INIT_CWD: cwd }, timeout: 100_000 };
}

const pages = [...readdirSync(ROOT), ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)];
const blocks = pages.filter((name) => name.endsWith('.md')).flatMap(blocksOf);

describe.concurrent(`on Node ${process.version}`, () => {
  test.for(blocks.filter(({ kind }) => kind in RUNNERS))(
    'the example at $place runs',
    async ({ place, kind, code }) => {
      const {
        file,
        command: [program, ...args],
      } = RUNNERS[kind];
      const project = newProject(place);
      writeFileSync(join(project.cwd, file), code);
      const running = run(program, [...args, file], project);
      running.child.stdin.end();
      const failure = await running.then(
        () => undefined,
        ({ message }) => message,
      );
      expect(failure).toBeUndefined();
    },
  );

  test('no example escapes by the name of its language', () => {
    expect(blocks.filter(({ kind }) => !(kind in RUNNERS) && !NOT_RUN.includes(kind))).toEqual([]);
  });

  test('npm start numbers the sample in three ways, and with arguments is the command', async () => {
    const start = async (...args) =>
      (await run(process.execPath, ['start.mjs', ...args], newProject(`start ${args}`))).stdout;
    const tour = await start();
    expect(tour.match(/(?<=\| +B\| +West\| +6\| *)\d+/g)).toEqual(['8589934592', '8589934593', '3', '4', '4', '5']);
    expect(tour.match(/^Stage 1/gm)).toHaveLength(3);
    expect(await start('number', 'games.csv')).toMatch(/^id,team,conference,points\n1,A,East,11\n/);
  });
});
