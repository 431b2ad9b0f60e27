import { types } from 'node:util';
import { fold } from '../../workers/core/graph.js';
import { parseInterval, printInterval } from '../../workers/core/intervals.js';
import { printTimestamp } from '../../workers/core/time.js';
import { parseType, sparkTypeName } from '../../workers/core/type-names.js';
import { WHOLE_GROUP } from '../../workers/core/window-call.js';
import type { WindowFunction } from '../../workers/functions/definition/window-entry.js';
import { definitionOf } from '../../workers/functions/registry.js';
import { printFloat } from '../../workers/values.js';
import type { CallNode, ExpressionNode, ExpressionOfKind, SortNode, WindowNode } from './expression-nodes.js';
import { childrenOf } from './expression-walks.js';
import { identify } from './identity.js';

/** A part that is used twice is spelled twice, so without a limit the text could double at every level. */
const MAX_NAME_LENGTH = 10_000;
const MAX_SUMMARY_LENGTH = 200;

/** What Spark calls a column that has no alias. */
export function describe(node: ExpressionNode, notation = notationOf): string {
  let source = node;
  while (source.kind === 'cast') source = source.input;
  return source.kind === 'column' || source.kind === 'alias' ? source.name : notation(node);
}

/** An expression in Spark's notation. The digest tells apart long ones that differ only in the part left out. */
export const notationOf = abridging(MAX_NAME_LENGTH, (text) => `...${identify(text).slice(0, 8)}...`);

const briefNotation = abridging(MAX_SUMMARY_LENGTH, () => ' ... ');

/** What an error calls an expression. */
export function summarise(node: ExpressionNode): string {
  return describe(node, briefNotation);
}

function abridging(most: number, gap: (text: string) => string): (node: ExpressionNode) => string {
  const known = new WeakMap<ExpressionNode, string>();
  const shortened = (node: ExpressionNode, parts: string[]): string => {
    const text = writeNode(node, parts);
    return text.length <= most ? text : text.slice(0, most / 2) + gap(text) + text.slice(-most / 2);
  };
  return (node) => fold(node, (each) => (each.kind === 'alias' ? [] : childrenOf(each)), shortened, known);
}

/** `parts` are its children, already spelled. */
function writeNode(node: ExpressionNode, parts: readonly string[]): string {
  switch (node.kind) {
    case 'column':
    case 'alias':
      return node.name;
    case 'literal':
      return writeLiteral(node);
    case 'cast':
      return `${node.orNull ? 'TRY_' : ''}CAST(${parts[0]} AS ${sparkTypeName(parseType(node.type))})`;

    case 'sql':
      return node.text;
    case 'udf':
      return `${node.export}(${parts.join(', ')})`;
    case 'call': {
      const call = writeCall(node, parts.slice(0, node.args.length));
      return node.over ? `${call} OVER (${writeWindow(node, node.over, parts.slice(node.args.length))})` : call;
    }
  }
}

function writeCall(node: CallNode, args: readonly string[]): string {
  const { notation, sql } = definitionOf(node.name);
  return notation?.(args, node) ?? `${sql[0]}(${(node.n === undefined ? args : [...args, node.n]).join(', ')})`;
}

function writeLiteral({ value, type = '' }: ExpressionOfKind<'literal'>): string {
  if (value === null) return 'NULL';
  if (value instanceof Uint8Array) return `X'${Buffer.from(value).toString('hex').toUpperCase()}'`;
  if (types.isDate(value))
    return Number.isNaN(value.getTime())
      ? String(value)
      : `TIMESTAMP '${printTimestamp(BigInt(value.getTime()), 'ms')}'`;
  if (typeof value === 'number' && (type.startsWith('float') || !Number.isInteger(value))) return printFloat(value);
  return /^(date|time)/.test(type) ? `${type.toUpperCase()} '${value}'` : String(value);
}

function writeWindow(
  { name, n = 0 }: CallNode,
  { partitionBy, orderBy, frame }: WindowNode,
  parts: readonly string[],
): string {
  const writeKey = ({ descending, nullsFirst }: SortNode, i: number): string =>
    `${parts[partitionBy.length + i]} ${descending ? 'DESC' : 'ASC'} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`;
  const clause = (keyword: string, keys: string[]): string => (keys.length > 0 ? `${keyword} ${keys.join(', ')} ` : '');
  const keys = clause('PARTITION BY', parts.slice(0, partitionBy.length)) + clause('ORDER BY', orderBy.map(writeKey));
  const entry = definitionOf<WindowFunction>(name);
  if (entry.kind === 'frame' && entry.shift)
    return `${keys}ROWS BETWEEN ${entry.shift(n)} FOLLOWING AND ${entry.shift(n)} FOLLOWING`;
  const isByRows = entry.kind === 'ranking' && entry.frameUnit === 'rows';
  const running = { unit: isByRows ? 'rows' : 'range', start: -Infinity, end: 0 };
  const { unit, start, end } = frame ?? (isByRows || orderBy.length > 0 ? running : WHOLE_GROUP);
  return `${keys}${unit.toUpperCase()} BETWEEN ${writeBound(start)} AND ${writeBound(end)}`;
}

function writeBound(distance: number | string): string {
  if (typeof distance === 'string') {
    const { amount, ...fields } = parseInterval(distance);
    const size = printInterval({ ...fields, amount: amount < 0n ? -amount : amount });
    return `${amount < 0n ? `(- ${size})` : size} FOLLOWING`;
  }
  if (distance === 0) return 'CURRENT ROW';
  return `${Number.isFinite(distance) ? Math.abs(distance) : 'UNBOUNDED'} ${distance < 0 ? 'PRECEDING' : 'FOLLOWING'}`;
}
