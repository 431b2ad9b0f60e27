// A file that is one object is one row. Often its owner means a table inside that object, and should be told.
import { withScratch } from '../../columns/memory/scratch.js';
import * as TAPE from '../../kernels/lib/json-tape.js';
import { itemsOf } from './decode.js';
import type { Tape } from './tape.js';

const FIRST_ROW = 0;

interface InnerList {
  readonly path: string;
  readonly bytes: number;
}

/** What to do about a table that the first row of a tape seems to hold, if it does. */
export function innerTableAdvice(tape: Tape): string | undefined {
  const lists = listsOfObjects(tape, FIRST_ROW, '');
  if (lists.length > 0) {
    // A small table may have more columns than rows, and pandas then lists more of them under `schema`.
    const { path } =
      lists.find((list) => list.path === 'data') ??
      lists.reduce((best, list) => (list.bytes > best.bytes ? list : best));
    return `If its rows are the objects in ${JSON.stringify(path)}, set rowsAt to that (--rows-at).`;
  }
  if (!looksLikeTable(tape)) return undefined;
  return "If it is a table, save it as a list of objects: in pandas, with orient='records'.";
}

/** It has a list or an object for each column or each row, or a list of lists, or keys that count rows from 0. */
function looksLikeTable(tape: Tape): boolean {
  const values = valuesIn(tape, FIRST_ROW);
  return (
    values.length > 0 &&
    (values.every((value) => tape.kindOf(value) >= TAPE.LIST_TOKEN) ||
      values.some((value) => isListOf(tape, value, TAPE.LIST_TOKEN)) ||
      values.every((value, i) => tape.nameOf(value - TAPE.TOKEN_INTS) === String(i)))
  );
}

/** Goes by the first item. */
function isListOf(tape: Tape, value: number, kind: number): boolean {
  const first = value + TAPE.TOKEN_INTS;
  return (
    tape.kindOf(value) === TAPE.LIST_TOKEN && first < tape.tokens[value + TAPE.NEXT] && tape.kindOf(first) === kind
  );
}

function valuesIn(tape: Tape, object: number): Int32Array {
  return itemsOf(tape, Int32Array.of(object), TAPE.TOKEN_INTS).items;
}

function listsOfObjects(tape: Tape, object: number, prefix: string): InnerList[] {
  return [...valuesIn(tape, object)].flatMap((value) => {
    const path = (): string => prefix + tape.nameOf(value - TAPE.TOKEN_INTS);
    if (tape.kindOf(value) === TAPE.OBJECT_TOKEN) return withScratch(() => listsOfObjects(tape, value, `${path()}.`));
    return isListOf(tape, value, TAPE.OBJECT_TOKEN) ? [{ path: path(), bytes: tape.lengthOf(value) }] : [];
  });
}
