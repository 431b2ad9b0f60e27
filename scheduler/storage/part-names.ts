// What the files and folders in a folder of parts are called, and the order of their rows.

/** Where a file goes in a folder of parts. */
export interface Part {
  /** Such as `year=2024/month=1`, or empty. */
  readonly folder: string;
  readonly number: number;
  /** Set for the one part of a table without rows. */
  readonly isEmpty?: boolean;
}

export const ONLY_PART: Part = { folder: '', number: 0 };
export const MARKER = '_SUCCESS';

const APPENDED = /(?:^|[/\\])part-a(\d{6,})-\d+\.[^/\\]+$/;
/** A file's name, with the `key=value` folders that hold it. */
const WITHIN_TABLE = /(?<=^|[/\\])(?:[^/\\=]+=[^/\\]*[/\\])*[^/\\]*$/;

/** The parts of an append have its number in their names, so that any reader that goes by name takes them last. */
export function partName({ folder, number }: Part, extension: string, append?: number): string {
  const prefix = append === undefined ? '' : `a${String(append).padStart(6, '0')}-`;
  return `${folder && `${folder}/`}part-${prefix}${String(number).padStart(5, '0')}${extension}`;
}

/** The number of the append that a file is from, or 0. */
export function appendOf(path: string): number {
  return Number(APPENDED.exec(path)?.[1] ?? 0);
}

export function isKeyFolder(name: string): boolean {
  return name.indexOf('=') > 0;
}

/** The folders on the way to these parts, each after the one that holds it. */
export function foldersOf(parts: readonly string[]): string[] {
  const folders = new Set<string>();
  for (const part of parts)
    for (let end = part.indexOf('/'); end >= 0; end = part.indexOf('/', end + 1)) folders.add(part.slice(0, end));
  return [...folders];
}

/** Moves the parts of each append after all the older ones of their table, whichever `key=value` folders they are in. */
export function inAppendOrder<File extends { readonly name: string }>(files: File[]): File[] {
  if (!files.some(({ name }) => appendOf(name) > 0)) return files;
  let [table, lastRoot] = [0, ''];
  const placed = files.map((file) => {
    const root = file.name.replace(WITHIN_TABLE, '');
    if (root !== lastRoot) [table, lastRoot] = [table + 1, root];
    return { file, table, append: appendOf(file.name) };
  });
  return placed.sort((a, b) => a.table - b.table || a.append - b.append).map(({ file }) => file);
}
