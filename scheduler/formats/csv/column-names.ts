import { excerpt } from '../../../workers/core/errors.js';
import type { Layout } from '../../../workers/formats/csv/layout.js';

const MAX_LISTED = 5;

/** What Spark calls a column that has no name. */
export function positionalName(position: number): string {
  return `_c${position}`;
}

/** A distinct name for each column. `warn` hears of those that the file does not give. */
export function columnNames({ header, grammar }: Layout, warn: (message: string) => void): string[] {
  const given = Array.from({ length: grammar.width }, (_, i) => {
    const cell = header?.cells[i] ?? '';
    // Spaces inside quotes are meant. Those around a bare name are not.
    return cell === header?.written[i] ? cell.trim() : cell;
  });
  const taken = new Set(given);
  const nextSuffix = new Map<string, number>();
  const changes: string[] = [];
  const names = given.map((name, i) => {
    const stem = name || positionalName(i);
    let suffix = nextSuffix.get(stem);
    if (suffix === undefined && name !== '') {
      nextSuffix.set(stem, 2);
      return name;
    }
    let unique = stem;
    for (suffix ??= 2; taken.has(unique); suffix++) unique = `${stem}_${suffix}`;
    if (name !== '') nextSuffix.set(stem, suffix);
    taken.add(unique);
    changes.push(`column ${i + 1} is ${excerpt(unique)}`);
    return unique;
  });
  if (header !== undefined && changes.length > 0) {
    const more = changes.length > MAX_LISTED ? `, and ${changes.length - MAX_LISTED} more likewise` : '';
    warn(`some column names are missing or repeated, so ${changes.slice(0, MAX_LISTED).join(', ')}${more}.`);
  }
  return names;
}
