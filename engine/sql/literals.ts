import { printDecimal } from '../../workers/core/decimal.js';
import { parseType } from '../../workers/core/type-names.js';
import { MAX_DECIMAL_DIGITS } from '../../workers/core/types.js';
import { scalarParser } from '../../workers/values.js';
import type { ExpressionNode, Literal } from '../plan/expression-nodes.js';
import { lowerInterval } from './dates.js';
import { locating, sqlError, unsupported } from './errors.js';
import { literal } from './nodes.js';
import { expect, isBlank, open, simpleName } from './read-syntax.js';
import type { Path, Type } from './syntax.js';
import { keywordOf, type Token } from './tokens.js';

export type Parameters = ReadonlyMap<string, Literal>;

const KEYWORDS = new Map([
  ['NULL', null],
  ['TRUE', true],
  ['FALSE', false],
]);
const INTEGER_SUFFIXES: Readonly<Record<string, number[]>> = { '': [32, 64], Y: [8], S: [16], L: [64] };
const TYPE_TAGS: Readonly<Record<string, string>> = {
  Dec: 'decimal',
  Numeric: 'decimal',
  TimestampNtz: 'timestamp_ntz',
};

export function lowerValue(token: Token, parameters: Parameters): ExpressionNode {
  const { kind, value } = token;
  if (kind === 'number') return lowerNumber(token);
  if (kind === 'string') return literal(value);
  if (kind === 'interval') return lowerInterval(token, (part) => lowerValue(part, parameters));
  if (kind === 'binary') {
    if (!/^[\da-f]*$/i.test(value)) throw sqlError('SQL_SYNTAX', `${token.text} may hold only hex digits.`, token);
    return literal(new Uint8Array(Buffer.from(value.length % 2 === 0 ? value : `0${value}`, 'hex')));
  }
  const known = kind === 'parameter' ? parameters.get(value) : KEYWORDS.get(keywordOf(token));
  if (known !== undefined) return literal(known);
  if (kind === 'parameter')
    throw sqlError('INVALID_ARGUMENT', `The parameter ${token.text} has no value. Pass one in params.`, token);
  if (value === '?') throw unsupported('The positional parameter ?', token, 'Name it, as in :limit.');
  throw sqlError('SQL_SYNTAX', `Unexpected ${JSON.stringify(token.text)}.`, token);
}

/** The sign is part of the literal, so that -2147483648 is an int32. No digit passes through a float. */
export function lowerNumber(token: Token, sign = ''): ExpressionNode {
  const [, digits, exponent, suffix] = /^([\d.]+)(?:E([+-]?\d+))?(.*)$/.exec(token.text.toUpperCase()) as string[];
  const refuse = (type: string): Error => sqlError('OVERFLOW', `${sign}${token.text} does not fit ${type}.`, token);

  if (suffix === 'D' || suffix === 'F' || (exponent !== undefined && suffix === '')) {
    const value = Number(`${sign}${digits}e${exponent ?? 0}`);
    const type = suffix === 'F' ? 'float32' : 'float64';
    if (!Number.isFinite(suffix === 'F' ? Math.fround(value) : value)) throw refuse(type);
    return literal(value, type);
  }
  const [whole, fraction] = digits.split('.');
  const unscaled = BigInt(`${sign}${whole}${fraction ?? ''}`);
  if (suffix !== 'BD') {
    const isWhole = fraction === undefined && exponent === undefined;
    const bits = INTEGER_SUFFIXES[suffix].find((width) => isWhole && BigInt.asIntN(width, unscaled) === unscaled);
    if (bits !== undefined) return bits === 64 ? literal(unscaled) : literal(Number(unscaled), `int${bits}`);
    if (suffix !== '') throw refuse(`int${INTEGER_SUFFIXES[suffix][0]}`);
  }
  const shift = (fraction?.length ?? 0) - Number(exponent ?? 0);
  const scale = Math.max(shift, 0);
  const precision = Math.max(String(unscaled).replace('-', '').length + scale - shift, scale);
  if (precision > MAX_DECIMAL_DIGITS) throw refuse(`a decimal of ${MAX_DECIMAL_DIGITS} digits`);
  return literal(printDecimal(unscaled, shift), `decimal(${precision},${scale})`);
}

/** Such as `DATE '2024-03-01'`. */
export function lowerTypedString(syntax: Type, token: Token): ExpressionNode {
  const type = lowerType(syntax, token);
  if (!/^(date|time)/.test(type) || token.kind !== 'string')
    throw unsupported(`A literal of the form ${type.toUpperCase()} ${token.text}`, token, 'Use CAST.');
  if (scalarParser(parseType(type))(token.value) === undefined)
    throw sqlError('INVALID_CAST', `${token.text} is not a valid ${type}.`, token);
  return literal(token.value, type);
}

/** The name of a type, as `parseType` reads it. */
export function lowerType(syntax: Type, at: Token | undefined): string {
  const { tag, body } = open(syntax);
  // In a cast, Spark neither pads nor cuts to the length.
  if (tag === 'Varchar' || tag === 'Char') return 'string';
  if (tag === 'Array') return `array<${lowerType(expect(body as Type, 'AngleBracket', { at }) as Type, at)}>`;
  const [path, ...modifiers] = tag === 'Custom' ? (body as [Path, string[]]) : [undefined, body];
  const name = path ? simpleName(path).value : (TYPE_TAGS[tag] ?? tag.toLowerCase());
  const sizes = modifiers.flat().filter((modifier) => !isBlank(modifier));
  if (sizes.length > 0 && name !== 'decimal') throw unsupported(`A size or a zone on ${name.toUpperCase()}`, at);
  const type = sizes.length > 0 ? `decimal(${open(sizes[0] as Type).body})` : name;
  locating(at, () => parseType(type));
  return type;
}
