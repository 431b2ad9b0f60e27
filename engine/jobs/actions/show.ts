import { constants } from 'node:buffer';
import { heapGuard } from '../../../scheduler/runtime/memory/heap-guard.js';
import type { Batch } from '../../../workers/values.js';
import { textReader } from '../../../workers/values.js';
import { outOfHeap, rowsOnHeap } from './rows-on-heap.js';

const MIN_WIDTH = 3;
/** What a line takes on the JS heap besides its text. */
const LINE_BYTES = 128;
const ELLIPSIS = '...';
/** What Spark takes to be two cells wide. Past U+FFFF every character counts two, as it does in a string's length. */
const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe10-\ufe19\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6]/g;
const ESCAPES: Readonly<Record<string, string>> = {
  '\n': 'n',
  '\r': 'r',
  '\t': 't',
  '\f': 'f',
  '\b': 'b',
  '\v': 'v',
  '\x07': 'a',
};

/**
 * Spark's table. `batches` has one row more than `limit` if there are more. Cells are cut to `truncate` characters
 * and right-aligned, or with 0 left whole and left-aligned. As in Spark, no line end follows the footer.
 */
export async function showTable(
  batches: AsyncIterable<Batch>,
  names: readonly string[],
  limit: number,
  truncate: number,
): Promise<string> {
  const rows = await rowsOnHeap(batches, {
    action: 'show()',
    readerOf(columns) {
      const readers = columns.map(textReader);
      return (row) => readers.map((read) => cut(escapeControls(read(row)), truncate));
    },
  });
  const lines = [names.map(escapeControls), ...rows.slice(0, limit)];
  const widths = names.map((_, column) =>
    lines.reduce((most, cells) => Math.max(most, displayWidth(cells[column])), MIN_WIDTH),
  );
  // One long cell widens every line. The text exists twice, as lines and joined, at up to two bytes a character.
  const length = (lines.length + 3) * widths.reduce((sum, width) => sum + width + 1, 2);
  if (length > constants.MAX_STRING_LENGTH || !heapGuard()(4 * length + LINE_BYTES * lines.length))
    throw outOfHeap('show()', rows.length);
  const pad = (cell: string, column: number): string => {
    const space = ' '.repeat(widths[column] - displayWidth(cell));
    return truncate > 0 ? space + cell : cell + space;
  };
  const rule = `+${widths.map((width) => '-'.repeat(width)).join('+')}+\n`;
  const [header, ...body] = lines.map((cells) => `|${cells.map(pad).join('|')}|\n`);
  const footer = rows.length > limit ? `only showing top ${limit} ${limit === 1 ? 'row' : 'rows'}` : '';
  return rule + header + rule + body.join('') + rule + footer;
}

/** Spark escapes seven characters. The rest, and the marks that reverse text, could also take over a terminal. */
export function escapeControls(text: string): string {
  return text.replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (control) => `\\${ESCAPES[control] ?? `u${control.charCodeAt(0).toString(16).padStart(4, '0')}`}`,
  );
}

function cut(cell: string, most: number): string {
  if (most === 0 || cell.length <= most) return cell;
  const kept = cell.slice(0, most > ELLIPSIS.length ? most - ELLIPSIS.length : most).replace(/[\ud800-\udbff]$/, '');
  return most > ELLIPSIS.length ? kept + ELLIPSIS : kept;
}

function displayWidth(text: string): number {
  return text.length + (text.match(WIDE)?.length ?? 0);
}
