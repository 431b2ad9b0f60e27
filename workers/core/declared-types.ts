import { childFields, type DataType, type Field, type IntegerKind, widthOf } from './types.js';

/** What `DataType.declared` holds: how a source's type differs from the plain Arrow form of ours. */
export interface Declared {
  readonly dictionary?: {
    readonly indices: IntegerKind;
    /** All its values in their order, a character to a byte, where that order matters. */
    readonly entries?: readonly string[];
    /** Whether its source ranks the values in that order. We never do. */
    readonly isOrdered?: boolean;
  };
  /** Strings, binaries and lists with 64-bit offsets, and strings and binaries as 16-byte views. */
  readonly form?: 'large' | 'view';
  /** The length of every value of a fixed-size binary or list. */
  readonly size?: number;
  /** Bytes per value of a half float, or of a decimal that is not as wide as ours. */
  readonly width?: number;
  /** A date in milliseconds. It is held as a timestamp, because some writers put a time of day in it. */
  readonly date64?: boolean;
  readonly keysSorted?: boolean;
  /** The field's metadata, which is where extension types are named. */
  readonly metadata?: ReadonlyArray<[string, string]>;
  /** A Parquet annotation that changes no layout, such as UUID or JSON, as the footer has it. */
  readonly annotation?: object;
  /** A timestamp in Parquet's old form, which is an instant to Spark and a clock's reading to other readers. */
  readonly int96?: boolean;
}

/** The key of a field's metadata under which an extension type is named. */
export const EXTENSION_NAME = 'ARROW:extension:name';
export const VARIANT_EXTENSION = 'arrow.parquet.variant';

/** Whether a struct is the stored form of a Parquet VARIANT, which we carry but cannot decode. */
export function isVariant(type: DataType): boolean {
  return new Map(declaredOf(type).metadata).get(EXTENSION_NAME) === VARIANT_EXTENSION;
}

export function declaredOf(type: DataType): Declared {
  return (type.declared as Declared | undefined) ?? {};
}

export function declare(type: DataType, declared: Declared): DataType {
  return { ...type, declared: { ...declaredOf(type), ...declared } };
}

/** Bytes per value in Arrow of a type whose layout is `fixed`. */
export function arrowWidth(type: DataType): number {
  if (type.kind === 'time' && (type.unit === 's' || type.unit === 'ms')) return 4;
  return declaredOf(type).width ?? widthOf(type);
}

/** A nested type with each of its fields replaced. Any other type is returned as it is. */
export function mapFields(type: DataType, change: (field: Field, index: number) => Field): DataType {
  if (type.kind === 'struct') return { ...type, fields: type.fields.map(change) };
  return type.kind === 'list' || type.kind === 'map' ? { ...type, item: change(type.item, 0) } : type;
}

/** For two types that are `sameType`: the one that holds the values of both, with what they declare alike. */
export function meetTypes(a: DataType, b: DataType): DataType {
  const others = childFields(b);
  const met = mapFields(a, (field, i) => ({
    name: field.name,
    type: meetTypes(field.type, others[i].type),
    nullable: field.nullable || others[i].nullable,
  }));
  if (a.declared === undefined) return met;
  const [ours, theirs] = [declaredOf(a), declaredOf(b)];
  const isAlike = (key: keyof Declared): boolean => asText(ours[key]) === asText(theirs[key]);
  const alike: Declared = Object.fromEntries(Object.entries(ours).filter(([key]) => isAlike(key as keyof Declared)));
  // Two dictionaries together may have more values than narrow indices can count.
  const isWidened = ours.dictionary && theirs.dictionary && !alike.dictionary?.entries;
  return { ...met, declared: isWidened ? { ...alike, dictionary: { indices: 'int32' } } : alike };
}

function asText(value: unknown): string {
  return JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? String(part) : part));
}
