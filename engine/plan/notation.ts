import { types } from 'node:util';
import { fold } from '../../workers/core/graph.js';
import { formatFloat } from '../../workers/columns/values/print.js';
import { formatTimestamp } from '../../workers/core/time.js';
import type { Frame } from '../../workers/core/window-call.js';
import {
  childrenOf,
  type ExpressionNode,
  type ExpressionOfKind,
  type SortNode,
  type WindowNode,
} from './expression-nodes.js';
import { identify } from './identity.js';
import { parseType, sparkTypeName } from '../../workers/core/type-names.js';

const OPERATORS: Readonly<Record<string, string>> = {
  plus: '+',
  minus: '-',
  times: '*',
  div: '/',
  mod: '%',
  eq: '=',
  lt: '<',
  lte: '<=',
  gt: '>',
  gte: '>=',
  and: 'AND',
  or: 'OR',
};

const ID_FUNCTIONS = { monotonic: 'monotonically_increasing_id()', partition: 'SPARK_PARTITION_ID()', uuid: 'uuid()' };
const IN_CAPITALS = ['rank', 'denseRank', 'percentRank'];
const COUNTS_ROWS = ['rowNumber', 'ntile', ...IN_CAPITALS];

/** A part that is used twice is spelled twice, so without a limit the text could double at every level. */
const MAX_NAME_LENGTH = 10_000;
const MAX_SUMMARY_LENGTH = 200;

/** What Spark calls a column that has no alias. */
export function describe(node: ExpressionNode, notation = spell): string {
  let source = node;
  while (source.kind === 'cast') source = source.input;
  return source.kind === 'column' || source.kind === 'alias' ? source.name : notation(node);
}

/** An expression in Spark's notation. The digest tells apart long ones that differ only in the part left out. */
export const spell = speller(MAX_NAME_LENGTH, (text) => `...${identify(text).slice(0, 8)}...`);

const spellBriefly = speller(MAX_SUMMARY_LENGTH, () => ' ... ');

/** What an error calls an expression. */
export function summarise(node: ExpressionNode): string {
  return describe(node, spellBriefly);
}

function speller(most: number, gap: (text: string) => string): (node: ExpressionNode) => string {
  const known = new WeakMap<ExpressionNode, string>();
  const shortened = (node: ExpressionNode, parts: string[]): string => {
    const text = spellNode(node, parts);
    return text.length <= most ? text : text.slice(0, most / 2) + gap(text) + text.slice(-most / 2);
  };
  return (node) => fold(node, (each) => (each.kind === 'alias' ? [] : childrenOf(each)), shortened, known);
}

/** `parts` are its children, already spelled. */
function spellNode(node: ExpressionNode, parts: readonly string[]): string {
  switch (node.kind) {
    case 'column':
    case 'alias':
      return node.name;
    case 'literal':
      return spellLiteral(node);
    case 'cast':
      return `CAST(${parts[0]} AS ${sparkTypeName(parseType(node.type))})`;
    case 'id':
      return ID_FUNCTIONS[node.scheme];
    case 'sql':
      return node.text;
    case 'udf':
      return `${node.export}(${parts.join(', ')})`;
    case 'call':
      return spellCall(node.name, parts);
    case 'function':
      return (
        spellFunction(node, parts.slice(0, node.args.length)) +
        (node.over ? ` OVER (${spellWindow(node, node.over, parts.slice(node.args.length))})` : '')
      );
  }
}

function spellLiteral({ value, type = '' }: ExpressionOfKind<'literal'>): string {
  if (value === null) return 'NULL';
  if (value instanceof Uint8Array) return `X'${Buffer.from(value).toString('hex').toUpperCase()}'`;
  if (types.isDate(value))
    return Number.isNaN(value.getTime())
      ? String(value)
      : `TIMESTAMP '${formatTimestamp(BigInt(value.getTime()), 'ms')}'`;
  if (typeof value === 'number' && (type.startsWith('float') || !Number.isInteger(value))) return formatFloat(value);
  return /^(date|time)/.test(type) ? `${type.toUpperCase()} '${value}'` : String(value);
}

function spellCall(name: string, args: readonly string[]): string {
  const [first, ...rest] = args;
  if (name in OPERATORS) return args.reduce((left, right) => `(${left} ${OPERATORS[name]} ${right})`);
  switch (name) {
    case 'neq':
      return `(NOT (${first} = ${rest[0]}))`;
    case 'not':
      return `(NOT ${first})`;
    case 'negate':
      return `(- ${first})`;
    case 'isNull':
      return `(${first} IS NULL)`;
    case 'isNotNull':
      return `(${first} IS NOT NULL)`;
    case 'isIn':
      return `(${first} IN (${rest.join(', ')}))`;
    case 'like':
      return `${first} LIKE ${rest[0]}${rest.length > 1 && rest[1] !== '\\' ? ` ESCAPE '${rest[1]}'` : ''}`;
    case 'when': {
      const keyword = (i: number): string => (i % 2 === 1 ? 'THEN' : i === args.length - 1 ? 'ELSE' : 'WHEN');
      return `CASE ${args.map((arg, i) => `${keyword(i)} ${arg}`).join(' ')} END`;
    }
    default:
      return `${name}(${args.join(', ')})`;
  }
}

function spellFunction({ name, n, ignoreNulls }: ExpressionOfKind<'function'>, args: readonly string[]): string {
  const [value = name === 'count' ? '1' : undefined, ...rest] = args;
  const parts = [value, n, ...(rest.length === 0 && (name === 'lag' || name === 'lead') ? ['NULL'] : rest)];
  const words = name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  const list = parts.filter((part) => part !== undefined).join(', ');
  const suffix = name === 'nthValue' && ignoreNulls ? ' ignore nulls' : '';
  return `${IN_CAPITALS.includes(name) ? words.toUpperCase() : words}(${list})${suffix}`;
}

function spellWindow(
  { name, n = 0 }: ExpressionOfKind<'function'>,
  { partitionBy, orderBy, frame }: WindowNode,
  parts: readonly string[],
): string {
  const spellKey = ({ descending, nullsFirst }: SortNode, i: number): string =>
    `${parts[partitionBy.length + i]} ${descending ? 'DESC' : 'ASC'} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`;
  const clause = (keyword: string, keys: string[]): string => (keys.length > 0 ? `${keyword} ${keys.join(', ')} ` : '');
  const keys = clause('PARTITION BY', parts.slice(0, partitionBy.length)) + clause('ORDER BY', orderBy.map(spellKey));
  if (name === 'lag' || name === 'lead') {
    const bound = `${name === 'lag' ? -n : n} FOLLOWING`;
    return `${keys}ROWS BETWEEN ${bound} AND ${bound}`;
  }
  const isRunning = orderBy.length > 0 || COUNTS_ROWS.includes(name);
  const implied: Frame = {
    unit: orderBy.length === 0 || COUNTS_ROWS.includes(name) ? 'rows' : 'range',
    start: Number.NEGATIVE_INFINITY,
    end: isRunning ? 0 : Number.POSITIVE_INFINITY,
  };
  const { unit, start, end } = frame ?? implied;
  return `${keys}${unit.toUpperCase()} BETWEEN ${spellBound(start)} AND ${spellBound(end)}`;
}

function spellBound(distance: number): string {
  if (distance === 0) return 'CURRENT ROW';
  return `${Number.isFinite(distance) ? Math.abs(distance) : 'UNBOUNDED'} ${distance < 0 ? 'PRECEDING' : 'FOLLOWING'}`;
}
