// Parquet's metadata is Thrift. The libraries give and take it as objects whose keys are field numbers, which keeps
// what we do not interpret exactly as it was. fields.ts names the numbers.

import { deserializeTCompactProtocol } from 'hyparquet/src/thrift.js';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { serializeTCompactProtocol, ThriftStruct } from 'hyparquet-writer/src/thrift.js';
import { expect } from '../bytes/damage.js';
import { INT_TYPE, LOGICAL, VARIANT_TYPE } from './fields.js';
import { WIRE_TYPES } from './thrift-cursor.js';

export interface Struct {
  readonly [field: `field_${number}`]: unknown;
}

/** Throws a plain error if the bytes end first. Binary fields are views of `bytes`. */
export function decodeStruct(bytes: Uint8Array): { struct: Struct; length: number } {
  const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
  return { struct: deserializeTCompactProtocol(reader), length: reader.offset };
}

export function encodeStruct(struct: Struct): Uint8Array {
  const writer = new ByteWriter();
  serializeTCompactProtocol(writer, struct);
  return new Uint8Array(writer.getBuffer());
}

/** Two logical types have a byte field, whose type the writer cannot tell from its value. */
export function logicalType(logical: Struct): Struct {
  const { [LOGICAL.integer]: integer, [LOGICAL.variant]: variant } = logical as Record<string, Struct | undefined>;
  if (variant) {
    const version = variant[VARIANT_TYPE.specificationVersion] as number;
    return { [LOGICAL.variant]: new ThriftStruct([[1, WIRE_TYPES.byte, version]]) };
  }
  if (!integer) return logical;
  const { [INT_TYPE.bitWidth]: bits, [INT_TYPE.isSigned]: isSigned } = integer;
  return {
    [LOGICAL.integer]: new ThriftStruct([
      [1, WIRE_TYPES.byte, bits as number],
      [2, isSigned ? WIRE_TYPES.true : WIRE_TYPES.false, Boolean(isSigned)],
    ]),
  };
}

// Each of these gives a field as what it must be, or throws `Damage`.

export function asCount(value: unknown): number {
  const count = typeof value === 'bigint' ? Number(value) : value;
  expect(Number.isSafeInteger(count) && (count as number) >= 0, 'its metadata has an impossible number');
  return count as number;
}

export function asStruct(value: unknown): Struct {
  expect(typeof value === 'object' && value !== null && value.constructor === Object, 'its metadata is incomplete');
  return value as Struct;
}

export function asList(value: unknown): unknown[] {
  expect(Array.isArray(value), 'its metadata is incomplete');
  return value;
}

export function asText(value: unknown, encoding: 'utf8' | 'latin1' = 'utf8'): string {
  expect(value instanceof Uint8Array, 'its metadata is incomplete');
  return Buffer.from(value.buffer, value.byteOffset, value.length).toString(encoding);
}

/** A copy that shares no bytes with the footer: a view would take all of it along to another thread. */
export function detached<Value>(value: Value): Value {
  if (value instanceof Uint8Array) return Uint8Array.from(value) as Value;
  if (Array.isArray(value)) return value.map(detached) as Value;
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, detached(part)])) as Value;
}
