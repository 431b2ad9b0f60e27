// Spark's lexical rules. The parser library has other ones: it would read `1.5D` as 1.5 with the alias D, end a string
// at `\'`, and drop hints as comments.
import type { TextPosition } from '../../workers/core/errors.js';
import { sqlError } from './errors.js';

export interface Token extends TextPosition {
  readonly kind: 'word' | 'quoted' | 'string' | 'binary' | 'number' | 'parameter' | 'symbol' | 'interval';
  /** As written. */
  readonly text: string;
  /** Without quotes, escapes or a parameter's colon. */
  readonly value: string;
  /** On a SELECT, what stood between the marks of the hints that follow it. */
  readonly hints?: readonly Token[];
  /** On an interval, which dates.ts makes of several tokens, those after the word INTERVAL. */
  readonly parts?: readonly Token[];
}

type Lexeme = Pick<Token, 'text' | 'value'> & { readonly kind: Token['kind'] | 'space' | 'hint' };

const PATTERNS: ReadonlyArray<readonly [Lexeme['kind'], RegExp, ((text: string) => string)?]> = [
  ['space', /\s+|--[^\r\n]*/y],
  ['string', /r'[^']*'|r"[^"]*"/iy, (text) => text.slice(2, -1)],
  ['string', /'[^'\\]*(?:(?:\\.|'')[^'\\]*)*'|"[^"\\]*(?:(?:\\.|"")[^"\\]*)*"/sy, unquote],
  ['binary', /x'[^']*'|x"[^"]*"/iy, (text) => text.slice(2, -1)],
  ['quoted', /`[^`]*(?:``[^`]*)*`/y, (text) => text.slice(1, -1).replaceAll('``', '`')],
  ['number', /(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?(?:bd|[lsydf])?(?![\p{L}\p{N}_])/iuy],
  ['word', /[\p{L}\p{N}_][\p{L}\p{M}\p{N}_]*/uy],
  ['parameter', /:[\p{L}\p{N}_]+/uy, (text) => text.slice(1)],
  ['symbol', /<=>|<>|<<|>>>?|[<>!=]=|![<>]|\|[|>]|::|->|=>|[-+*/%<>=!~&|^.,;:?()[\]]/y],
];

/** `\%` and `\_` keep their backslash, for LIKE. */
const ESCAPES: Readonly<Record<string, string>> = {
  0: '\0',
  b: '\b',
  n: '\n',
  r: '\r',
  t: '\t',
  Z: '\x1a',
  '%': '\\%',
  _: '\\_',
};

const QUOTES: Readonly<Record<string, string>> = { "'": 'string', '"': 'string', '`': 'quoted name' };

export function tokenize(text: string, start: TextPosition = { line: 1, position: 1 }): Token[] {
  const tokens: Token[] = [];
  let place = start;
  for (let offset = 0; offset < text.length; ) {
    const { kind, ...lexeme } = lexemeAt(text, offset, place);
    const last = tokens.at(-1);
    if (kind === 'hint') {
      if (last === undefined || keywordOf(last) !== 'SELECT')
        throw sqlError('SQL_SYNTAX', 'A hint must directly follow SELECT.', place);
      if (lexeme.value.includes('/*+')) throw sqlError('SQL_SYNTAX', 'A hint cannot hold another.', place);
      const hints = tokenize(lexeme.value, after(place, '/*+'));
      tokens[tokens.length - 1] = { ...last, hints: [...(last.hints ?? []), ...hints] };
    } else if (kind === 'string' && last?.kind === 'string') {
      tokens[tokens.length - 1] = { ...last, text: `${last.text} ${lexeme.text}`, value: last.value + lexeme.value };
    } else if (kind !== 'space') tokens.push({ kind, ...lexeme, ...place });
    offset += lexeme.text.length;
    place = after(place, lexeme.text);
  }
  return tokens;
}

/** A word in capitals, or a symbol. Names in backticks and literals give nothing. */
export function keywordOf(token: Token | undefined): string {
  return token?.kind === 'word' || token?.kind === 'symbol' ? token.text.toUpperCase() : '';
}

/** Where `text` ends, if it starts at `place`. */
export function after({ line, position }: TextPosition, text: string): TextPosition {
  const lines = text.split(/\r\n?|\n/);
  const width = [...lines[lines.length - 1]].length;
  return { line: line + lines.length - 1, position: width + (lines.length > 1 ? 1 : position) };
}

function lexemeAt(source: string, offset: number, place: TextPosition): Lexeme {
  if (source.startsWith('/*', offset)) {
    const text = commentAt(source, offset, place);
    return { kind: text[2] === '+' ? 'hint' : 'space', text, value: text.slice(3, -2) };
  }
  for (const [kind, pattern, readValue] of PATTERNS) {
    pattern.lastIndex = offset;
    const text = pattern.exec(source)?.[0];
    if (text !== undefined) return { kind, text, value: readValue?.(text) ?? text };
  }
  const character = String.fromCodePoint(source.codePointAt(offset) as number);
  const problem =
    character in QUOTES
      ? `This ${QUOTES[character]} has no closing ${character}.`
      : `Unexpected character ${JSON.stringify(character)}. If it is part of a name, put the name in backticks.`;
  throw sqlError('SQL_SYNTAX', problem, place);
}

/** Comments nest. */
function commentAt(source: string, offset: number, place: TextPosition): string {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = offset + 2;
  for (let depth = 1; depth > 0; ) {
    const mark = marks.exec(source);
    if (mark === null) throw sqlError('SQL_SYNTAX', 'This comment has no closing */.', place);
    depth += mark[0] === '/*' ? 1 : -1;
  }
  return source.slice(offset, marks.lastIndex);
}

function unquote(text: string): string {
  const escapes = /\\(?:u([\da-fA-F]{4})|U(00(?:0[\da-fA-F]|10)[\da-fA-F]{4})|([01][0-7]{2})|(.))|''|""/gs;
  return text.slice(1, -1).replace(escapes, (whole, short?: string, long?: string, octal?: string, other?: string) => {
    if (other !== undefined) return ESCAPES[other] ?? other;
    const code = short ?? long ?? octal;
    if (code !== undefined) return String.fromCodePoint(Number.parseInt(code, octal ? 8 : 16));
    return whole[0] === text[0] ? whole[0] : whole;
  });
}
