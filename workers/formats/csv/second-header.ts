// Notices a header below the one that was taken. What stands above it may be a title or another table, and it may
// itself be a row of units, so the file is read as it stands and the user is told.
import { kindOf } from '../text/evidence.js';
import { filledCells, type Row, recordsOf } from './sample.js';

const COLUMNS_TO_COMPARE = 64;
const ROWS_TO_COMPARE = 10;
/** What people write where they have no value. */
const PLACEHOLDER = /^[\s#(<]*(n\.?\/?[ad]|nan|null|nil|none|unknown|missing|tb[acd]|error|\\N|x)[\s.)>]*$/i;

/** `rows` are those below the header. Only the first is suspected, and any that follows a gap. */
export function findSecondHeader(header: Row, rows: readonly Row[], width: number): Row | undefined {
  const records = recordsOf(rows);
  if (width === 1 || records.length < 2) return undefined;
  // Above words, only its shape can show that the first line is a title: it has one name, or no record is as wide.
  const mayBeTitle = (filledCells(header) === 1 && header.cells[0] !== '') || records.every((row) => row.width < width);
  if (mayBeTitle && records[0].width > 1 && records[0].cells.every((cell) => kindOf(cell) === 'text'))
    return records[0];
  return rows.find(
    (row, i) =>
      row.width === width &&
      (i === 0 || filledCells(rows[i - 1]) === 0) &&
      namesColumns(row, recordsOf(rows.slice(i + 1)).slice(0, ROWS_TO_COMPARE)),
  );
}

/** Whether a row has only words or units, and one of them stands above a column of numbers or dates. */
function namesColumns({ cells }: Row, below: readonly Row[]): boolean {
  const names = cells.slice(0, COLUMNS_TO_COMPARE);
  if (below.length < 2 || names.some((cell) => !['text', 'blank'].includes(kindOf(cell)))) return false;
  const isTyped = (field: number): boolean =>
    below.every((row) => ['number', 'date', 'time'].includes(kindOf(row.cells[field] ?? '')));
  return names.some(
    (name, field) => /^\D{0,2}[\p{L}\p{Sc}%°]/u.test(name) && !PLACEHOLDER.test(name) && isTyped(field),
  );
}
