// Compiling our own JavaScript is the largest part of a short command, and Node 20 has no cache of compiled code. So the
// command keeps V8's bytecode for each file of the bundle that it loads, in the user's cache folder:
//
//   rowcall/INSTALLATION/FILE   a digest of the source and the bytecode together, and then the bytecode
//
// V8 checks only the length of the source, and would crash on damaged bytecode. The digest guards against both.
import { createHash } from 'node:crypto';
import {
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { Script } from 'node:vm';
import { bundledFile } from '../../workers/core/bundled-file.js';

const DIGEST_BYTES = 32;
const WRITABLE_BY_OTHERS = 0o022;

interface Compiled {
  readonly name: string;
  readonly source: Buffer;
  readonly script: Script;
}

/** Serves the bundle's files that this thread loads from now on. Without a usable cache, they are compiled as ever. */
export function useCodeCache(): void {
  const { env, versions } = process;
  if (env.NODE_DISABLE_COMPILE_CACHE || 'bun' in versions || 'deno' in versions) return;
  const bundle = dirname(bundledFile('command.cjs'));
  const folder = unlessFailing(() => cacheFolder(bundle));
  if (folder === undefined) return;

  const missed: Compiled[] = [];
  const { extensions } = createRequire(import.meta.url);
  const loadAsUsual = extensions['.cjs'] ?? extensions['.js'];
  extensions['.cjs'] = (module, filename) => {
    if (dirname(filename) !== bundle) return loadAsUsual(module, filename);
    const [name, source] = [basename(filename), readFileSync(filename)];
    // A script has no loader of ES modules.
    if (source.includes('import(')) return loadAsUsual(module, filename);
    const cachedData = unlessFailing(() => readBytecode(join(folder, name), source));
    const wrapped = `(function (exports, require, module, __filename, __dirname) {${source}\n})`;
    const script = new Script(wrapped, { filename, cachedData });
    if (cachedData === undefined || script.cachedDataRejected) missed.push({ name, source, script });
    script.runInThisContext()(module.exports, createRequire(filename), module, filename, bundle);
  };
  // By then the bytecode includes every function that a whole job has called.
  process.on('exit', (code) => code === 0 && missed.length > 0 && unlessFailing(() => save(missed, folder, bundle)));
}

function cacheFolder(bundle: string): string {
  const { env, version, arch } = process;
  const caches = env.XDG_CACHE_HOME || env.LOCALAPPDATA || join(homedir(), '.cache');
  return join(caches, 'rowcall', digestOf([bundle, version, arch].join()).toString('hex', 0, 8));
}

/** Bytecode is run, so a file that another user could have written is passed over. */
function readBytecode(path: string, source: Buffer): Buffer | undefined {
  const descriptor = openSync(path, 'r');
  try {
    const { uid, mode } = fstatSync(descriptor);
    if (process.getuid && (uid !== process.getuid() || mode & WRITABLE_BY_OTHERS)) return undefined;
    const content = readFileSync(descriptor);
    const bytecode = content.subarray(DIGEST_BYTES);
    return digestOf(source, bytecode).equals(content.subarray(0, DIGEST_BYTES)) ? bytecode : undefined;
  } finally {
    closeSync(descriptor);
  }
}

/** Another command may read a file that is half written, or write it too. Its digest is then wrong, and it is made again. */
function save(scripts: readonly Compiled[], folder: string, bundle: string): void {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const kept = new Set(readdirSync(bundle));
  for (const { name } of scripts) kept.delete(name);
  for (const name of readdirSync(folder)) if (!kept.has(name)) unlinkSync(join(folder, name));
  for (const { name, source, script } of scripts) {
    const bytecode = script.createCachedData();
    const content = Buffer.concat([digestOf(source, bytecode), bytecode]);
    writeFileSync(join(folder, name), content, { flag: 'wx', mode: 0o600 });
  }
}

function digestOf(...parts: Array<string | Buffer>): Buffer {
  return parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest();
}

/** The cache only saves time, so no failure of it may fail the command. */
function unlessFailing<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
