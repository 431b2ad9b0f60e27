// Reads a footer's list of row groups into a chunk table.

import { MAX_GROUP_ROWS } from '../arrow/ipc-index.js';
import { lengthWithin } from '../bytes/byte-source.js';
import { expect } from '../bytes/damage.js';
import { type ChunkTable, SLOTS, SLOTS_PER_CHUNK, startOf } from './chunk-table.js';
import { CHUNK, COLUMN_DATA, numberOf, ROW_GROUP, SIZE_STATISTICS, STATISTICS } from './fields.js';
import { asCount } from './thrift.js';
import { type ThriftCursor, WIRE_TYPES } from './thrift-cursor.js';

/** By a field's number, the slot for its value, or the same for the struct that it holds. */
type Layout = ReadonlyArray<number | Layout | undefined>;

function layoutOf(fields: Record<`field_${number}`, number | Layout>): Layout {
  const layout: Array<number | Layout> = [];
  for (const [field, place] of Object.entries(fields)) layout[numberOf(field as `field_${number}`)] = place;
  return layout;
}

const CHUNK_LAYOUT = layoutOf({
  [CHUNK.filePath]: SLOTS.filePath,
  [CHUNK.offsetIndexOffset]: SLOTS.offsetIndexAt,
  [CHUNK.offsetIndexLength]: SLOTS.offsetIndexLength,
  [CHUNK.columnIndexOffset]: SLOTS.columnIndexAt,
  [CHUNK.columnIndexLength]: SLOTS.columnIndexLength,
  [CHUNK.metadata]: layoutOf({
    [COLUMN_DATA.encodings]: SLOTS.encodings,
    [COLUMN_DATA.codec]: SLOTS.codec,
    [COLUMN_DATA.numValues]: SLOTS.values,
    [COLUMN_DATA.uncompressedSize]: SLOTS.plainLength,
    [COLUMN_DATA.compressedSize]: SLOTS.length,
    [COLUMN_DATA.dataPageOffset]: SLOTS.dataAt,
    [COLUMN_DATA.dictionaryPageOffset]: SLOTS.dictionaryAt,
    [COLUMN_DATA.sizeStatistics]: layoutOf({ [SIZE_STATISTICS.unencodedBytes]: SLOTS.textLength }),
    [COLUMN_DATA.statistics]: layoutOf({
      [STATISTICS.nullCount]: SLOTS.nulls,
      [STATISTICS.minValue]: SLOTS.min,
      [STATISTICS.maxValue]: SLOTS.max,
      [STATISTICS.isMinExact]: SLOTS.isMinExact,
      [STATISTICS.isMaxExact]: SLOTS.isMaxExact,
    }),
  }),
});
const REQUIRED_SLOTS = [SLOTS.dataAt, SLOTS.length, SLOTS.plainLength, SLOTS.codec, SLOTS.values, SLOTS.encodings];
const [COLUMNS, NUM_ROWS] = [ROW_GROUP.columns, ROW_GROUP.numRows].map(numberOf);
const FIRST_CHUNKS = 64;
const MISMATCH = 'a row group does not match the schema or its row count';

/** The cursor is at the list, and is left after it. */
export function readChunks(cursor: ThriftCursor): Pick<ChunkTable, 'rows' | 'slots' | 'text'> {
  const rows: number[] = [];
  const start = cursor.at;
  let [slots, used] = [new Float64Array(FIRST_CHUNKS * SLOTS_PER_CHUNK), 0];
  for (let groups = cursor.openList(); groups > 0; groups--) {
    const before = used;
    let count: number | undefined;
    for (let field = cursor.nextField(0); field !== 0; field = cursor.nextField(field)) {
      if (field === NUM_ROWS && cursor.isInteger) count = cursor.integer();
      else if (field !== COLUMNS) cursor.skip();
      else {
        for (let chunks = cursor.openList(); chunks > 0; chunks--, used += SLOTS_PER_CHUNK) {
          if (used === slots.length) slots = doubled(slots);
          readStruct(cursor, CHUNK_LAYOUT, slots.fill(Number.NaN, used, used + SLOTS_PER_CHUNK), used, start);
        }
      }
    }
    if (count === 0) used = before;
    else expect(rows.push(asCount(count)) * (used - before) === used, MISMATCH);
  }
  return { rows, slots: slots.slice(0, used), text: cursor.bytes.toString('latin1', start, cursor.at) };
}

function doubled(slots: Float64Array): Float64Array<ArrayBuffer> {
  const larger = new Float64Array(2 * slots.length);
  larger.set(slots);
  return larger;
}

/** Places in the text count from `origin`. A field of another type than it should have is passed over, as in Thrift. */
function readStruct(cursor: ThriftCursor, layout: Layout, slots: Float64Array, row: number, origin: number): void {
  for (let field = cursor.nextField(0); field !== 0; field = cursor.nextField(field)) {
    const [place, { type }] = [layout[field], cursor];
    if (typeof place !== 'number') {
      if (place && type === WIRE_TYPES.struct) readStruct(cursor, place, slots, row, origin);
      else cursor.skip();
    } else if (place >= SLOTS.min && type === WIRE_TYPES.binary) {
      slots[row + place] = cursor.binary() - origin;
      slots[row + place + 1] = cursor.at - origin;
    } else if (place === SLOTS.encodings) {
      let mask = 0;
      for (let left = cursor.openList(); left > 0; left--) mask |= 1 << cursor.integer();
      slots[row + place] = mask >>> 0;
    } else if (place < SLOTS.isMinExact && cursor.isInteger) {
      slots[row + place] = cursor.integer();
    } else if ((place === SLOTS.isMinExact || place === SLOTS.isMaxExact) && type === WIRE_TYPES.true) {
      slots[row + place] = 1;
    } else {
      cursor.skip();
    }
  }
}

/** Throws `Damage` unless every chunk is there, and within a file of that size. */
export function checkChunks({ rows, slots, firstLeaves }: ChunkTable, size: number): void {
  const groupSlots = firstLeaves[firstLeaves.length - 1] * SLOTS_PER_CHUNK;
  expect(slots.length === rows.length * groupSlots && rows.every((count) => count <= MAX_GROUP_ROWS), MISMATCH);
  for (let row = 0; row < slots.length; row += SLOTS_PER_CHUNK) {
    expect(!(slots[row + SLOTS.filePath + 1] > slots[row + SLOTS.filePath]), 'it only describes other files');
    for (const slot of REQUIRED_SLOTS) asCount(slots[row + slot]);
    lengthWithin(size, startOf(slots, row), startOf(slots, row) + slots[row + SLOTS.length]);
    expect(slots[row + SLOTS.values] >= rows[Math.floor(row / groupSlots)], MISMATCH);
  }
}
