// Functions that find or cut out a part of a text. Positions count characters, from 1.
import { getBit } from '../../columns/bitmap.js';
import { asInt32 } from '../../columns/memory/scratch.js';
import { RowcallError } from '../../core/errors.js';
import type { Expression } from '../../core/expression.js';
import { BOOLEAN, INT32 } from '../../core/types.js';
import { rowMask } from '../compute/numbers.js';
import { constant, rowsWithValues } from '../compute/text-arguments.js';
import {
  ANYWHERE,
  END,
  fieldsOf,
  holds,
  lengthsOf,
  positionsOf,
  START,
  substrings,
  suffixes,
  trimmed,
} from '../compute/text-parts.js';
import { type ScalarFunction, type Shorthand, shorthand } from '../definition/entry.js';
import { asCount, asText, asTextOrBytes, signature, TEXT, type TextParameter } from '../definition/text-typing.js';
import type { TypedOperand } from '../definition/typing.js';

const INT32_MAX = 2 ** 31 - 1;
const PART: TextParameter = ['part', asText];

export const length: ScalarFunction = {
  ...signature('length', [['column', asTextOrBytes]], INT32),
  doc: 'How many characters (code points) text has, or how many bytes a binary value has.',
  sql: ['length', 'len', 'char_length', 'character_length'],
  notation: undefined,
  compute: ({ column }) => lengthsOf(column(0)),
};

function stretch(name: string): ScalarFunction {
  return {
    ...signature(name, [TEXT, ['position', asCount], ['length', asCount, INT32_MAX]]),
    doc: 'The characters from `position` on, or `length` of them. The first is at 1, and the last at -1.',
    compute: ({ column, operand }) => substrings(column(0), operand(1), operand(2)),
  };
}

export const substring = stretch('substring');
export const substr: ScalarFunction = { ...stretch('substr'), api: 'method' };

export const left: ScalarFunction = {
  ...signature('left', [TEXT, ['length', asCount]]),
  doc: 'The first `length` characters.',
  compute: ({ column, operand }) => substrings(column(0), constant(1), operand(1)),
};

export const right: ScalarFunction = {
  ...signature('right', [TEXT, ['length', asCount]]),
  doc: 'The last `length` characters.',
  compute: ({ column, operand }) => suffixes(column(0), operand(1)),
};

/** The function for the API, and for SQL the same with the characters first, as Spark has it. */
function trimming(name: string, keyword: string, where: string, sides: number): [ScalarFunction, Shorthand] {
  const written = (text: string, characters?: string): string =>
    characters === undefined ? `${name}(${text})` : `TRIM(${keyword} ${characters} FROM ${text})`;
  const entry: ScalarFunction = {
    ...signature(name, [TEXT, ['characters', asText, ' ']]),
    doc: `The text without the spaces ${where}, or without any of \`characters\` there. Tabs and line ends stay.`,
    sql: [],
    notation: ([text, characters]) => written(text, characters),
    compute: ({ column, operand }) => trimmed(column(0), operand(1), sides),
    spark: ([text, characters], { fn }) => fn(name, characters, text),
  };
  const inSql: Shorthand = {
    kind: 'shorthand',
    doc: `The API's \`${name}\`, also written \`TRIM(${keyword} characters FROM text)\`.`,
    api: 'none',
    sql: [name],
    parameters: [
      { name: 'characters', kind: 'operand', optional: true },
      { name: 'text', kind: 'operand' },
    ],
    notation: (args) => written(args[args.length - 1], args.at(-2)),
    expand: (args, { call }) => call(name, ...args.toReversed()),
  };
  return [entry, inSql];
}

export const [trim, trimInSql] = trimming('trim', 'BOTH', 'at both ends', START | END);
export const [ltrim, ltrimInSql] = trimming('ltrim', 'LEADING', 'at its start', START);
export const [rtrim, rtrimInSql] = trimming('rtrim', 'TRAILING', 'at its end', END);

export const btrim: Shorthand = {
  ...shorthand('btrim', [], "The API's `trim`.", (args, { call }) => call('trim', ...args)),
  parameters: trim.parameters,
};

function noFieldZero(context: string): RowcallError {
  return new RowcallError('INVALID_ARGUMENT', `In ${context}, the field is 0. The first is 1, and the last is -1.`);
}

function asField(operand: TypedOperand, context: string): Expression {
  const field = asCount(operand, context);
  if (field.kind === 'literal' && field.value === 0) throw noFieldZero(context);
  return field;
}

export const splitPart: ScalarFunction = {
  ...signature('split_part', [TEXT, ['delimiter', asText], ['field', asField]]),
  doc: 'One of the fields between delimiters. The first is 1 and the last -1, and one that does not exist is empty.',
  compute({ column, operand, length, active, text }) {
    const [texts, delimiters, fields] = [column(0), operand(1), operand(2)];
    const needed = rowsWithValues([texts, delimiters, fields], active);
    const [numbers, mask] = [asInt32(fields.values), rowMask(fields, length)];
    for (let row = 0; row < length; row++)
      if (numbers[row & mask] === 0 && (needed === null || getBit(needed, row))) throw noFieldZero(text);
    return fieldsOf(texts, delimiters, fields);
  },
};

export const instr: ScalarFunction = {
  ...signature('instr', [TEXT, PART], INT32),
  doc: 'The position at which `part` first occurs, from 1, or 0 if it does not.',
  compute: ({ column, operand }) => positionsOf(column(0), operand(1), constant(1)),
};

function search(name: string): ScalarFunction {
  return {
    ...signature(name, [PART, ['text', asText], ['start', asCount, 1]], INT32),
    doc: 'Like `instr`, but the search begins at the position `start`. `POSITION(part IN text)` is the same.',
    api: 'none',
    compute: ({ column, operand }) => positionsOf(column(1), operand(0), operand(2)),
  };
}

export const locate = search('locate');
export const position = search('position');

function holding(name: string, doc: string, side: number): ScalarFunction {
  return {
    ...signature(name, [TEXT, PART], BOOLEAN),
    doc,
    api: 'method',
    compute: ({ column, operand, compactly }) => compactly(() => holds(column(0), operand(1), side)),
  };
}

export const startsWith = holding('startswith', 'Whether the text starts with `part`.', START);
export const endsWith = holding('endswith', 'Whether the text ends with `part`.', END);
export const contains = holding('contains', 'Whether `part` occurs in the text.', ANYWHERE);
