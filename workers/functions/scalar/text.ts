import { nullColumn } from '../../columns/column.js';
import { RowcallError } from '../../core/errors.js';
import { type Expression, literalAs } from '../../core/expression.js';
import { isFloat, isInteger, isNumeric, isUnsigned } from '../../core/type-traits.js';
import { BINARY, type DataType, INT64, STRING } from '../../core/types.js';
import { formatRows, parseFormat, type Specifier } from '../compute/format.js';
import { lowerCase, titleCase, upperCase } from '../compute/letter-case.js';
import { AT_START, base64Of, concatenate, hexOf, joinParts, pad, replaceAll } from '../compute/text-build.js';
import type { Parameter, ScalarFunction } from '../definition/entry.js';
import { asCount, asText, asTextOrBytes, operandsOf, signature, TEXT } from '../definition/text-typing.js';
import { asGiven, cast, is, mismatch, type TypedOperand } from '../definition/typing.js';

export * from './text-parts.js';

const VALUES: Parameter = { name: 'values', kind: 'value', repeats: { least: 0 } };

export const lower: ScalarFunction = {
  ...signature('lower', [TEXT]),
  doc: 'The text in lower case, by the rules of Unicode and of no one language.',
  sql: ['lower', 'lcase'],
  notation: undefined,
  compute: ({ column }) => lowerCase(column(0)),
};

export const upper: ScalarFunction = {
  ...signature('upper', [TEXT]),
  doc: 'The text in upper case. It may grow: `ß` becomes `SS`.',
  sql: ['upper', 'ucase'],
  notation: undefined,
  compute: ({ column }) => upperCase(column(0)),
};

export const initcap: ScalarFunction = {
  ...signature('initcap', [TEXT]),
  doc: 'The text in lower case, but for a capital at the start and after each space.',
  compute: ({ column }) => titleCase(column(0)),
};

export const concat: ScalarFunction = {
  kind: 'scalar',
  doc: "The values as text, one after another. SQL also has `a || b`. In the API a string is a column's name here: use `lit` for text.",
  api: 'function',
  sql: ['concat'],
  parameters: [VALUES],
  resolve: (operands, text) =>
    operands.length > 0 && operands.every(({ expression }) => expression.type.kind === 'binary')
      ? { type: BINARY, args: asGiven(operands) }
      : { type: STRING, args: operands.map((operand) => asText(operand, text)) },
  compute: (call) => ({ ...concatenate(operandsOf(call), call.length), type: call.type }),
  spark: 'concat',
};

export const concatWs: ScalarFunction = {
  kind: 'scalar',
  doc: 'The values as text, with the separator between them. Nulls are skipped, and a list of strings gives its items.',
  api: 'function',
  sql: ['concat_ws'],
  parameters: [{ name: 'separator', kind: 'operand' }, VALUES],
  resolve(operands, text) {
    const isStrings = (type: DataType): boolean => type.kind === 'list' && type.item.type.kind === 'string';
    const args = operands.map((operand, i) =>
      i > 0 && isStrings(operand.expression.type) ? operand.expression : asText(operand, text),
    );
    return { type: STRING, args, nullable: args[0].nullable };
  },
  compute(call) {
    const [separator, ...parts] = operandsOf(call);
    return joinParts(separator, parts, call.length);
  },
  spark: 'concat_ws',
};

export const formatString: ScalarFunction = {
  kind: 'scalar',
  doc: "The values in a format such as `'INV-%06d'`, with Java's `%s`, `%d`, `%f`, `%x` and `%o`. A null value is written as `null`.",
  api: 'function',
  sql: ['format_string', 'printf'],
  parameters: [{ name: 'format', kind: 'operand' }, VALUES],
  resolve([given, ...values], text) {
    const format = asText(given, text);
    if (format.kind !== 'literal')
      throw new RowcallError(
        'UNSUPPORTED',
        `The format of ${text} must be a literal. Choose among formats with when().`,
      );
    for (const piece of parseFormat((format.value ?? '') as string, values.length, text))
      if (typeof piece !== 'string') requireFormattable(piece, values[piece.index], text);
    return { type: STRING, args: [format, ...values.map(asFormatted)], nullable: format.nullable };
  },
  compute(call) {
    const [, ...values] = operandsOf(call);
    const format = call.literal(0) as string | null;
    if (format === null) return nullColumn(STRING, call.length);
    return formatRows(parseFormat(format, values.length, call.text), values, call.length);
  },
  spark: 'format_string',
};

/** Spark's %s writes a date as a count of days, and a decimal of more than six places with an exponent. */
function requireFormattable({ written, conversion }: Specifier, operand: TypedOperand, context: string): void {
  const { type } = operand.expression;
  const isPlain = type.kind === 'decimal' ? type.scale <= 6 : isNumeric(type) || /string|boolean/.test(type.kind);
  const [fits, wanted] = 'sS'.includes(conversion)
    ? [isPlain, 'a string']
    : conversion === 'f'
      ? [isFloat(type), 'a float64']
      : [isInteger(type), 'an int64'];
  if (!fits && type.kind !== 'null')
    throw mismatch(`In ${context}, "${written}" cannot write it: ${is(operand)}. Cast it to ${wanted}.`, operand);
}

/** Spark has no unsigned integers. */
function asFormatted(operand: TypedOperand): Expression {
  const { type } = operand.expression;
  if (type.kind === 'null') return literalAs(null, STRING);
  return isUnsigned(type) ? cast(operand, INT64) : operand.expression;
}

function padding(name: string, side: string, flags: number): ScalarFunction {
  return {
    ...signature(name, [TEXT, ['length', asCount], ['filler', asText, ' ']]),
    doc: `The text in exactly \`length\` characters: filled ${side} with spaces or \`filler\`, or cut at the end if it is longer.`,
    compute: ({ column, operand, active }) => pad(column(0), operand(1), operand(2), flags, active),
  };
}

export const lpad = padding('lpad', 'at the start', AT_START);
export const rpad = padding('rpad', 'at the end', 0);

export const replace: ScalarFunction = {
  ...signature('replace', [TEXT, ['search', asText], ['replacement', asText, '']]),
  doc: 'The text with each `search` replaced, or without a `replacement` removed.',
  compute: ({ column, operand, active }) => replaceAll(column(0), operand(1), operand(2), active),
};

function asHexInput(operand: TypedOperand, context: string): Expression {
  return isNumeric(operand.expression.type) ? cast(operand, INT64) : asTextOrBytes(operand, context);
}

export const hex: ScalarFunction = {
  ...signature('hex', [['column', asHexInput]]),
  doc: 'Hexadecimal digits in upper case: of a number as an int64, or of the bytes of anything else.',
  compute: ({ column }) => hexOf(column(0)),
};

function asBytes(operand: TypedOperand, context: string): Expression {
  if (/string|binary|null/.test(operand.expression.type.kind)) return cast(operand, BINARY);
  throw mismatch(`${context} needs text or bytes, but ${is(operand)}. Cast it to a string.`, operand);
}

export const base64: ScalarFunction = {
  ...signature('base64', [['column', asBytes]]),
  doc: 'Text or bytes in base64, with a CRLF after every 76 characters.',
  compute: ({ column }) => base64Of(column(0)),
};
