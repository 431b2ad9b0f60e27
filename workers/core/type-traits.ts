import { childFields, type DataType, type FloatKind, type IntegerKind, layoutOf, type TypeOfKind } from './types.js';

export function isInteger(type: DataType): type is TypeOfKind<IntegerKind> {
  return type.kind.startsWith('int') || isUnsigned(type);
}

export function isUnsigned(type: DataType): boolean {
  return type.kind.startsWith('uint');
}

export function isFloat(type: DataType): type is TypeOfKind<FloatKind> {
  return type.kind === 'float32' || type.kind === 'float64';
}

export function isNumeric(type: DataType): boolean {
  return isInteger(type) || isFloat(type) || type.kind === 'decimal';
}

/** Whether values of a type have an order, and so can be sorted, grouped, joined on and compared. */
export function isOrdered(type: DataType): boolean {
  return layoutOf(type) !== 'list' && type.kind !== 'struct' && type.kind !== 'opaque';
}

/** The name that users see in schemas and errors. Types with the same name have the same layout and meaning. */
export function typeName(type: DataType): string {
  switch (type.kind) {
    case 'timestamp':
      return `timestamp(${type.unit}${type.zone === null ? '' : `, ${type.zone}`})`;
    case 'time':
    case 'duration':
      return `${type.kind}(${type.unit})`;
    case 'decimal':
      return `decimal(${type.precision},${type.scale})`;
    case 'list':
      return `list<${typeName(type.item.type)}>`;
    case 'map':
      return `map<${childFields(type.item.type)
        .map((field) => typeName(field.type))
        .join(', ')}>`;
    case 'struct':
      return `struct<${type.fields.map((field) => `${field.name}: ${typeName(field.type)}`).join(', ')}>`;
    case 'opaque':
      return type.name;
    default:
      return type.kind;
  }
}

export function sameType(a: DataType, b: DataType): boolean {
  return typeName(a) === typeName(b);
}
