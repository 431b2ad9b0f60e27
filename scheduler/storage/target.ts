import { type BigIntStats, constants } from 'node:fs';
import { access, mkdir, open, readdir, stat } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import { RowcallError } from '../../workers/core/errors.js';
import { statIfThere } from './access.js';
import { confinedPath, refuseIfConfined } from './confine.js';
import { extensionOf, type FormatName, formatNamed, isGzipName } from './extensions.js';
import { KeyFolders } from './key-folders.js';
import { requireOwnFolder, writeMarker } from './part-files.js';
import { MARKER, ONLY_PART, type Part, partName } from './part-names.js';
import {
  type PermissionsByName,
  permissionsInFolder,
  permissionsOf,
  stagingFolderMode,
  stagingMode,
} from './permissions.js';
import { fileSink, pipeSink, type Sink, stagedFileSink, streamSink } from './sinks.js';
import { recoverStagedOutputs, StagedOutput } from './staged-output.js';

/** Where a write goes. Nothing shows at a file's or a folder's path before `commit`. */
export interface Target {
  readonly isFolder: boolean;
  /** A pipe or a device, whose reader sets the pace. */
  readonly isStream?: boolean;
  /** Starts the one output, or a part of a folder. Several parts may be open at once. */
  open(part?: Part): Promise<Sink>;
  /** Gives the names of the files. */
  commit(): Promise<string[]>;
  /** Removes what is temporary, after a commit or in place of one. */
  clear(): Promise<void>;
}

/** The options of `write()` that decide where its bytes go. */
interface TargetOptions {
  readonly format?: FormatName;
  readonly overwrite?: boolean;
  readonly folder?: boolean;
  readonly partitionBy?: readonly string[];
  readonly maxRecordsPerFile?: number;
}

export interface Destination {
  readonly name: string;
  /** With every link followed, so that a link stays and what it points to is replaced. */
  readonly path: string;
  readonly existing?: BigIntStats;
  readonly overwrite: boolean;
}

const STANDARD_OUTPUT = ['-', '/dev/stdout', '/dev/fd/1'];
/** Whatever it leads to is open already, and must be added to rather than replaced. */
const DESCRIPTOR = /^\/dev\/(fd\/\d+|stderr)$/;
/** Extensions that promise something that a write would not deliver. */
const UNWRITTEN = ['.xlsx', '.xlsm', '.xls', '.ods', '.zip', '.zst', '.bz2', '.xz', '.avro', '.orc', '.xml'];

/** Checks, before any work is done, that the write may go to `name`. `extension` is that of a folder's part files. */
export async function openTarget(
  name: string,
  extension: string,
  options: TargetOptions,
  signal: AbortSignal,
  allowPaths?: readonly string[],
): Promise<Target> {
  if (STANDARD_OUTPUT.includes(name)) {
    refuseIfConfined('standard output', allowPaths);
    return streamTarget(name, options, async () => streamSink(process.stdout, signal));
  }
  const path = await confinedPath(name, allowPaths);
  await recoverStagedOutputs(dirname(path));
  const existing = await statIfThere(DESCRIPTOR.test(name) ? name : path);
  if (existing?.isFIFO()) return streamTarget(name, options, () => pipeSink(name, signal));
  if (existing?.isCharacterDevice() || DESCRIPTOR.test(name))
    return streamTarget(name, options, async () => fileSink(await open(name, 'a')));

  const place = { name, path, existing, overwrite: options.overwrite === true };
  const isFolder = asksForFolder(options) ?? meansFolder(place, options);
  await requireRoom(place, isFolder);
  return isFolder ? folderTarget(place, extension, signal) : fileTarget(place, signal);
}

/** The same checks for an append. */
export async function folderToAppendTo(name: string, allowPaths?: readonly string[]): Promise<Destination> {
  if (STANDARD_OUTPUT.includes(name)) throw needsPath(name);
  const path = await confinedPath(name, allowPaths);
  await recoverStagedOutputs(dirname(path));
  const existing = await statIfThere(path);
  if (existing?.isFile()) throw cannotWrite(name, 'it is a file, and only a folder can be appended to. Name a folder.');
  const place = { name, path, existing, overwrite: false };
  await requireRoom(place, true);
  if (existing && (await isMounted(path, existing)))
    throw cannotWrite(name, 'a mounted folder cannot be appended to. Name a folder inside it.');
  return place;
}

/** Outputs are staged beside their target, and no rename leads from there into such a folder. */
async function isMounted(path: string, { dev }: BigIntStats): Promise<boolean> {
  return dev !== (await stat(dirname(path), { bigint: true })).dev;
}

function asksForFolder({ folder, partitionBy = [], maxRecordsPerFile }: TargetOptions): boolean | undefined {
  return partitionBy.length > 0 || maxRecordsPerFile !== undefined || folder;
}

async function requireRoom({ name, path, existing }: Destination, isFolder: boolean): Promise<void> {
  if (existing && !(isFolder ? existing.isDirectory() : existing.isFile()))
    throw cannotWrite(
      name,
      `it exists, and is not a ${isFolder ? 'folder' : 'file'}. Remove it, or choose another path.`,
    );
  if (!(await statIfThere(dirname(path)))?.isDirectory()) {
    const message = `Cannot write ${name}: there is no folder ${dirname(name)}. Make it first, or check the path.`;
    throw new RowcallError('FILE_NOT_FOUND', message, { file: name });
  }
}

function meansFolder({ name, existing }: Destination, { format }: TargetOptions): boolean {
  if (name.endsWith('/') || name.endsWith(sep)) return true;
  if (format === undefined && UNWRITTEN.includes(extensionOf(name))) {
    const message = `Cannot write ${name}: Rowcall does not write ${extensionOf(name)} files. Use .csv, .tsv, .jsonl, .json, .parquet or .arrow, with .gz after a text format.`;
    throw new RowcallError('UNSUPPORTED', message, { file: name });
  }
  if (existing) return existing.isDirectory();
  return formatNamed(name) === undefined && extensionOf(name) !== '.txt' && !isGzipName(name);
}

export function streamTarget(name: string, options: TargetOptions, openSink: () => Promise<Sink>): Target {
  if (asksForFolder(options)) throw needsPath(name);
  return { isFolder: false, isStream: true, open: openSink, commit: async () => [name], clear: async () => {} };
}

async function fileTarget({ name, path, existing, overwrite }: Destination, signal: AbortSignal): Promise<Target> {
  if (existing && !overwrite) throw needsOverwrite(name);
  // A rename would replace even a read-only file.
  if (existing) await access(path, constants.W_OK);
  const staged = new StagedOutput(path, signal);
  return {
    isFolder: false,
    open: async () =>
      stagedFileSink(await open(staged.path, 'wx+', stagingMode(existing && permissionsOf(existing))), signal),
    async commit() {
      if (!(await staged.createFile())) {
        if (!overwrite) throw needsOverwrite(name);
        await staged.replaceFile();
      }
      return [name];
    },
    clear: () => staged.clear(),
  };
}

async function folderTarget(
  { name, path, existing, overwrite }: Destination,
  extension: string,
  signal: AbortSignal,
): Promise<Target> {
  const requireReplaceable = async (): Promise<void> => {
    if (!overwrite) throw needsOverwrite(name);
    await requireOwnFolder(path, name);
  };
  const inspect = async (stats: BigIntStats): Promise<PermissionsByName> => {
    if ((await readdir(path)).length > 0) await requireReplaceable();
    if (path === process.cwd() || (await isMounted(path, stats)))
      throw cannotWrite(name, 'the working folder or a mounted one cannot be replaced. Name a new folder inside it.');
    await access(path, constants.W_OK);
    return permissionsInFolder(path, signal);
  };
  const permissionsFor = existing && (await inTurn(path, () => inspect(existing)));
  const modeFor = (file: string): number | undefined => stagingMode(permissionsFor?.(file));
  const staged = new StagedOutput(path, signal);
  const folders = new KeyFolders(staged.path);
  const parts: string[] = [];
  let made: Promise<void> | undefined;
  return {
    isFolder: true,
    async open(part = ONLY_PART) {
      const file = partName(part, extension);
      parts.push(file);
      made ??= mkdir(staged.path, stagingFolderMode(existing && permissionsOf(existing)));
      await made;
      await folders.make(part.folder);
      return fileSink(await open(join(staged.path, file), 'wx', modeFor(file)));
    },
    async commit() {
      await writeMarker(join(staged.path, MARKER), parts, modeFor(MARKER));
      await inTurn(path, async () => {
        if (await staged.createFolder()) return;
        await requireReplaceable();
        await staged.replaceFolder([...parts, MARKER]);
      });
      return parts.map((part) => join(name, part));
    },
    clear: () => inTurn(path, () => staged.clear()),
  };
}

const lastInLine = new Map<string, Promise<unknown>>();

/** Jobs that write one folder take turns to look at it and to swap it, so that none sees it in the middle of a swap. */
async function inTurn<Result>(path: string, work: () => Promise<Result>): Promise<Result> {
  const turn = (lastInLine.get(path) ?? Promise.resolve()).then(work, work);
  lastInLine.set(path, turn);
  try {
    return await turn;
  } finally {
    if (lastInLine.get(path) === turn) lastInLine.delete(path);
  }
}

function needsPath(name: string): RowcallError {
  return new RowcallError('INVALID_ARGUMENT', `Cannot write a folder to ${name}. Give a folder's path.`);
}

function needsOverwrite(name: string): RowcallError {
  return cannotWrite(name, 'it exists. Pass overwrite (--overwrite) to replace it, or choose another path.');
}

function cannotWrite(name: string, reason: string): RowcallError {
  return new RowcallError('FILE_EXISTS', `Cannot write ${name}: ${reason}`, { file: name });
}
