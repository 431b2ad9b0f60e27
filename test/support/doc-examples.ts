// Every js block in the README and docs is a whole module, and every sh block a whole script. Each runs as a new user
// would run it: in a fresh copy of docs/examples, with the package installed. A `text output` block is what the
// example before it prints.
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { COMMAND } from './command.mjs';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const RUNNERS = {
  js: { file: 'example.mjs', command: [process.execPath] },
  sh: { file: 'example.sh', command: ['bash', '-e', '-o', 'pipefail'] },
};

function blocksOf(page) {
  const text = readFileSync(join(ROOT, page), 'utf8');
  const blocks = [...text.matchAll(/^( *)```(.*)\n([\s\S]*?)^\1```$/gm)].map(
    ({ 1: indent, 2: kind, 3: code, index }) => ({
      place: `${page}:${text.slice(0, index).split('\n').length}`,
      kind: kind.trim(),
      code: code.replaceAll(new RegExp(`^${indent}`, 'gm'), ''),
    }),
  );
  return blocks.map((block, i) => ({
    ...block,
    output: blocks[i + 1]?.kind === 'text output' ? blocks[i + 1].code : undefined,
  }));
}

/** A copy of docs/examples with the package installed, as options for a child process. */
export function newProject(cwd) {
  const bin = join(cwd, 'node_modules/.bin');
  cpSync(join(ROOT, 'docs/examples'), cwd, { recursive: true });
  mkdirSync(bin, { recursive: true });
  symlinkSync(ROOT, join(cwd, 'node_modules/rowcall'));
  symlinkSync(join(ROOT, 'node_modules/apache-arrow'), join(cwd, 'node_modules/apache-arrow'));
  writeFileSync(join(bin, 'rowcall'), `#!/bin/sh\nexec node "${COMMAND}" "$@"\n`, { mode: 0o755 });
  const PATH = [bin, dirname(process.execPath), process.env.PATH].join(delimiter);
  return { cwd, env: { ...process.env, PATH, INIT_CWD: cwd }, timeout: 100_000 };
}

const pages = [...readdirSync(ROOT), ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)];

const markdown = pages.filter((name) => name.endsWith('.md'));

export const docBlocks = markdown.flatMap(blocksOf);

export const sourcePathsInDocs = markdown.flatMap(
  (page) =>
    readFileSync(join(ROOT, page), 'utf8').match(/(?<=`)(engine|scheduler|workers|build|test)\/[a-z/.-]+(?=`)/g) ?? [],
);

/** Runs a `js` or `sh` block in a folder that `path` names. Resolves to what went wrong, if anything did. */
export function runBlock({ place, kind, code, output }, path) {
  const {
    file,
    command: [program, ...args],
  } = RUNNERS[kind];
  const project = newProject(path(place.replace(/\W/g, '-')));
  writeFileSync(join(project.cwd, file), code);
  const running = promisify(execFile)(program, [...args, file], project);
  running.child.stdin.end();
  return running.then(
    ({ stdout }) =>
      output === undefined || stdout.replaceAll('\r\n', '\n') === output ? undefined : `It printed:\n${stdout}`,
    ({ message }) => message,
  );
}
