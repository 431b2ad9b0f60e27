import { parseDecimal } from '../../core/decimal.js';
import type { Scalar } from '../../core/expression.js';
import { convertUnits, parseTimestamp } from '../../core/time.js';
import { isInteger } from '../../core/type-traits.js';
import type { DataType } from '../../core/types.js';
import { fitterFor } from './scalars.js';

const BOOLEANS = new Map([
  ...['t', 'true', 'y', 'yes', '1'].map((word) => [word, true] as const),
  ...['f', 'false', 'n', 'no', '0'].map((word) => [word, false] as const),
]);

function parseFloatText(text: string): number | undefined {
  if (/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text)) return Number(text);
  if (/^[+-]?inf(inity)?$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  return /^nan$/i.test(text) ? Number.NaN : undefined;
}

/** Gives a function that reads text as Spark's cast to `type` does, with undefined for text that the cast refuses. */
export function scalarParser(type: DataType): (text: string) => Scalar | undefined {
  const fitting = (parse: (text: string) => bigint | undefined): ((text: string) => Scalar | undefined) => {
    const fit = fitterFor(type);
    return (text) => {
      const value = parse(text);
      return value === undefined ? undefined : fit(value);
    };
  };
  if (isInteger(type)) return fitting((text) => (/^[+-]?\d+$/.test(text.trim()) ? BigInt(text) : undefined));

  switch (type.kind) {
    case 'boolean':
      return (text) => BOOLEANS.get(text.trim().toLowerCase());
    case 'float32':
    case 'float64':
      return (text) => parseFloatText(text.trim());
    case 'decimal':
      return fitting((text) => parseDecimal(text, type.scale));
    case 'date':
      return (text) => parseTimestamp(text)?.days;
    case 'timestamp':
    case 'time':
      return fitting((text) => {
        const parsed = parseTimestamp(type.kind === 'time' ? `1970-01-01 ${text.trim()}` : text);
        return parsed && convertUnits(parsed.nanoseconds, 'ns', type.unit);
      });
    default:
      return () => undefined;
  }
}
