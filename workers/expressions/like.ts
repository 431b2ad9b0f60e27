import { intersectValidity } from '../columns/bitmap.js';
import type { Column } from '../columns/column.js';
import { BOOLEAN } from '../columns/types.js';
import { RowcallError } from '../errors.js';
import { scalarReader } from '../values/scalars.js';
import { mapRows } from './row-by-row.js';

const ANY_RUN = -1;
const ANY_ONE = -2;

/** SQL's LIKE: `%` is any text and `_` any one character. */
export function like(text: Column, pattern: Column, escapeCharacter: string): Column {
  const [readText, readPattern] = [text, pattern].map(scalarReader);
  let source: string | undefined;
  let tokens: number[] = [];
  return mapRows(BOOLEAN, text.length, intersectValidity(text.validity, pattern.validity), (row) => {
    const next = readPattern(row) as string;
    if (next !== source) tokens = tokenize(next, escapeCharacter);
    source = next;
    return matches(readText(row) as string, tokens);
  });
}

function tokenize(pattern: string, escapeCharacter: string): number[] {
  const characters = [...pattern];
  const tokens: number[] = [];
  for (let i = 0; i < characters.length; i++) {
    const escaped = characters[i] === escapeCharacter;
    const character = characters[escaped ? ++i : i];
    if (escaped && !['%', '_', escapeCharacter].includes(character)) {
      const message = `In the LIKE pattern ${JSON.stringify(pattern)}, ${escapeCharacter} may come only before %, _ or itself.`;
      throw new RowcallError('INVALID_ARGUMENT', message);
    }
    const wildcard = character === '%' ? ANY_RUN : character === '_' ? ANY_ONE : undefined;
    tokens.push((escaped ? undefined : wildcard) ?? (character.codePointAt(0) as number));
  }
  return tokens;
}

/** Goes back only to the last `%`, so unlike a regular expression it cannot take exponential time. */
function matches(text: string, tokens: readonly number[]): boolean {
  const after = (at: number): number => at + ((text.codePointAt(at) as number) > 0xffff ? 2 : 1);
  let [at, token, retryAt, retryToken] = [0, 0, 0, -1];
  while (at < text.length) {
    if (tokens[token] === ANY_RUN) {
      retryToken = ++token;
      retryAt = at;
    } else if (tokens[token] === ANY_ONE || tokens[token] === text.codePointAt(at)) {
      at = after(at);
      token++;
    } else if (retryToken >= 0) {
      retryAt = after(retryAt);
      at = retryAt;
      token = retryToken;
    } else return false;
  }
  while (tokens[token] === ANY_RUN) token++;
  return token === tokens.length;
}
