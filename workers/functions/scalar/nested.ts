import { emptyBitmap } from '../../columns/bitmap.js';
import { makeColumn } from '../../columns/column.js';
import { commonType } from '../../core/common-type.js';
import { RowcallError } from '../../core/errors.js';
import { type Expression, literalAs } from '../../core/expression.js';
import { findName, namesOf, requireDistinct, suggestion } from '../../core/names.js';
import { isInteger, typeName } from '../../core/type-traits.js';
import { childFields, type DataType, INT32, listOf, type Schema, STRING, type TypeOfKind } from '../../core/types.js';
import { fieldValues, itemsAt, listsOf, sizesOf, valuesAt } from '../compute/nested.js';
import { COLUMN, type Generator, OPERATOR, type ScalarFunction } from '../definition/entry.js';
import { requireItems, requireOrdered } from '../definition/requirements.js';
import {
  asGiven,
  cast,
  is,
  isTextLiteral,
  mismatch,
  type Resolution,
  type TypedOperand,
  unify,
  widen,
  widenAll,
} from '../definition/typing.js';

/** The fields that a name can reach: a struct's, or those of a list's structs. */
function fieldsIn(type: DataType): Schema | undefined {
  const inner = type.kind === 'list' ? type.item.type : type;
  return inner.kind === 'struct' ? inner.fields : undefined;
}

/** Spark finds the field by its name, and a worker by its position, which becomes a third argument. */
function resolveField(whole: TypedOperand, fields: Schema, name: string): Resolution {
  const index = findName(fields, name);
  if (index === undefined) {
    const names = namesOf(fields);
    const message = `"${whole.text}" has no field "${name}".${suggestion(name, names)} Fields: ${names.join(', ') || 'none'}.`;
    throw new RowcallError('UNKNOWN_COLUMN', message, { column: `${whole.text}.${name}` });
  }
  const [field, { type, nullable }] = [fields[index], whole.expression];
  return {
    type: type.kind === 'list' ? listOf(field.type) : field.type,
    args: [whole.expression, literalAs(field.name, STRING), literalAs(index, INT32)],
    nullable: nullable || field.nullable,
  };
}

function resolveIndex([list, index]: readonly TypedOperand[], text: string): Resolution {
  const { type } = list.expression;
  if (type.kind !== 'list') throw mismatch(`${text} needs a list, but ${is(list)}.`, list);
  if (!isInteger(index.expression.type) && index.expression.type.kind !== 'null')
    throw mismatch(`${text} needs a whole number as its index, but ${is(index)}.`, index);
  return { type: type.item.type, args: [list.expression, cast(index, INT32)], nullable: true };
}

/** Keys are compared in the type that they meet in, so a wide key is not cut down to one that the map has. */
function resolveKey([map, key]: readonly TypedOperand[], text: string): Resolution {
  const { item } = map.expression.type as TypeOfKind<'map'>;
  const [keys, values] = childFields(item.type);
  requireOrdered(key, text);
  const type = isTextLiteral(key.expression) ? keys.type : commonType(keys.type, key.expression.type);
  if (type === undefined) throw mismatch(`${text} needs a key of type ${typeName(keys.type)}, but ${is(key)}.`, key);
  const entries: DataType = { kind: 'struct', fields: [{ ...keys, type }, values] };
  const args = [widen(map, { kind: 'map', item: { ...item, type: entries } }), widen(key, type)];
  return { type: values.type, args, nullable: true };
}

export const getItem: ScalarFunction = {
  ...OPERATOR,
  doc: "A list's item by its index from 0, a map's value or null if it lacks the key, or a struct's field. An index outside the list is an error.",
  parameters: [COLUMN, { name: 'key', kind: 'operand' }],
  notation: ([whole, key]) => `${whole}[${key}]`,
  resolve(operands, text) {
    const [whole, { expression: key }] = operands;
    const { type } = whole.expression;
    const fields = fieldsIn(type);
    if (fields && isTextLiteral(key)) return resolveField(whole, fields, key.value);
    if (type.kind === 'list') return resolveIndex(operands, text);
    if (type.kind === 'map') return resolveKey(operands, text);
    const needed = fields ? "a field's name as a literal" : 'a struct, a list or a map';
    const culprit = operands[fields ? 1 : 0];
    throw mismatch(`${text} needs ${needed}, but ${is(culprit)}.`, culprit);
  },
  compute({ active, argumentCount, text, column, operand, literal }) {
    const whole = column(0);
    if (argumentCount > 2) return fieldValues(whole, literal(2) as number);
    return whole.type.kind === 'map' ? valuesAt(whole, operand(1)) : itemsAt(whole, operand(1), active, text);
  },
  spark: ([whole, key], { partOf }) => partOf(whole, key),
};

export const getField: ScalarFunction = {
  ...getItem,
  doc: "A struct's field, or of a list of structs the list of that field.",
  parameters: [COLUMN, { name: 'name', kind: 'operand' }],
  notation: ([whole, name]) => `${whole}.${name}`,
};

export const get: ScalarFunction = {
  kind: 'scalar',
  doc: "A list's item by its index from 0, or null if the index is outside the list.",
  api: 'function',
  sql: ['get'],
  parameters: [COLUMN, { name: 'index', kind: 'value' }],
  resolve: resolveIndex,
  compute: ({ length, text, column, operand }) => itemsAt(column(0), operand(1), emptyBitmap(length), text),
  spark: 'get',
};

export const size: ScalarFunction = {
  kind: 'scalar',
  doc: 'How many items a list has, or entries a map.',
  api: 'function',
  sql: ['size', 'cardinality'],
  parameters: [COLUMN],
  resolve: ([value], text) => ({ type: INT32, args: [requireItems(value, text)] }),
  compute: ({ column }) => sizesOf(column(0)),
  spark: 'size',
};

export const array: ScalarFunction = {
  kind: 'scalar',
  doc: "A list of the values, nulls included, in the type that they meet in. In the API a string is a column's name here.",
  api: 'function',
  sql: ['array'],
  parameters: [{ name: 'values', kind: 'value', repeats: { least: 0 } }],
  resolve(operands, text) {
    const type = unify(operands, text);
    return { type: listOf(type), args: widenAll(operands, type), nullable: false };
  },
  compute({ type, length, argumentCount, operand }) {
    const items = Array.from({ length: argumentCount }, (_, i) => operand(i));
    return listsOf(items, type as TypeOfKind<'list'>, length);
  },
  spark: 'array',
};

/** The resolved arguments of both ways to make a struct are pairs of a name and a value. */
function resolveStruct(names: readonly string[], values: readonly Expression[], text: string): Resolution {
  requireDistinct(names, `Give the fields of ${text} different names.`);
  return {
    type: { kind: 'struct', fields: values.map(({ type }, i) => ({ name: names[i], type, nullable: true })) },
    args: values.flatMap((value, i) => [literalAs(names[i], STRING), value]),
    nullable: false,
  };
}

export const struct: ScalarFunction = {
  kind: 'scalar',
  doc: 'A struct of the values, nulls included. A field is named after its column or alias, or else `col1`, `col2` and so on.',
  api: 'function',
  sql: ['struct'],
  keepsLiteralTypes: true,
  parameters: [{ name: 'values', kind: 'value', repeats: { least: 1 } }],
  resolve(operands, text) {
    const names = operands.map(({ name }, i) => name ?? `col${i + 1}`);
    return resolveStruct(names, asGiven(operands), text);
  },
  compute({ type, length, column }) {
    const children = childFields(type).map((_, i) => column(2 * i + 1));
    return makeColumn(type, length, { children });
  },
  spark: 'named_struct',
};

export const namedStruct: ScalarFunction = {
  ...struct,
  doc: "A struct from pairs of a field's name and its value. In the API a string is text here: use `col` for a column.",
  sql: ['named_struct'],
  parameters: [{ name: 'namesAndValues', kind: 'operand', repeats: { least: 2 } }],
  resolve(operands, text) {
    if (operands.length % 2 === 1)
      throw new RowcallError('INVALID_ARGUMENT', `${text} needs a value after each field's name.`);
    const names = operands
      .filter((_, i) => i % 2 === 0)
      .map((operand) => {
        if (isTextLiteral(operand.expression)) return operand.expression.value;
        throw mismatch(`${text} needs each field's name as a literal, but ${is(operand)}.`, operand);
      });
    return resolveStruct(names, asGiven(operands.filter((_, i) => i % 2 === 1)), text);
  },
};

function exploding(sql: string, doc: string, givesPosition: boolean, outer: boolean): Generator {
  return { kind: 'generator', doc, api: 'function', sql: [sql], parameters: [COLUMN], givesPosition, outer };
}

const KEEPS_EMPTY = 'but a null or empty list gives one row, of nulls.';

export const explode = exploding(
  'explode',
  'A row for each item of a list, as `col`, or for each entry of a map, as `key` and `value`.',
  false,
  false,
);
export const explodeOuter = exploding('explode_outer', `Like \`explode\`, ${KEEPS_EMPTY}`, false, true);
export const posexplode = exploding(
  'posexplode',
  "Like `explode`, with each item's position from 0 before it, as `pos`.",
  true,
  false,
);
export const posexplodeOuter = exploding('posexplode_outer', `Like \`posexplode\`, ${KEEPS_EMPTY}`, true, true);
