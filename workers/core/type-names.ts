import { RowcallError } from './errors.js';
import { typeName } from './type-traits.js';
import {
  type DataType,
  type Field,
  MAX_DECIMAL_DIGITS,
  type PlainKind,
  type Schema,
  TIMESTAMP,
  type TimeUnit,
} from './types.js';

/** A column's name, and the name of its type. */
export interface FieldNode {
  readonly name: string;
  readonly type: string;
}

const PLAIN_KINDS: readonly PlainKind[] = [
  ...(['boolean', 'int8', 'int16', 'int32', 'int64', 'uint8', 'uint16', 'uint32', 'uint64'] as const),
  ...(['float32', 'float64', 'string', 'binary', 'date', 'null'] as const),
];

const SPARK_NAMES: Readonly<Record<string, PlainKind>> = {
  bool: 'boolean',
  tinyint: 'int8',
  byte: 'int8',
  smallint: 'int16',
  short: 'int16',
  int: 'int32',
  integer: 'int32',
  bigint: 'int64',
  long: 'int64',
  float: 'float32',
  real: 'float32',
  double: 'float64',
  void: 'null',
};

const NAMED = new Map<string, DataType>([
  ...PLAIN_KINDS.map((kind) => [kind, { kind }] as const),
  ...Object.entries(SPARK_NAMES).map(([name, kind]) => [name, { kind }] as const),
  ['timestamp', TIMESTAMP],
  ['timestamp_ltz', TIMESTAMP],
  ['timestamp_ntz', { kind: 'timestamp', unit: 'us', zone: null }],
  ['time', { kind: 'time', unit: 'us' }],
  ['decimal', { kind: 'decimal', precision: 10, scale: 0 }],
]);

/** Reads a type's name: what `schema()` gives, or Spark's name for it. */
export function parseType(name: string): DataType {
  const type = typeof name === 'string' ? tryParse(name.trim()) : undefined;
  if (type !== undefined) return type;
  throw new RowcallError(
    'INVALID_ARGUMENT',
    `Unknown type ${JSON.stringify(String(name))}. Types: ${PLAIN_KINDS.join(', ')}, timestamp, timestamp(unit, zone), ` +
      `decimal(precision, scale) with up to ${MAX_DECIMAL_DIGITS} digits, list<T>, map<K, V>, struct<name: T>.`,
  );
}

/** A type as Spark's SQL writes it, or in capitals as we do if Spark has no such type. */
export function sparkTypeName(type: DataType): string {
  if (type.kind === 'timestamp') return type.zone === null ? 'TIMESTAMP_NTZ' : 'TIMESTAMP';
  if (type.kind === 'list') return `ARRAY<${sparkTypeName(type.item.type)}>`;
  const known = Object.entries(SPARK_NAMES).find(([name, kind]) => kind === type.kind && name !== 'bool');
  return (known?.[0] ?? typeName(type)).toUpperCase();
}

export function parseFields(fields: readonly FieldNode[]): Schema {
  return fields.map(({ name, type }) => field(name, parseType(type)));
}

function field(name: string, type: DataType): Field {
  return { name, type, nullable: true };
}

function tryParse(name: string): DataType | undefined {
  const match = /^(\w+)\s*[(<](.*)[)>]$/s.exec(name);
  if (match === null) return NAMED.get(name.toLowerCase());
  const kind = match[1].toLowerCase();
  const args = splitArguments(match[2]);
  const unit = ['s', 'ms', 'us', 'ns'].includes(args[0]) ? (args[0] as TimeUnit) : undefined;

  if (kind === 'decimal' && args.length <= 2 && args.every((arg) => /^\d+$/.test(arg))) {
    const [precision, scale = 0] = args.map(Number);
    return precision >= 1 && precision <= MAX_DECIMAL_DIGITS && scale <= precision
      ? { kind, precision, scale }
      : undefined;
  }
  if (kind === 'timestamp' && unit && args.length <= 2) return { kind, unit, zone: args[1] ?? null };
  if ((kind === 'time' || kind === 'duration') && unit && args.length === 1) return { kind, unit };
  if ((kind === 'list' || kind === 'array') && args.length === 1)
    return { kind: 'list', item: field('item', parseType(args[0])) };
  if (kind === 'map' && args.length === 2) {
    const fields = [{ ...field('key', parseType(args[0])), nullable: false }, field('value', parseType(args[1]))];
    return { kind, item: { name: 'entries', type: { kind: 'struct', fields }, nullable: false } };
  }
  if (kind === 'struct' && args.every((arg) => arg.includes(':'))) {
    const colon = (arg: string): number => arg.indexOf(':');
    return {
      kind,
      fields: args.map((arg) => field(arg.slice(0, colon(arg)).trim(), parseType(arg.slice(colon(arg) + 1)))),
    };
  }
  return undefined;
}

/** Splits at the commas that no bracket encloses. */
function splitArguments(text: string): string[] {
  const args = [''];
  let depth = 0;
  for (const character of text) {
    depth += Number('(<'.includes(character)) - Number(')>'.includes(character));
    if (character === ',' && depth === 0) args.push('');
    else args[args.length - 1] += character;
  }
  return args.map((arg) => arg.trim());
}
