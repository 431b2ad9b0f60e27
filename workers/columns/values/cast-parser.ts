import type { Scalar } from '../../core/expression.js';
import { withoutZone } from '../../core/time.js';
import { isFloat } from '../../core/type-traits.js';
import type { DataType } from '../../core/types.js';
import { scalarParser } from './parse.js';

const SPACE = 0x20;
const DELETE = 0x7f;

/** Reads text as Spark's cast does. That passes over some parts of it that a file's reader must not lose. */
export function castParser(type: DataType): (text: string) => Scalar | undefined {
  const parse = scalarParser(type);
  const essence = essenceFor(type);
  return (written) => {
    const text = trimControls(written);
    // Spaces outside ASCII are not trimmed.
    return text === text.trim() ? parse(essence(text)) : undefined;
  };
}

function essenceFor(type: DataType): (text: string) => string {
  if (isFloat(type)) return (text) => text.replace(/(?<=[\d.])[df]$/i, '');
  if (type.kind === 'date') return (text) => /^[+-]?\d+-\d+-\d+(?=[T ])/.exec(text)?.[0] ?? text;
  return type.kind === 'timestamp' && type.zone === null ? withoutZone : (text) => text;
}

function trimControls(text: string): string {
  const isBlank = (at: number): boolean => text.charCodeAt(at) <= SPACE || text.charCodeAt(at) === DELETE;
  let [start, end] = [0, text.length];
  while (start < end && isBlank(start)) start++;
  while (end > start && isBlank(end - 1)) end--;
  return text.slice(start, end);
}
