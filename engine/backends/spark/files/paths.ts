import { Relation } from '../connect/relation.js';

/** Spark takes every path for a glob. This one matches only `path`. */
export function literally(path: string): string {
  return path.replace(/[\\*?[\]{}]/g, '\\$&');
}

/** A source that reads no content unless asked to, and so needs no schema found. */
export function entriesAt(path: string): Relation {
  return Relation.read({ format: 'binaryFile', paths: [path], options: { recursiveFileLookup: 'true' } });
}
