import { closest, distance } from 'fastest-levenshtein';
import { RowcallError } from '../errors.js';

const MAX_LISTED = 30;

/** The position of the exact name, or else of the only name that differs from it in case alone. */
export function findName(names: readonly string[], name: string): number | undefined {
  const exact = names.indexOf(name);
  if (exact >= 0) return exact;
  const matches = names.filter((other) => other.toLowerCase() === name.toLowerCase());
  if (matches.length <= 1) return matches.length === 1 ? names.indexOf(matches[0]) : undefined;
  const message = `Column "${name}" could be ${matches.map((match) => `"${match}"`).join(' or ')}. Spell it exactly.`;
  throw new RowcallError('AMBIGUOUS_COLUMN', message, { column: name });
}

/** `where` may say which table was searched, as in ` on the right of the join`. */
export function requireName(names: readonly string[], name: string, where = ''): number {
  const index = findName(names, name);
  if (index !== undefined) return index;
  const listed = names.slice(0, MAX_LISTED).join(', ') + (names.length > MAX_LISTED ? ', ...' : '');
  const message = `No column "${name}"${where}.${suggestion(name, names)} Columns: ${listed || 'none'}.`;
  throw new RowcallError('UNKNOWN_COLUMN', message, { column: name });
}

/** ` Did you mean "x"?` if one of `names` is close to `name`, and otherwise nothing. */
export function suggestion(name: string, names: readonly string[]): string {
  if (names.length === 0) return '';
  const nearest = closest(name, names);
  return distance(name, nearest) <= Math.min(name.length - 1, Math.max(2, name.length / 3))
    ? ` Did you mean "${nearest}"?`
    : '';
}

export function requireDistinct(names: readonly string[], remedy: string): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name))
      throw new RowcallError('DUPLICATE_COLUMN', `Two columns would be named "${name}". ${remedy}`, { column: name });
    seen.add(name);
  }
}

export function namesOf(schema: ReadonlyArray<{ readonly name: string }>): string[] {
  return schema.map((field) => field.name);
}
