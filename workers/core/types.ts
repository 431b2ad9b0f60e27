export type IntegerKind = 'int8' | 'int16' | 'int32' | 'int64' | 'uint8' | 'uint16' | 'uint32' | 'uint64';
export type FloatKind = 'float32' | 'float64';
export type PlainKind = 'null' | 'boolean' | IntegerKind | FloatKind | 'string' | 'binary' | 'date';
export type TimeUnit = 's' | 'ms' | 'us' | 'ns';

type TypeShape =
  /** `date` is int32 days since 1970. A `null` column has no values at all. */
  | { readonly kind: PlainKind }
  /** int64 units since 1970: an instant if it has a zone, a wall-clock reading if not. */
  | { readonly kind: 'timestamp'; readonly unit: TimeUnit; readonly zone: string | null }
  /** The unscaled integer, in 16 bytes up to 38 digits and in 32 above. */
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  | { readonly kind: 'list'; readonly item: Field }
  /** Laid out as a list whose item is a struct of key and value. */
  | { readonly kind: 'map'; readonly item: Field }
  | { readonly kind: 'struct'; readonly fields: Schema }
  /** A time of day or a span of time, as int64 units. */
  | { readonly kind: 'time' | 'duration'; readonly unit: TimeUnit }
  /** Fixed-width values that the engine carries without interpreting them, such as intervals. */
  | { readonly kind: 'opaque'; readonly name: string; readonly bytes: number }
  /** Consecutive CSV fields exactly as the file spells them, quotes and inner delimiters included. Never public. */
  | { readonly kind: 'csv'; readonly fields: number };

export type DataType = TypeShape & {
  /**
   * How the source declared a type that the engine holds in a simpler layout: a dictionary as its values, say.
   * Plain data that only the Arrow and Parquet code reads, to give the same type back.
   */
  readonly declared?: unknown;
  /** Set on text that could be numbers or dates in more than one way, and so has no known order. It says why. */
  readonly ambiguity?: string;
  /** Set on text that is compared by a collation, and not by its bytes. It is the collation's name. */
  readonly collation?: string;
};

export type TypeOfKind<Kind> = DataType & { readonly kind: Kind };

export interface Field {
  readonly name: string;
  readonly type: DataType;
  readonly nullable: boolean;
}

export type Schema = readonly Field[];

export const NULL: DataType = { kind: 'null' };
export const BOOLEAN: DataType = { kind: 'boolean' };
export const INT32: DataType = { kind: 'int32' };
export const INT64: DataType = { kind: 'int64' };
export const FLOAT64: DataType = { kind: 'float64' };
export const STRING: DataType = { kind: 'string' };
export const BINARY: DataType = { kind: 'binary' };
export const DATE: DataType = { kind: 'date' };
/** Spark's timestamp, and the type of a JS `Date`. */
export const TIMESTAMP: DataType = { kind: 'timestamp', unit: 'us', zone: 'UTC' };

export const MAX_DECIMAL_DIGITS = 38;
export const INT64_MAX = 2n ** 63n - 1n;
export const INT64_MIN = -(2n ** 63n);
export const UNITS_PER_SECOND: Readonly<Record<TimeUnit, number>> = { s: 1, ms: 1e3, us: 1e6, ns: 1e9 };
/** The digits after a second's decimal point. */
export const DECIMALS_OF_UNIT: Readonly<Record<TimeUnit, number>> = { s: 0, ms: 3, us: 6, ns: 9 };

/** Which buffers a column of a type has. Code that only moves values goes by this, never by the kind. */
export type Layout = 'none' | 'bits' | 'fixed' | 'bytes' | 'list' | 'struct';

export function layoutOf(type: DataType): Layout {
  switch (type.kind) {
    case 'null':
      return 'none';
    case 'boolean':
      return 'bits';
    case 'string':
    case 'binary':
    case 'csv':
      return 'bytes';
    case 'list':
    case 'map':
      return 'list';
    case 'struct':
      return 'struct';
    default:
      return 'fixed';
  }
}

/** Bytes per value of a type whose layout is `fixed`; 0 for any other. */
export function widthOf(type: DataType): number {
  switch (type.kind) {
    case 'int8':
    case 'uint8':
      return 1;
    case 'int16':
    case 'uint16':
      return 2;
    case 'int32':
    case 'uint32':
    case 'float32':
    case 'date':
      return 4;
    case 'int64':
    case 'uint64':
    case 'float64':
    case 'timestamp':
    case 'time':
    case 'duration':
      return 8;
    case 'decimal':
      return type.precision > MAX_DECIMAL_DIGITS ? 32 : 16;
    case 'opaque':
      return type.bytes;
    default:
      return 0;
  }
}

export function listOf(type: DataType): DataType {
  return { kind: 'list', item: { name: 'item', type, nullable: true } };
}

export function childFields(type: DataType): Schema {
  if (type.kind === 'struct') return type.fields;
  return type.kind === 'list' || type.kind === 'map' ? [type.item] : [];
}
