// Runs regular expressions over rows. V8's engine backtracks, as Java's does, so a match may never end. A job's timeout
// still holds, because the pool kills a worker that ignores its cancellation, and V8 can stop in the middle of a match.
import { getBit, type RowSet } from '../../../columns/bitmap.js';
import { type Column, makeColumn } from '../../../columns/column.js';
import { allocateInt32 } from '../../../columns/memory/scratch.js';
import { mapRows } from '../../../columns/values/row-by-row.js';
import { columnOfScalars, scalarReader } from '../../../columns/values/scalars.js';
import { RowcallError } from '../../../core/errors.js';
import type { Scalar } from '../../../core/expression.js';
import { type DataType, STRING } from '../../../core/types.js';
import { rowMask } from '../numbers.js';
import { rowsWithValues } from '../text-arguments.js';
import { JavaPattern } from './pattern.js';

interface Call {
  readonly type: DataType;
  readonly text: string;
  readonly length: number;
  readonly active: RowSet;
}

/** Checks a call's settings, which are its arguments after the text, and gives the work for one text. */
export type Preparation<Result> = (context: string, settings: readonly Scalar[]) => (text: string) => Result;

/** Gives a function from a row to its result, which prepares afresh only when a row's settings differ from the last's. */
function rowMatcher<Result>(
  call: Call,
  operands: readonly Column[],
  prepare: Preparation<Result>,
): (row: number) => Result {
  const [readText, ...readers] = operands.map(scalarReader);
  const [textMask, ...masks] = operands.map((operand) => rowMask(operand, call.length));
  const varies = masks.some((mask) => mask !== 0);
  let settings: Scalar[] = [];
  let run: ((text: string) => Result) | undefined;
  return (row: number): Result => {
    if (run === undefined || varies) {
      const next = readers.map((read, i) => read(row & masks[i]));
      if (run === undefined || next.some((setting, i) => setting !== settings[i])) run = prepare(call.text, next);
      settings = next;
    }
    return run(readText(row & textMask) as string);
  };
}

export function matchRows(call: Call, operands: readonly Column[], prepare: Preparation<Scalar>): Column {
  return mapRows(call.type, call.length, rowsWithValues(operands, call.active), rowMatcher(call, operands, prepare));
}

export function splitRows(call: Call, operands: readonly Column[], prepare: Preparation<string[]>): Column {
  const { type, length, active } = call;
  const [validity, partsOf] = [rowsWithValues(operands, active), rowMatcher(call, operands, prepare)];
  const offsets = allocateInt32(length + 1);
  const items: string[] = [];
  offsets[0] = 0;
  for (let row = 0; row < length; row++) {
    if (validity === null || getBit(validity, row)) for (const part of partsOf(row)) items.push(part);
    offsets[row + 1] = items.length;
  }
  return makeColumn(type, length, { validity, offsets, children: [columnOfScalars(STRING, items)] });
}

export const finder: Preparation<boolean> = (context, [source]) => {
  const pattern = new JavaPattern(source as string, context);
  return (text) => pattern.find(text, 0) !== null;
};

export const extractor: Preparation<string> = (context, [source, group]) => {
  const pattern = new JavaPattern(source as string, context);
  const index = pattern.indexOf(group as number);
  return (text) => pattern.find(text, 0)?.[index] ?? '';
};

export const replacer: Preparation<string> = (context, [source, replacement, position]) => {
  const pattern = new JavaPattern(source as string, context);
  const pieces = parseReplacement(replacement as string, pattern, context);
  const skipped = (position as number) - 1;
  if (skipped < 0)
    throw new RowcallError('INVALID_ARGUMENT', `The position of ${context} must be 1 or more, not ${position}.`);
  return (whole) => {
    // The pattern does not see what comes before the position, so `^` matches there.
    let result = skipped > 0 ? [...whole].slice(0, skipped).join('') : '';
    const text = whole.slice(result.length);
    if (skipped > 0 && text === '') return whole;
    let end = 0;
    for (let match = pattern.find(text, 0); match !== null; match = pattern.findNext(match)) {
      result += text.slice(end, match.index);
      for (const piece of pieces) result += typeof piece === 'string' ? piece : (match[piece] ?? '');
      end = match.index + match[0].length;
    }
    return result + text.slice(end);
  };
};

/** Plain text, and the places in a match of the groups that `$1` and its named form stand for. */
function parseReplacement(replacement: string, pattern: JavaPattern, context: string): Array<string | number> {
  const tokens = replacement.matchAll(/\\(.)|\$(\d+)|\$\{(\w+)\}|([^\\$]+)|./gsu);
  return [...tokens].flatMap(([written, escaped, digits, name, plain]) => {
    if (name !== undefined) return [pattern.indexOf(name)];
    if (digits !== undefined) {
      // Java takes as many digits as still name a group.
      let taken = 1;
      while (taken < digits.length && Number(digits.slice(0, taken + 1)) <= pattern.groupCount) taken++;
      return [pattern.indexOf(Number(digits.slice(0, taken))), digits.slice(taken)];
    }
    if (escaped !== undefined || plain !== undefined) return [escaped ?? plain];
    const message = `The replacement ${JSON.stringify(replacement)} of ${context} has a stray ${written}. Put a backslash before it.`;
    throw new RowcallError('INVALID_ARGUMENT', message);
  });
}

export const splitter: Preparation<string[]> = (context, [source, limit]) => {
  const pattern = new JavaPattern(source as string, context);
  const most = (limit as number) > 0 ? (limit as number) : Infinity;
  return (text) => {
    const parts: string[] = [];
    let start = 0;
    for (
      let match = pattern.find(text, 0);
      match !== null && parts.length + 1 < most;
      match = pattern.findNext(match)
    ) {
      const end = match.index + match[0].length;
      // An empty match at the start cuts nothing off, and nor does the empty pattern at the end.
      if (end === 0 || (source === '' && end === text.length)) continue;
      parts.push(text.slice(start, match.index));
      start = end;
    }
    parts.push(text.slice(start));
    return parts;
  };
};
