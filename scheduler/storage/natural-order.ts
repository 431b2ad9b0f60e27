/**
 * Compares paths as people would: `part-2` before `part-10`, letters without regard to case, and a folder's files
 * together. It does not use the locale, so the order is the same on every machine.
 */
export function naturalOrder(a: string, b: string): number {
  return compareText(naturalKey(a), naturalKey(b));
}

export function inNaturalOrder(paths: Iterable<string>): string[] {
  return Array.from(paths, (path) => ({ path, key: naturalKey(path) }))
    .sort((a, b) => compareText(a.key, b.key))
    .map(({ path }) => path);
}

/** A number is led by its length, so that keys compare as plain text. The path itself follows, to settle ties. */
function naturalKey(path: string): string {
  const key = path
    .toLowerCase()
    .replace(/[/\\]/g, '\x01')
    .replace(/0*(\d+)/g, (_, digits: string) => `0${String.fromCharCode(digits.length)}${digits}`);
  return `${key}\0${path}`;
}

function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}
