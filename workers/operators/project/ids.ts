import { createCipheriv } from 'node:crypto';
import { allocateColumn, type Column } from '../../columns/column.js';
import { asInt32 } from '../../columns/memory/scratch.js';
import { sequenceColumn } from '../../columns/sequence.js';
import type { BatchPlace, IdScheme } from '../../core/expression.js';
import { idSequence } from '../../core/id-sequence.js';
import { INT32 } from '../../core/types.js';
import { hashFractions } from '../../functions/compute/hash.js';
import { uuidText } from './uuid-text.js';

const UUID_BYTES = 16;

export function idColumn(id: IdScheme, place: BatchPlace, rows: number): Column {
  if (id.scheme === 'uuid') return uuidColumn(id.seed, place.rowInTable, rows);
  if (id.scheme === 'random')
    return hashFractions([sequenceColumn(id.seed, 0n, rows), sequenceColumn(BigInt(place.rowInTable), 1n, rows)], rows);
  if (id.scheme === 'file') throw new Error('File names become columns before a plan is run');
  if (id.scheme === 'partition') {
    const column = allocateColumn(INT32, rows);
    asInt32(column.values).fill(place.partition);
    return column;
  }
  const { start, step } = idSequence(id, place, rows);
  return sequenceColumn(start, step, rows);
}

/** Version 4 UUIDs from AES in counter mode: block n of the stream belongs to row n, whichever task asks for it. */
function uuidColumn(seed: string, firstRow: number, rows: number): Column {
  const counter = Buffer.alloc(UUID_BYTES);
  counter.writeBigUInt64BE(BigInt(firstRow), 8);
  const random = createCipheriv('aes-128-ctr', Buffer.from(seed, 'hex'), counter).update(
    Buffer.alloc(rows * UUID_BYTES),
  );
  return uuidText(random);
}
