import type { Column } from '../../columns/column.js';
import { asInt32 } from '../../columns/memory/scratch.js';
import { mapRows } from '../../columns/values/row-by-row.js';
import { STRING } from '../../core/types.js';
import { type Part, partOf } from './calendar.js';
import { dayNames, type Field, monthNames, type Piece, zeroOffset } from './time-pattern.js';

type Printer = (row: number) => string;

const NUMBERS: Readonly<Record<string, Part>> = {
  ...({ y: 'year', Q: 'quarter', M: 'month', d: 'day', D: 'dayOfYear' } as const),
  ...({ H: 'hour', m: 'minute', s: 'second' } as const),
};

/** Prints times whose years fit int32. The kernels find their parts, and only the text is put together row by row. */
export function printTimes(times: Column, pieces: readonly Piece[]): Column {
  const parts = new Map<Part, Int32Array>();
  const reader = (part: Part): ((row: number) => number) => {
    const halves = parts.get(part) ?? asInt32(partOf(times, part).values);
    parts.set(part, halves);
    return (row) => halves[2 * row];
  };
  const printersOf = (piece: Piece): Printer[] => {
    if (piece.kind === 'optional') return piece.pieces.flatMap(printersOf);
    return [piece.kind === 'text' ? () => piece.text : fieldPrinter(piece, reader)];
  };
  const printers = pieces.flatMap(printersOf);
  return mapRows(STRING, times.length, times.validity, (row) => {
    let text = '';
    for (const print of printers) text += print(row);
    return text;
  });
}

function fieldPrinter(field: Field, reader: (part: Part) => (row: number) => number): Printer {
  const { letter, count } = field;
  const pad = (value: number): string => String(value).padStart(count, '0');
  const of = (part: Part, print: (value: number) => string): Printer => {
    const read = reader(part);
    return (row) => print(read(row));
  };
  const named = (part: Part, names: readonly string[]): Printer => of(part, (value) => names[value - 1]);

  if (letter === 'M' && count > 2) return named('month', monthNames(count));
  if (letter === 'Q' && count === 3) return named('quarter', ['Q1', 'Q2', 'Q3', 'Q4']);
  if (letter === 'Q' && count === 4)
    return named('quarter', ['1st quarter', '2nd quarter', '3rd quarter', '4th quarter']);
  switch (letter) {
    case 'y':
      return of('year', (year) => {
        if (count === 2) return pad(Math.abs(year) % 100);
        return (year < 0 ? '-' : count >= 4 && year >= 10 ** count ? '+' : '') + pad(Math.abs(year));
      });
    case 'E':
      return named('isoDayOfWeek', dayNames(count));
    case 'a':
      return of('hour', (hour) => (hour < 12 ? 'AM' : 'PM'));
    case 'h':
      return of('hour', (hour) => pad(hour % 12 || 12));
    case 'K':
      return of('hour', (hour) => pad(hour % 12));
    case 'k':
      return of('hour', (hour) => pad(hour || 24));
    case 'S':
      return of('nanosecond', (nanoseconds) => String(nanoseconds).padStart(9, '0').slice(0, count));
    case 'X':
    case 'x':
    case 'Z':
      return () => zeroOffset(field);
    default:
      return of(NUMBERS[letter], pad);
  }
}
