// Bundles the compiled source and its libraries as CommonJS. docs/architecture.md says why it is CommonJS.
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'rolldown';
import { licencesOf } from './licences.mjs';
import { DRIVER_ENTRIES, ROOT, WORKER_BASICS, WORKER_ENTRIES } from './sources.mjs';

/** Files that libraries read from beside their own code, by the name that each gets in the bundle. */
const LIBRARY_FILES = {
  'parquet_wasm.cjs': 'parquet-wasm/node/parquet_wasm.js',
  'parquet_wasm_bg.wasm': 'parquet-wasm/node/parquet_wasm_bg.wasm',
  'sqlparser_rs_wasm_bg.wasm': '@guanmingchiu/sqlparser-ts/wasm/sqlparser_rs_wasm_bg.wasm',
  'zstd.wasm': '@bokuweb/zstd-wasm/dist/common/zstd.wasm',
};

/** Piscina starts its threads from a file of its own. The one lazy load of apache-arrow is for the caller's copy. */
const installedLibraries = {
  name: 'installed-libraries',
  resolveId: {
    filter: { id: /^(piscina|apache-arrow)$/ },
    handler: (id, _importer, { kind }) =>
      id === 'piscina' || kind === 'dynamic-import' ? { id, external: true } : null,
  },
};

/**
 * The SQL parser hides part of itself from bundlers, looks for its WebAssembly in another folder, and would remember
 * for ever that it once failed to read it.
 */
const sqlParserLoader = {
  name: 'sql-parser-loader',
  transform: {
    filter: { id: /sqlparser-ts[\\/]dist[\\/]index\.mjs$/ },
    handler(code) {
      const followed = replaced(code, /\/\* @vite-ignore \*\//g, '');
      const moved = replaced(followed, /\.\.\/wasm\/(?=\w+\.wasm)/g, './');
      return replaced(moved, /throw new WasmInitError\(`Failed to load.*/, 'initPromise = null; throw error;');
    },
  },
};

/**
 * Merely to name `Request` or `Response` loads Node's HTTP client. That takes a WebAssembly memory of its own, and
 * crashes the process if there is no address space for it. The parser's loader is given bytes, so it need not ask.
 */
const noHttpClient = {
  name: 'no-http-client',
  transform: {
    filter: { id: /sqlparser_rs_wasm\.js$/ },
    handler: (code) => replaced(code, /typeof (Request|Response) === 'function'/g, 'false'),
  },
};

/** The decoder of `.zst` files would fetch its own bytes, and never make a second instance in place of a spoilt one. */
const zstdLoader = {
  name: 'zstd-loader',
  transform: {
    filter: { id: /zstddec-stream\.mjs$/ },
    handler: (code) =>
      replaced(replaced(code, /typeof fetch !== "undefined"/, 'false'), /if \(init\) return init;/, ''),
  },
};

/** Jest's CommonJS mode refuses `import()`, even of Node's own modules. */
const requiredBuiltins = {
  name: 'required-builtins',
  renderChunk: (code) => code.replace(/\bimport\(\s*("node:[\w/]+")\s*\)/g, 'Promise.resolve(require($1))'),
};

/** Few tasks hash anything, and to load `node:crypto` would make a worker's boot about 4 ms longer. */
const lazyCrypto = {
  name: 'lazy-crypto',
  renderChunk: (code, { fileName }) =>
    fileName.startsWith('worker-basics')
      ? replaced(
          code,
          /require\("node:crypto"\)/,
          'new Proxy({}, { get: (known, name) => (known[name] ??= $&[name]) })',
        )
      : null,
};

function replaced(code, pattern, replacement) {
  if (code.search(pattern) < 0)
    throw new Error(`The bundled code no longer holds ${pattern}. Bring the build up to date.`);
  return code.replace(pattern, replacement);
}

/**
 * A second copy of a worker's module would have its own scratch space, which the first copy's kernels read as zeros. So
 * each file ends by recording that it has loaded. One that failed on the way has not, and may be loaded again.
 */
function refuseSecondLoad({ fileName }) {
  const message = `Rowcall's ${fileName} was loaded twice in one worker. Leave its files in require.cache`;
  return `{
  const loaded = (globalThis[Symbol.for('rowcall.workerFiles')] ??= new Set());
  if (loaded.has(__filename)) throw new Error(${JSON.stringify(message)});
  loaded.add(__filename);
}`;
}

async function bundleEntries(entries, output) {
  const built = await build({
    input: Object.fromEntries(Object.entries(entries).map(([name, path]) => [name, join(ROOT, 'dist', `${path}.js`)])),
    platform: 'node',
    plugins: [installedLibraries, sqlParserLoader, noHttpClient, zstdLoader, requiredBuiltins, lazyCrypto],
    output: { format: 'cjs', strict: true, comments: false, entryFileNames: '[name].cjs', ...output },
  });
  return built.output;
}

/** Gives the names that the library exports. */
export async function bundle(dir) {
  // The worker shares no file with the library, so user code that imports Rowcall cannot touch the worker's state.
  const chunks = [
    ...(await bundleEntries(DRIVER_ENTRIES, { dir, chunkFileNames: 'library-[name]-[hash].cjs' })),
    ...(await bundleEntries(WORKER_ENTRIES, {
      dir,
      chunkFileNames: 'worker-[name]-[hash].cjs',
      footer: refuseSecondLoad,
      codeSplitting: { groups: [{ name: 'basics', test: WORKER_BASICS }] },
    })),
  ];
  const copied = Object.entries(LIBRARY_FILES).map(([name, path]) => {
    const source = join(ROOT, 'node_modules', path);
    copyFileSync(source, join(dir, name));
    return source;
  });
  writeFileSync(join(dir, 'LICENSES.txt'), licencesOf([...chunks.flatMap((chunk) => chunk.moduleIds), ...copied]));
  return chunks.find((chunk) => chunk.fileName === 'library.cjs').exports;
}
