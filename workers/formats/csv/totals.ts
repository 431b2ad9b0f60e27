// Recognises a last row that sums up the others. It is well formed, so only its label or its numbers give it away.
import { isBlank, type Row, recordsOf } from './sample.js';

const WORD =
  '((grand|sub|overall)[ -]?)?(tota(ls?|le|al|lt|ux)|sum(me|ma|a)?|gesamt(summe)?|insgesamt|average|razem|celkem|yhteensä|итого|всего|合計|合计|总计|합계)';
const LABEL = new RegExp(`^[\\W_]*${WORD}( (general|général|geral|amount))?[\\s:*.]*$`, 'iu');
/** As in `Total sales` and `North total`, but also in `Total Recall`, so the numbers must bear it out. */
const MENTION = new RegExp(`(?<!\\p{L})${WORD}(?!\\p{L})|^\\s*(all|overall)\\b`, 'iu');
/** With fewer rows or a smaller sum than these, numbers add up by chance. */
const LEAST_ROWS = 3;
const LEAST_DIGITS = 3;
const COLUMNS_TO_ADD = 64;

export function mentionsTotal(cell: string): boolean {
  return MENTION.test(cell);
}

/** `rows` are the table's first, which in a small file are all. */
export function isTotal(last: Row, rows: readonly Row[]): boolean {
  const above = recordsOf(rows).filter((row) => row.start < last.start && row.width === last.width);
  const label = last.cells.findIndex((cell) => LABEL.test(cell));
  if (above.length === 0 || !/\d/.test(last.text)) return false;
  if (label >= 0 && above.some(({ cells }) => cells[label] === last.cells[label])) return false;
  const columnOf = (field: number): string[] => above.map(({ cells }) => cells[field]);
  const cells = last.cells.slice(0, COLUMNS_TO_ADD);
  const isLeftOut = (field: number): boolean => isBlank(cells[field]) && !columnOf(field).some(isBlank);
  const isMentioned = cells.some(mentionsTotal);

  if (!rows.some((row) => row.start >= last.start)) {
    // Of a long table only the first rows are known, and a total is at least their sum.
    // So is a late serial number, which is why the first column does not count.
    const exceeds = (cell: string, field: number): boolean =>
      field > 0 && sumsOf(cell, columnOf(field)).some(({ total, sum }) => total >= sum && sum > 0);
    return label >= 0 || ((isMentioned || isLeftOut(0)) && cells.some(exceeds));
  }
  const sums = cells.filter((cell, field) =>
    sumsOf(cell, columnOf(field)).some(({ total, sum, slack }) => Math.abs(sum - total) <= slack),
  );
  const leavesOut = cells.some((_, field) => isLeftOut(field));
  // A company may be called Total.
  const repeats = above.length === 1 && cells.some((cell, field) => /\d/.test(cell) && cell === above[0].cells[field]);
  if (label >= 0) return sums.length > 0 || leavesOut || repeats || !/^total$/i.test(last.cells[label]);
  if (isMentioned && leavesOut && /total$/i.test(cells.find(mentionsTotal) ?? '')) return true;
  // The serial numbers 1, 2 and 3 add up too.
  if (isMentioned && sums.some((sum) => sum !== '3')) return true;
  const isLarge = (sum: string): boolean => sum.replace(/\D/g, '').replace(/^0+|0+$/g, '').length >= LEAST_DIGITS;
  return above.length >= LEAST_ROWS && sums.length > 0 && (leavesOut || sums.some(isLarge));
}

interface Sum {
  readonly total: number;
  readonly sum: number;
  /** How far the rounding of the total's last digit may put it from the sum. */
  readonly slack: number;
}

/** A cell's value beside the sum of a column, under either decimal mark. None if they are not numbers. */
function sumsOf(total: string, column: readonly string[]): Sum[] {
  if (column.filter((cell) => /[1-9]/.test(cell)).length < 2 || !/^\D*\d[\d.,' \u00a0]*\D*$/.test(total)) return [];
  return [/[^\d.-]/g, /[^\d,-]/g].map((others) => {
    const plain = (cell: string): string =>
      cell
        .replace(/^\s*\(/, '-')
        .replace(others, '')
        .replace(',', '.');
    const decimals = plain(total).split('.')[1]?.length ?? 0;
    const values = column.map((cell) => Number(plain(cell)));
    return {
      total: Number(plain(total)),
      sum: values.reduce((all, value) => all + value, 0),
      slack: decimals > 0 ? 1.01 * 10 ** -decimals : 0.5,
    };
  });
}
