// Installs the `npm pack` tarball into an empty folder, and uses it under each toolchain as a stranger would. It needs
// the npm registry and Wine, so it is no part of `npm test`. Given an argument, such as a git URL, it installs that.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { chmodSync, copyFileSync, cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { promisify } from 'node:util';
import { ROOT } from '../../build/sources.mjs';
import { EXPECTED } from './expected.mjs';
import { startRefusingSpark } from './refusing-spark.mjs';
import { installTools, NODE_20, NODE_LTS, requireTool, tool, windowsNode } from './tools.mjs';

const MAX_INSTALLED_MB = 40;
const PATIENCE_MS = 300_000;
const NOBODY = 65534;
const NODES = { 'Node 20': NODE_20, 'the current LTS': NODE_LTS };

const folder = mkdtempSync(join(tmpdir(), 'rowcall-package-'));
const project = join(folder, 'project');
const output = join(folder, 'output');
let source;
let spark;

const read = (name) => readFileSync(join(project, name), 'utf8');

/** Gives the standard output. */
async function run(command, args, { env, ...options } = {}) {
  const running = promisify(execFile)(command, args, {
    cwd: project,
    env: { ...process.env, NO_COLOR: '1', OUTPUT_FOLDER: output, SPARK_URL: spark.url, ...env },
    timeout: PATIENCE_MS,
    ...options,
  });
  running.child.stdin.end();
  const { stdout } = await running.catch((error) => {
    throw new Error(`${error.message}${error.stdout ?? ''}`);
  });
  return stdout;
}

async function checkJob(command, args, options) {
  assert.deepEqual(JSON.parse(await run(command, args, options)), EXPECTED);
}

function createProject(path) {
  cpSync(join(ROOT, 'test/package/fixtures'), path, { recursive: true });
  for (const copy of ['typed.ts', 'typed.cts', 'consumer.ts', 'consumer.cts'])
    copyFileSync(join(path, copy.replace(/\.\w+$/, '.mts')), join(path, copy));
  copyFileSync(join(ROOT, 'docs/examples/games.csv'), join(path, 'games.csv'));
  writeFileSync(join(path, 'package.json'), '{ "private": true }');
}

async function pack() {
  const printed = await run('npm', ['pack', '--silent', '--pack-destination', folder], { cwd: ROOT });
  return join(folder, printed.trim().split('\n').at(-1));
}

before(async () => {
  installTools();
  spark = await startRefusingSpark();
  source = process.argv[2] ?? (await pack());
  mkdirSync(output);
  createProject(project);
  await run('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', source]);
});

after(() => {
  spark?.close();
  rmSync(folder, { recursive: true, force: true });
});

describe('installed', () => {
  test(`by npm, it takes at most ${MAX_INSTALLED_MB} MB of disk and runs no install script`, async (t) => {
    const megabytes = (Number.parseInt(await run('du', ['-sk', 'node_modules']), 10) * 1024) / 1e6;
    t.diagnostic(`${megabytes.toFixed(1)} MB`);
    assert.ok(megabytes <= MAX_INSTALLED_MB, `It takes ${megabytes} MB`);
    const { packages } = JSON.parse(read('package-lock.json'));
    assert.deepEqual(
      Object.keys(packages).filter((path) => packages[path].hasInstallScript),
      [],
    );
  });

  test('by pnpm, it runs', async () => {
    const cwd = join(folder, 'pnpm');
    createProject(cwd);
    const registry = (await run('npm', ['config', 'get', 'registry'])).trim();
    await run(tool('pnpm'), ['add', source, '--registry', registry, '--store-dir', join(folder, 'store')], { cwd });
    await checkJob(NODE_20, ['import.mjs'], { cwd });
  });

  test('it satisfies publint', () => run(tool('publint'), ['--strict', '--pack', 'false', 'node_modules/rowcall']));

  test('it satisfies Are the Types Wrong', async () => {
    const report = await run(tool('attw'), ['--pack', 'node_modules/rowcall'], {
      env: { npm_config_ignore_scripts: 'true' },
    });
    assert.match(report, /No problems found/);
  });
});

describe('the command', () => {
  const rowcall = (args) => run(join(project, 'node_modules/.bin/rowcall'), args.split(' '));
  before(() => copyFileSync(join(ROOT, 'node_modules/vega-datasets/data/zipcodes.csv'), join(project, 'zipcodes.csv')));

  test('numbers zipcodes.csv from 1 to 42,049, with every other byte as it was', async () => {
    await rowcall('number zipcodes.csv -o out.csv');
    const lines = read('zipcodes.csv').trimEnd().split('\n');
    assert.equal(lines.length, 1 + 42_049);
    assert.match(lines[1], /^00501,/);
    assert.deepEqual(
      read('out.csv').trimEnd().split('\n'),
      lines.map((line, i) => `${i || 'id'},${line}`),
    );
  });

  test('has the libraries that load only when a job needs them', async () => {
    await rowcall('number zipcodes.csv -o out.parquet --compression zstd');
    await rowcall('number out.parquet --name again -o out.arrow --compression lz4');
    const query = ['sql', 'SELECT max(again) AS n FROM t', '--table', 't=*.arrow'];
    assert.equal(await run('npx', ['--no', 'rowcall', ...query]), 'n\n42049\n');
  });

  test('tunes', async () => {
    const result = JSON.parse(
      await rowcall('tune zipcodes.csv --seconds 2 --partitions 1,8 --workers 2 --json --report tuning.html'),
    );
    assert.deepEqual([result.rows, result.measurements.length], [42_049, 8]);
    assert.match(read('tuning.html'), /<svg/);
  });
});

for (const [name, node] of Object.entries(NODES)) {
  describe(`on ${name}`, () => {
    const jest = (file) => [tool('jest'), '--cacheDirectory', join(folder, 'jest'), '--testRegex', file];

    test('import', () => checkJob(node, ['import.mjs']));
    test('require()', () => checkJob(node, ['require.cjs']));
    test('tsx, from an ES module', () => checkJob(node, [tool('tsx'), 'typed.mts', 'label.ts']));
    test('tsx, from CommonJS', () => checkJob(node, [tool('tsx'), 'typed.ts', 'label.ts']));
    test('tsx, from a .cts file', () => checkJob(node, [tool('tsx'), 'typed.cts', 'label.ts']));
    test('Jest, with CommonJS', () => checkJob(node, jest('jest-require.cjs')));
    test('Jest, with ES modules', () => checkJob(node, ['--experimental-vm-modules', ...jest('jest-import.mjs')]));

    test("import and require() share one instance, and tables suit the caller's apache-arrow", async () => {
      for (const loader of [[], [tool('tsx')]]) {
        const result = JSON.parse(await run(node, [...loader, 'instances.mjs']));
        assert.deepEqual(result, { same: true, throughIpc: ['x', 'y'] });
      }
    });
  });
}

describe('on other runtimes', () => {
  test("Node's own type stripping", () => checkJob(NODE_LTS, ['typed.mts', 'label.ts']));
  test('Bun', () => checkJob(tool('bun'), ['typed.mts', 'label.ts']));
  test('Deno', () =>
    checkJob(tool('deno'), ['run', '--allow-all', 'typed.mts', 'label.ts'], {
      env: { DENO_DIR: join(folder, 'deno'), DENO_NO_UPDATE_CHECK: '1' },
    }));

  test('Node for Windows, under Wine', async (t) => {
    const env = {
      WINEPREFIX: join(folder, 'wine'),
      WINEDEBUG: '-all',
      // Wine would offer to download these two.
      WINEDLLOVERRIDES: 'mscoree,mshtml=',
      OUTPUT_FOLDER: '..\\output',
    };
    t.after(() => run('wineserver', ['--wait'], { env }));
    copyFileSync(windowsNode(), join(project, 'node.exe'));
    await run('wine', ['winecfg', '-v', 'win10'], { env });
    // Node for Windows cannot use the pipes of Unix.
    await run('wine', ['cmd', '/c', 'node.exe import.mjs > stdout.txt 2> stderr.txt < NUL'], { env }).finally(() =>
      assert.equal(read('stderr.txt'), ''),
    );
    assert.deepEqual(JSON.parse(read('stdout.txt')), EXPECTED);
  });
});

describe('tsc, with skipLibCheck off', () => {
  const strict = ['--strict', '--target', 'es2022', '--types', 'node'];
  const compilers = { 5: tool('tsc'), 7: join(ROOT, 'node_modules/typescript/bin/tsc') };

  for (const [version, tsc] of Object.entries(compilers)) {
    test(`${version} accepts the declarations from both kinds of module`, () =>
      run(NODE_20, [tsc, ...strict, '--noEmit', '--module', 'node16', 'consumer.cts', 'consumer.mts']));
  }

  test('5 compiles with --module commonjs to a program that runs', async () => {
    writeFileSync(join(project, 'job.d.cts'), 'export default function (api: object, udfs: string): Promise<string>;');
    await run(NODE_20, [
      compilers[5],
      ...strict,
      '--module',
      'commonjs',
      '--esModuleInterop',
      'typed.ts',
      'consumer.ts',
    ]);
    await checkJob(NODE_20, ['typed.js', 'label.mjs']);
  });
});

describe('deployed', () => {
  function deploy(name, files) {
    const cwd = join(folder, name);
    for (const file of [...files, 'games.csv', 'label.mjs', 'inputs'])
      cpSync(join(project, file), join(cwd, file), { recursive: true });
    return cwd;
  }

  test('as the files that @vercel/nft traces, in a read-only folder', async (t) => {
    const { fileList } = await requireTool('@vercel/nft').nodeFileTrace([join(project, 'import.mjs')], {
      base: project,
    });
    const cwd = deploy('traced', fileList);
    copyFileSync(NODE_20, join(cwd, 'node'));
    await run('chmod', ['-R', 'a+rX,a-w', cwd]);
    t.after(() => run('chmod', ['-R', 'u+w', cwd]));
    // Permissions do not bind root.
    const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
    chmodSync(folder, 0o755);
    chmodSync(output, 0o777);
    await assert.rejects(run('touch', ['probe'], { cwd, ...user }));
    await checkJob(join(cwd, 'node'), ['import.mjs'], { cwd, ...user });
  });

  const esbuild = (format, outfile, ...flags) =>
    run(tool('esbuild'), [
      'import.mjs',
      '--bundle',
      '--platform=node',
      `--format=${format}`,
      `--outfile=${outfile}`,
      ...flags,
    ]);

  for (const [format, outfile] of Object.entries({ cjs: 'whole.cjs', esm: 'whole.mjs' })) {
    test(`bundled whole by esbuild as ${format}, it says to mark rowcall external`, async () => {
      await esbuild(format, outfile);
      await assert.rejects(run(NODE_20, [outfile]), /Error: Rowcall cannot find.*mark 'rowcall' as external/);
    });
  }

  test('marked external for esbuild, it runs', async () => {
    await esbuild('cjs', 'external.cjs', '--external:rowcall');
    await checkJob(NODE_20, ['external.cjs']);
  });
});
