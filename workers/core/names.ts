import { closest, distance } from 'fastest-levenshtein';
import { RowcallError } from './errors.js';

const MAX_LISTED = 30;

/** Finds columns by name, in constant time. A name is matched exactly, or else by the only one that differs in case alone. */
export class NameIndex {
  private readonly names: string[] = [];
  private readonly byLowerCase = new Map<string, number[]>();

  constructor(names: readonly string[]) {
    for (const [index, name] of names.entries()) this.set(index, name);
  }

  /** Adds a name at the end, or changes the case of one. */
  set(index: number, name: string): void {
    const alike = this.byLowerCase.get(name.toLowerCase()) ?? [];
    if (index === this.names.length) alike.push(index);
    this.byLowerCase.set(name.toLowerCase(), alike);
    this.names[index] = name;
  }

  find(name: string): number | undefined {
    const alike = this.byLowerCase.get(name.toLowerCase()) ?? [];
    const index = alike.length > 1 ? alike.find((each) => this.names[each] === name) : alike[0];
    if (index !== undefined || alike.length === 0) return index;
    const choices = alike.map((each) => `"${this.names[each]}"`).join(' or ');
    throw new RowcallError('AMBIGUOUS_COLUMN', `Column "${name}" could be ${choices}. Spell it exactly.`, {
      column: name,
    });
  }

  /** `where` may say which table was searched, as in ` on the right of the join`. */
  require(name: string, where = ''): number {
    const index = this.find(name);
    if (index !== undefined) return index;
    throw new RowcallError('UNKNOWN_COLUMN', noColumn(this.names, name, where), { column: name });
  }
}

/** What to say of a name that is none of `names`. */
export function noColumn(names: readonly string[], name: string, where = ''): string {
  const listed = names.slice(0, MAX_LISTED).join(', ') + (names.length > MAX_LISTED ? ', ...' : '');
  return `No column "${name}"${where}.${suggestion(name, names)} Columns: ${listed || 'none'}.`;
}

type Named = ReadonlyArray<string | { readonly name: string }>;

const indexes = new WeakMap<Named, NameIndex>();

/** The index of a list of names or fields, which must not change afterwards. */
function indexOf(columns: Named): NameIndex {
  const index =
    indexes.get(columns) ?? new NameIndex(columns.map((each) => (typeof each === 'string' ? each : each.name)));
  indexes.set(columns, index);
  return index;
}

export function findName(columns: Named, name: string): number | undefined {
  return indexOf(columns).find(name);
}

export function requireName(columns: Named, name: string, where?: string): number {
  return indexOf(columns).require(name, where);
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

/** Each repeat of a name becomes `name_2`, `name_3` and so on, passing over names that are in use. */
export function numberRepeats(names: readonly string[]): string[] {
  const taken = new Set(names);
  const lastSuffix = new Map<string, number>();
  return names.map((name) => {
    let suffix = (lastSuffix.get(name) ?? 0) + 1;
    while (suffix > 1 && taken.has(`${name}_${suffix}`)) suffix++;
    lastSuffix.set(name, suffix);
    return suffix > 1 ? `${name}_${suffix}` : name;
  });
}

export function namesOf(schema: ReadonlyArray<{ readonly name: string }>): string[] {
  return schema.map((field) => field.name);
}
