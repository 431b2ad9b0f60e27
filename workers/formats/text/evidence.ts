// Finds out which types the values of a string column could have.

import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocateInt32, withScratch } from '../../columns/memory/scratch.js';
import { type Cells, cellArguments, cellText } from '../../columns/values/cells.js';
import { MOMENT_FORMS } from '../../columns/values/parse-column.js';
import { powersOfTen } from '../../columns/values/powers.js';
import { columnOfScalars } from '../../columns/values/scalars.js';
import { STRING } from '../../core/types.js';
import { MISFIT, MOMENT, NUMBER } from './traits.js';

const numbers = loadKernels('parse-numbers');
const dates = loadKernels('parse-dates');

export interface NumberEvidence {
  readonly traits: number;
  /** The most digits before and after the decimal mark. */
  readonly whole: number;
  readonly decimals: number;
  readonly fewestDecimals: number;
}

/** The traits of a column under each way to read it. Evidence about parts of a column adds up to that of the whole. */
export interface Evidence {
  readonly point: NumberEvidence;
  readonly comma: NumberEvidence;
  readonly dayFirst: number;
  readonly monthFirst: number;
  readonly time: number;
  readonly boolean: number;
  /** The most decimals in a number whose last decimal is 0. */
  readonly padded: number;
  /** The sign or code that the first number with a unit has. */
  readonly unit?: string;
  /** In a column that is otherwise numbers or dates, a value that is neither. */
  readonly spoiler?: string;
}

const NO_NUMBERS: NumberEvidence = { traits: 0, whole: 0, decimals: 0, fewestDecimals: Infinity };
export const NO_EVIDENCE: Evidence = {
  point: NO_NUMBERS,
  comma: NO_NUMBERS,
  dayFirst: 0,
  monthFirst: 0,
  time: 0,
  boolean: 0,
  padded: 0,
};

/** Whether only text is left, so that no further value can change anything. */
export function isText({ point, comma, dayFirst, monthFirst, time, boolean }: Evidence): boolean {
  return (point.traits & comma.traits & dayFirst & monthFirst & time & boolean & MISFIT) !== 0;
}

function mergeNumbers(a: NumberEvidence, b: NumberEvidence): NumberEvidence {
  return {
    traits: a.traits | b.traits,
    whole: Math.max(a.whole, b.whole),
    decimals: Math.max(a.decimals, b.decimals),
    fewestDecimals: Math.min(a.fewestDecimals, b.fewestDecimals),
  };
}

/** `b` is about the later values. */
export function mergeEvidence(a: Evidence, b: Evidence): Evidence {
  if (isText(a)) return a;
  return {
    point: mergeNumbers(a.point, b.point),
    comma: mergeNumbers(a.comma, b.comma),
    dayFirst: a.dayFirst | b.dayFirst,
    monthFirst: a.monthFirst | b.monthFirst,
    time: a.time | b.time,
    boolean: a.boolean | b.boolean,
    padded: Math.max(a.padded, b.padded),
    unit: a.unit ?? b.unit,
    spoiler: b.spoiler,
  };
}

/** Tries the readings that `known` has not ruled out. Also gives the last row at which one of them failed. */
function tryReadings(text: Cells, known: Evidence): [Evidence, number] {
  const cells = cellArguments(text);
  const report = allocateInt32(4);
  let lastMisfit = 0;
  const attempt = (before: number, examine: () => number): number => {
    if (before & MISFIT) return MISFIT;
    const traits = examine();
    if (traits & MISFIT) lastMisfit = Math.max(lastMisfit, report[0]);
    return traits;
  };
  const asNumbers = (before: NumberEvidence, mark: string): NumberEvidence => {
    const run = (): number => numbers.examineNumbers(...cells, mark.charCodeAt(0), powersOfTen(), report);
    return { traits: attempt(before.traits, run), whole: report[1], decimals: report[2], fewestDecimals: report[3] };
  };
  const asMoments = (form: keyof typeof MOMENT_FORMS): number =>
    attempt(known[form], () => dates.examineMoments(...cells, MOMENT_FORMS[form], report));

  // Values that have no mark, or no day and month to confuse, read the same both ways.
  const point = asNumbers(known.point, '.');
  const comma = point.traits & (MISFIT | NUMBER.hasPoint | NUMBER.hasComma) ? asNumbers(known.comma, ',') : point;
  const dayFirst = asMoments('dayFirst');
  const monthFirst = dayFirst & (MISFIT | MOMENT.needsOrder) ? asMoments('monthFirst') : dayFirst;
  const time = asMoments('time');
  const boolean = attempt(known.boolean, () => dates.examineBooleans(...cells, report));
  return [{ point, comma, dayFirst, monthFirst, time, boolean, padded: 0 }, lastMisfit];
}

/** What only a column of numbers is asked. */
function spellingOf(text: Cells, { point, comma }: Evidence, known: Evidence): Pick<Evidence, 'padded' | 'unit'> {
  const { traits, decimals } = point.traits & MISFIT ? comma : point;
  if (traits & MISFIT) return { padded: 0 };
  const padded = decimals > known.padded ? withScratch(() => numbers.mostPadded(...cellArguments(text), decimals)) : 0;
  let unit = '';
  for (let row = 0; traits & NUMBER.unit && unit === '' && row < text.length; row++)
    unit = /\d/.test(cellText(text, row)) ? cellText(text, row).replace(/\de|[\d\s.,'’()+−-]/gi, '') : '';
  return { padded, unit: unit || undefined };
}

/** What `known` and the values of `text` show together. */
export function examineColumn(text: Cells, known: Evidence): Evidence {
  const [found, lastMisfit] = withScratch(() => tryReadings(text, known));
  const evidence = mergeEvidence(known, { ...found, ...spellingOf(text, found, known) });
  if (!isText(evidence)) return evidence;
  const firstFew: string[] = [];
  for (let row = 0; row < text.length && firstFew.length < 5; row++) {
    const value = cellText(text, row);
    if (value !== '') firstFew.push(value);
  }
  const typed = firstFew.filter((value) => /\d/.test(value) && isParsed(value)).length;
  return 2 * typed > firstFew.length ? { ...evidence, spoiler: cellText(text, lastMisfit).slice(0, 100) } : evidence;
}

/** A time without AM or PM is left as text, since `3:45` may as well be minutes and seconds. */
function isParsed(value: string): boolean {
  const kind = kindOf(value);
  return kind === 'time' ? /m/i.test(value) : kind !== 'text';
}

export type Kind = 'blank' | 'number' | 'date' | 'time' | 'boolean' | 'text';

export function kindOf(value: string): Kind {
  if (value.trim() === '') return 'blank';
  // Most cells need no kernel.
  if (/^-?\d+(\.\d+)?$/.test(value)) return 'number';
  if (!/\d|true|false/i.test(value)) return 'text';
  const [{ point, comma, dayFirst, monthFirst, time, boolean }] = withScratch(() =>
    tryReadings(columnOfScalars(STRING, [value]), NO_EVIDENCE),
  );
  if ((point.traits | comma.traits) & NUMBER.finite) return 'number';
  if ((dayFirst | monthFirst) & MOMENT.dated) return 'date';
  if (!(time & MISFIT)) return 'time';
  return boolean & MISFIT ? 'text' : 'boolean';
}
