// Installs the `npm pack` tarball into an empty folder, and uses it as a stranger would. It needs the npm registry,
// so it is no part of `npm test`. Given an argument, such as a git URL, it installs that instead.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'rowcall-package-'));
const project = join(folder, 'project');

function run(command, args, cwd = project) {
  return execFileSync(command, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
}

const rowcall = (args) => run(join(project, 'node_modules/.bin/rowcall'), args.split(' '));
const read = (name) => readFileSync(join(project, name), 'utf8');

function pack() {
  return join(folder, run('npm', ['pack', '--silent', '--pack-destination', folder], ROOT).trim().split('\n').at(-1));
}

before(() => {
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "private": true }');
  const { devDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const nodeTypes = `@types/node@${devDependencies['@types/node']}`;
  run('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', process.argv[2] ?? pack(), nodeTypes]);
  copyFileSync(join(ROOT, 'node_modules/vega-datasets/data/zipcodes.csv'), join(project, 'zipcodes.csv'));
});

after(() => rmSync(folder, { recursive: true, force: true }));

test('numbers zipcodes.csv from 1 to 42,049, with every other byte as it was', () => {
  rowcall('number zipcodes.csv -o out.csv');
  const lines = read('zipcodes.csv').trimEnd().split('\n');
  assert.equal(lines.length, 1 + 42_049);
  assert.match(lines[1], /^00501,/);
  assert.deepEqual(
    read('out.csv').trimEnd().split('\n'),
    lines.map((line, i) => `${i || 'id'},${line}`),
  );
});

test('has the libraries that load only when a job needs them', () => {
  rowcall('number zipcodes.csv -o out.parquet --compression zstd');
  rowcall('number out.parquet --name again -o out.arrow --compression lz4');
  assert.equal(run('npx', ['rowcall', 'sql', 'SELECT max(again) AS n FROM t', '--table', 't=*.arrow']), 'n\n42049\n');
});

test('tunes', () => {
  const result = JSON.parse(
    rowcall('tune zipcodes.csv --seconds 2 --partitions 1,8 --workers 2 --json --report tuning.html'),
  );
  assert.deepEqual([result.rows, result.measurements.length], [42_049, 8]);
  assert.match(read('tuning.html'), /<svg/);
});

test('loads with require()', {
  skip: !process.features.require_module && 'this Node cannot require ES modules',
}, () => {
  const script =
    "require('rowcall').createEngine().range(3).zipWithIndex().collect().then((rows) => console.log(rows[2].index))";
  writeFileSync(join(project, 'consumer.cjs'), script);
  assert.equal(run(process.execPath, ['consumer.cjs']), '2n\n');
});

test('has declarations that a strict TypeScript program accepts', () => {
  copyFileSync(join(ROOT, 'test/package/consumer.mts'), join(project, 'consumer.mts'));
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: false,
    module: 'nodenext',
    target: 'es2022',
    types: ['node'],
  };
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['consumer.mts'] }));
  execFileSync(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc')], {
    cwd: project,
    stdio: ['ignore', 2, 2],
  });
});
