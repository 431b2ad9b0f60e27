import { emptyBitmap, fullBitmap, setBit } from '../../columns/bitmap.js';
import type { Column } from '../../columns/column.js';
import { groupKeysOfColumn, KeyTable } from '../../columns/key-table.js';
import { copyBytes, withScratch } from '../../columns/memory/scratch.js';
import { compare } from './compare.js';
import { booleanColumn, connect } from './logic.js';

/** One look-up in a table costs about as much as this many comparisons. */
const MIN_TABLE_CANDIDATES = 4;
/** The table's room for each candidate. Any that do not fit are compared one by one. */
const BYTES_PER_CANDIDATE = 64;

/**
 * Whether the first argument equals one of the others. Literals go into a table, in which each row is looked up once.
 * A list may be long, so each candidate's scratch space is freed before the next.
 */
export function findAmong(length: number, argumentCount: number, operand: (index: number) => Column): Column {
  const value = operand(0);
  const candidates = argumentCount - 1;
  const usesTable = candidates >= MIN_TABLE_CANDIDATES && value.length > 1;
  const table = usesTable ? new KeyTable(candidates, candidates * BYTES_PER_CANDIDATE) : undefined;
  const found = booleanColumn(length, emptyBitmap(length), fullBitmap(length));
  for (let index = 1; index < argumentCount; index++) {
    withScratch(() => {
      const candidate = operand(index);
      if (candidate.length === 1 && candidate.validity === null && table?.add(groupKeysOfColumn(candidate))) return;
      const { values, validity } = connect(found, compare('eq', value, candidate, length), true);
      copyBytes(values, found.values, 0);
      copyBytes(validity as Uint8Array, found.validity as Uint8Array, 0);
    });
  }
  return table?.size ? connect(found, lookUp(value, table), true) : found;
}

function lookUp(value: Column, table: KeyTable): Column {
  const numbers = table.find(groupKeysOfColumn(value));
  const bits = emptyBitmap(value.length);
  for (let row = 0; row < numbers.length; row++) if (numbers[row] >= 0) setBit(bits, row);
  return booleanColumn(value.length, bits, value.validity);
}
