// Recognises a last row that sums up the others. It is well formed, so only its label or its numbers give it away.
import { isBlank, type Row, recordsOf } from './sample.js';

const LABEL =
  /^[\W_]*((grand|sub|overall)[ -]?)?(tota(ls?|le|al|lt|ux)|sum(me|ma|a)?|gesamt(summe)?|insgesamt|average|razem|celkem|yhteensä|итого|всего|合計|合计|总计|합계)( (general|général|geral|amount))?[\s:*.]*$/iu;
/** With fewer rows or a smaller sum than these, numbers add up by chance. */
const LEAST_ROWS = 3;
const LEAST_DIGITS = 3;
const COLUMNS_TO_ADD = 64;

/** `rows` are the table's first, which in a small file are all. */
export function isTotal(last: Row, rows: readonly Row[]): boolean {
  const above = recordsOf(rows).filter((row) => row.start < last.start && row.width === last.width);
  const label = last.cells.findIndex((cell) => LABEL.test(cell));
  if (above.length === 0 || !/\d/.test(last.text)) return false;
  if (label >= 0 && above.some(({ cells }) => cells[label] === last.cells[label])) return false;
  if (!rows.some((row) => row.start >= last.start)) return label >= 0;

  const sums = last.cells.slice(0, COLUMNS_TO_ADD).filter((cell, field) => {
    const column = above.map(({ cells }) => cells[field]);
    return isSum(cell, column);
  });
  const leavesOut = last.cells.some((cell, i) => isBlank(cell) && above.every(({ cells }) => !isBlank(cells[i])));
  // A company may be called Total.
  if (label >= 0) return sums.length > 0 || leavesOut || !/^total$/i.test(last.cells[label]) || above.length < 2;
  const isLarge = (sum: string): boolean => sum.replace(/\D/g, '').replace(/^0+|0+$/g, '').length >= LEAST_DIGITS;
  return above.length >= LEAST_ROWS && sums.length > 0 && (leavesOut || sums.some(isLarge));
}

/** Under either decimal mark, and give or take the rounding of the last digit. */
function isSum(total: string, column: readonly string[]): boolean {
  if (column.filter((cell) => /[1-9]/.test(cell)).length < 2 || !/^\D*\d[\d.,' \u00a0]*\D*$/.test(total)) return false;
  return [/[^\d.-]/g, /[^\d,-]/g].some((others) => {
    const plain = (cell: string): string =>
      cell
        .replace(/^\s*\(/, '-')
        .replace(others, '')
        .replace(',', '.');
    const decimals = plain(total).split('.')[1]?.length ?? 0;
    const sum = column.reduce((all, cell) => all + Number(plain(cell)), 0);
    return Math.abs(sum - Number(plain(total))) <= (decimals > 0 ? 1.01 * 10 ** -decimals : 0.5);
  });
}
