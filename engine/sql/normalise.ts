// Where the library's grammar falls short of Spark's, it is given another spelling of the same thing.
import { isShift, SHIFT_STAND_IN } from './bit-operators.js';
import { keywordOf, type Token } from './tokens.js';

const NORMALISED: Readonly<Record<string, string>> = {
  '!': 'NOT',
  '!<': '>=',
  '!>': '<=',
  '||': '+ ? +',
  TOP: '`name`',
  CEIL: '`name`',
  FLOOR: '`name`',
};
const ARRANGING = ['ORDER', 'SORT', 'DISTRIBUTE', 'CLUSTER'];

/** The library knows `first(x) IGNORE NULLS`, but not `first(x IGNORE NULLS)`. */
export function moveNullTreatments(written: readonly Token[]): Token[] {
  const tokens = [...written];
  for (let i = 2; i < tokens.length; i++) {
    const [treatment, nulls, bracket] = [i - 2, i - 1, i].map((at) => keywordOf(tokens[at]));
    if (bracket !== ')' || nulls !== 'NULLS' || !['IGNORE', 'RESPECT'].includes(treatment)) continue;
    tokens.splice(i - 2, 3, tokens[i], tokens[i - 2], tokens[i - 1]);
    i += 2;
  }
  return tokens;
}

/**
 * What the library reads in place of each token. It expects SORT BY, DISTRIBUTE BY and CLUSTER BY before HAVING, and
 * binds them to one side of a union. Spark has them where ORDER BY is, so all four become one ORDER BY list, in which
 * a placeholder marks the start of each clause.
 */
export function normalise(tokens: readonly Token[]): string[] {
  const word = (i: number): string => keywordOf(tokens[i]);
  const startsSort = (i: number): boolean => ARRANGING.includes(word(i)) && word(i + 1) === 'BY';
  // For each open bracket, the clause that it has reached.
  const clauses = [''];
  return tokens.map((token, i) => {
    if (word(i) === '(') clauses.push('');
    if (word(i) === ')' && clauses.length > 1) clauses.pop();
    const clause = clauses[clauses.length - 1];
    if (startsSort(i) || word(i) === 'SELECT' || (word(i) === 'WINDOW' && word(i + 2) === 'AS'))
      clauses[clauses.length - 1] = word(i);

    if (startsSort(i)) return ARRANGING.includes(clause) ? ', ?' : 'ORDER BY ?';
    if (startsSort(i - 1)) return ',';
    // Spark lets a CROSS JOIN have a condition, and an inner join have none.
    if (word(i) === 'CROSS' && word(i + 1) === 'JOIN') return 'INNER';
    // ALL is a keyword after GROUP BY only if it is the whole list.
    const goesOn = tokens[i + 1]?.kind === 'symbol' && word(i + 1) !== ')';
    if (word(i) === 'ALL' && word(i - 2) === 'GROUP' && goesOn) return '`name`';
    // `WINDOW b AS a` needs brackets.
    if (clause === 'WINDOW' && word(i - 1) === 'AS') return `(${standIn(token)})`;
    return isShift(token, tokens[i + 1]) ? SHIFT_STAND_IN : standIn(token);
  });
}

/** Literals and quoted names are read from their tokens afterwards, so the library needs only their shape. */
function standIn(token: Token): string {
  switch (token.kind) {
    case 'string':
    case 'binary':
      return "''";
    case 'parameter':
    case 'interval':
      return '?';
    case 'number':
      return /^\d+$/.test(token.text) ? token.text : '0.0';
    case 'quoted':
      return '`name`';
    case 'word':
      return /^[a-z_]\w*$/i.test(token.text) ? (NORMALISED[keywordOf(token)] ?? token.text) : '`name`';
    case 'symbol':
      return NORMALISED[token.text] ?? token.text;
  }
}
