// pandas stores no column for an index that rises by equal steps, only its ends. One with a name was a column, such as
// the one that `set_index()` was given, so we make it one again.

import { type Field, INT64 } from '../../../workers/core/types.js';
import { type Json, noteReader, objectsIn, PANDAS_KEY } from '../../../workers/formats/notes.js';
import { rowCalls } from '../../runtime/calls.js';
import type { GroupedFile, GroupPlanner, GroupScan, Piece } from './grouped-files.js';
import { SPARE_INDEX_NAME } from './pandas-note.js';

interface RangeIndex {
  readonly field: Field;
  readonly step: bigint;
  /** Its first value in each group. */
  readonly starts: readonly bigint[];
}

/** The same files, each with its named range index as a last column, and a planner that makes that too. */
export function withRangeIndexes(
  stored: readonly GroupedFile[],
  planner: GroupPlanner,
): { files: readonly GroupedFile[]; plan: GroupPlanner } {
  const indexes = stored.map(rangeIndexOf);
  if (!indexes.some(Boolean)) return { files: stored, plan: planner };
  const files = stored.map((file, i): GroupedFile => {
    const [index, width] = [indexes[i], file.schema.length];
    return {
      ...file,
      schema: index ? [...file.schema, index.field] : file.schema,
      isInfallible: (column) => column === width || !!file.isInfallible?.(column),
      boundsOf: (group, column) => (column === width ? undefined : file.boundsOf?.(group, column)),
    };
  });
  const placeIn = ({ file, columns }: GroupScan): number => columns.indexOf(stored[file].schema.length);

  const plan: GroupPlanner = async (scans, job) => {
    const ofStored = scans.map((scan) => withoutColumn(scan, placeIn(scan)));
    return (await planner(ofStored, job)).map((pieces, i) => {
      const [scan, index, place] = [scans[i], indexes[scans[i].file], placeIn(scans[i])];
      return index && place >= 0 ? withIndex(pieces, scan, ofStored[i].columns.length, place, index) : pieces;
    });
  };
  return { files, plan };
}

/** A scan must have a column, so one of the index alone names the first, which is then never decoded. */
function withoutColumn(scan: GroupScan, place: number): GroupScan {
  const others = (all: readonly number[]): number[] => all.filter((_, i) => i !== place);
  const columns = others(scan.columns);
  return { ...scan, columns: columns.length > 0 ? columns : [0], tableColumns: others(scan.tableColumns) };
}

function withIndex(pieces: Piece[], scan: GroupScan, width: number, place: number, index: RangeIndex): Piece[] {
  const { step, starts } = index;
  const columns = scan.columns.map((_, i) => (i === place ? width : i < place ? i : i - 1));
  let end = 0;
  return pieces.map((piece) => {
    const row = piece.start ?? end;
    const start = starts[scan.group] + step * BigInt(row);
    const input = rowCalls.beside({ left: piece.recipe, right: rowCalls.range({ start, step, rows: piece.rows }) });
    end = row + piece.rows;
    return { ...piece, recipe: rowCalls.pick({ input, columns }) };
  });
}

function rangeIndexOf({ schema, properties, groups }: GroupedFile): RangeIndex | undefined {
  const { name, start, stop, step } = noteReader(PANDAS_KEY, rangeIn)(properties) ?? {};
  if (typeof name !== 'string' || start === undefined || stop === undefined || !step) return undefined;
  const starts = [start];
  for (const [i, { rows }] of groups.entries()) starts.push(starts[i] + step * BigInt(rows));
  // Another program may have changed the rows and kept the note.
  const isWhole = (starts[groups.length] - stop) / step === 0n && (starts[groups.length] - stop) * step >= 0n;
  const free = [name, SPARE_INDEX_NAME].find((each) => schema.every((field) => field.name !== each));
  if (!isWhole || free === undefined || schema.length === 0) return undefined;
  return { field: { name: free, type: INT64, nullable: true }, step, starts };
}

function rangeIn({ index_columns: index }: Json) {
  const range = objectsIn(index).find(({ kind }) => kind === 'range');
  const [start, stop, step] = [range?.start, range?.stop, range?.step].map((value) =>
    Number.isSafeInteger(value) ? BigInt(value as number) : undefined,
  );
  return { name: range?.name, start, stop, step };
}
