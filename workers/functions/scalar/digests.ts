import { nullColumn } from '../../columns/column.js';
import { invalid } from '../../core/checks.js';
import type { Expression } from '../../core/expression.js';
import { BINARY, INT64, STRING } from '../../core/types.js';
import { type Algorithm, checksumRows, digestRows } from '../compute/digest.js';
import { COLUMN, type ScalarFunction } from '../definition/entry.js';
import { constantInt32 } from '../definition/number-operands.js';
import { is, mismatch, type TypedOperand, widen } from '../definition/typing.js';

function requireBytes(operand: TypedOperand, context: string): Expression {
  if (['string', 'binary', 'null'].includes(operand.expression.type.kind)) return widen(operand, BINARY);
  throw mismatch(`${context} needs a string or bytes, but ${is(operand)}. Cast it to a string.`, operand);
}

function digest(algorithm: Algorithm, doc: string): ScalarFunction {
  return {
    kind: 'scalar',
    doc,
    api: 'function',
    sql: [algorithm],
    parameters: [COLUMN],
    resolve: ([value], text) => ({ type: STRING, args: [requireBytes(value, text)] }),
    compute: ({ column }) => digestRows(algorithm, column(0)),
    spark: algorithm,
  };
}

export const md5 = digest('md5', 'The MD5 digest of text or bytes, as 32 hex digits.');

export const sha1: ScalarFunction = {
  ...digest('sha1', 'The SHA-1 digest of text or bytes, as 40 hex digits.'),
  sql: ['sha1', 'sha'],
};

const SHA2: Readonly<Record<number, Algorithm>> = {
  0: 'sha256',
  224: 'sha224',
  256: 'sha256',
  384: 'sha384',
  512: 'sha512',
};

export const sha2: ScalarFunction = {
  kind: 'scalar',
  doc: 'The SHA-2 digest of text or bytes, in hex. `bits` is 224, 256, 384 or 512, and 0 means 256.',
  api: 'function',
  sql: ['sha2'],
  parameters: [COLUMN, { name: 'bits', kind: 'operand' }],
  resolve([value, given], text) {
    const what = `The bits of ${text}`;
    const bits = constantInt32(given, what);
    if (bits.value !== null && !(Number(bits.value) in SHA2)) throw invalid(what, '224, 256, 384 or 512', bits.value);
    return { type: STRING, args: [requireBytes(value, text), bits] };
  },
  compute({ length, column, literal }) {
    const [value, bits] = [column(0), literal(1)];
    return bits === null ? nullColumn(STRING, length) : digestRows(SHA2[bits as number], value);
  },
  spark: 'sha2',
};

export const crc32: ScalarFunction = {
  kind: 'scalar',
  doc: 'The CRC-32 checksum of text or bytes, as an int64.',
  api: 'function',
  sql: ['crc32'],
  parameters: [COLUMN],
  resolve: ([value], text) => ({ type: INT64, args: [requireBytes(value, text)] }),
  compute: ({ column }) => checksumRows(column(0)),
  spark: 'crc32',
};
