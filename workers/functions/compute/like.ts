import { emptyBitmap, getBit, intersectValidity } from '../../columns/bitmap.js';
import { bytesOf, type Column } from '../../columns/column.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { asInt32, inScratch, withScratch } from '../../columns/memory/scratch.js';
import { scalarReader } from '../../columns/values/scalars.js';
import { RowcallError } from '../../core/errors.js';
import { booleanColumn } from './logic.js';

const kernels = loadKernels('like');

const WILDCARDS = new Map([
  ['%', -1],
  ['_', -2],
]);

/** SQL's LIKE: `%` is any text and `_` any one character. `pattern` is one for all rows, or a column of them. */
export function matchLike(text: Column, pattern: string | Column, escapeCharacter: string): Column {
  const { length } = text;
  const matches = emptyBitmap(length);
  if (typeof pattern === 'string') {
    const tokens = likeTokens(pattern, escapeCharacter);
    kernels.matchRows(text.offsets, text.values, 0, length, tokens, tokens.length, matches);
    return booleanColumn(length, matches, text.validity);
  }
  const validity = intersectValidity(text.validity, pattern.validity);
  const readPattern = scalarReader(pattern);
  const [offsets, values] = [asInt32(inScratch(bytesOf(text.offsets))), inScratch(text.values)];
  for (let row = 0; row < length; row++) {
    if (validity !== null && !getBit(validity, row)) continue;
    const tokens = likeTokens(readPattern(row) as string, escapeCharacter);
    withScratch(() => kernels.matchRows(offsets, values, row, row + 1, tokens, tokens.length, matches));
  }
  return booleanColumn(length, matches, validity);
}

export function likeTokens(pattern: string, escapeCharacter: string): Int32Array {
  const characters = [...pattern];
  const tokens: number[] = [];
  for (let i = 0; i < characters.length; i++) {
    const escaped = characters[i] === escapeCharacter;
    const character = characters[escaped ? ++i : i];
    if (escaped && !WILDCARDS.has(character) && character !== escapeCharacter) {
      const message = `In the LIKE pattern ${JSON.stringify(pattern)}, ${escapeCharacter} may come only before %, _ or itself.`;
      throw new RowcallError('INVALID_ARGUMENT', message);
    }
    const wildcard = escaped ? undefined : WILDCARDS.get(character);
    if (wildcard === undefined) tokens.push(...Buffer.from(character));
    else tokens.push(wildcard);
  }
  return Int32Array.from(tokens);
}
