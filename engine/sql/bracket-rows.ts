// Spark takes `VALUES 1, 2` for two rows of one column. The library wants brackets around every row.
import { keywordOf, type Token } from './tokens.js';

const SET_OPERATORS = /^(UNION|INTERSECT|EXCEPT|MINUS)$/;
const AFTER_ROWS =
  /^(AS|WHERE|GROUP|HAVING|WINDOW|QUALIFY|ORDER|SORT|DISTRIBUTE|CLUSTER|LIMIT|OFFSET|UNION|INTERSECT|EXCEPT|MINUS|JOIN|INNER|CROSS|FULL|NATURAL|SEMI|ANTI|ON|USING|LATERAL)$/;
const INFIXES = /^(AND|OR|NOT|IS|IN|BETWEEN|[IR]?LIKE|REGEXP|ESCAPE|DIV|COLLATE)$/;
const CONSTANTS = /^(NULL|TRUE|FALSE)$/;

export function bracketRows(tokens: readonly Token[]): Token[] {
  const [opening, closing] = [new Set<number>(), new Set<number>()];
  for (const i of tokens.keys()) {
    if (!opensRows(tokens, i)) continue;
    for (let start = i + 1; start < tokens.length; ) {
      const { end, isBracketed } = rowAt(tokens, start);
      if (end > start && !isBracketed) {
        opening.add(start);
        closing.add(end - 1);
      }
      if (keywordOf(tokens[end]) !== ',') break;
      start = end + 1;
    }
  }
  const bracket = (text: string, near: Token): Token => ({ ...near, kind: 'symbol', text, value: text });
  return tokens.flatMap((token, i) => [
    ...(opening.has(i) ? [bracket('(', token)] : []),
    token,
    ...(closing.has(i) ? [bracket(')', token)] : []),
  ]);
}

/** `values` may also name a column or a table. It is the keyword where a table can start, if a value follows it. */
function opensRows(tokens: readonly Token[], at: number): boolean {
  const word = (i: number): string => keywordOf(tokens[i]);
  if (word(at) !== 'VALUES' || at + 1 === tokens.length) return false;
  if (isLiteral(tokens[at + 1])) return true;
  let before = at - 1;
  while (word(before) === '(') before--;
  const startsTable =
    before < 0 ||
    (word(before) === 'FROM' && word(before - 1) !== 'DISTINCT') ||
    word(before) === 'JOIN' ||
    (word(before) === 'AS' && before < at - 1) ||
    SET_OPERATORS.test(word(/^(ALL|DISTINCT)$/.test(word(before)) ? before - 1 : before));
  const isCall = tokens[at + 1].kind === 'word' && (word(at + 2) === '(' || tokens[at + 2]?.kind === 'string');
  return startsTable && (/^([-+(]|CASE)$/.test(word(at + 1)) || (isCall && !AFTER_ROWS.test(word(at + 1))));
}

function isLiteral(token: Token): boolean {
  return !['word', 'quoted', 'symbol'].includes(token.kind) || CONSTANTS.test(keywordOf(token));
}

/** Where the row that starts at `start` ends, and whether one pair of brackets holds all of it. */
function rowAt(tokens: readonly Token[], start: number): { end: number; isBracketed: boolean } {
  let [end, depth, parts] = [start, 0, 0];
  for (; end < tokens.length; end++) {
    const word = keywordOf(tokens[end]);
    if (depth === 0 && (word === ',' || word === ')' || (end > start && followsRows(tokens, end)))) break;
    if (depth === 0) parts++;
    depth += Number(/^([([]|CASE)$/.test(word)) - Number(/^([)\]]|END)$/.test(word));
  }
  return { end, isBracketed: parts === 1 && keywordOf(tokens[start]) === '(' };
}

/** Whether a token starts the alias or the next clause: a name that is no operator, straight after a whole value. */
function followsRows(tokens: readonly Token[], at: number): boolean {
  const [token, previous] = [tokens[at], tokens[at - 1]];
  if (AFTER_ROWS.test(keywordOf(token))) return true;
  const isName = token.kind === 'quoted' || (token.kind === 'word' && !INFIXES.test(keywordOf(token)));
  const endsValue = isLiteral(previous) || /^([)\]]|END)$/.test(keywordOf(previous));
  return isName && endsValue;
}
