// Notices text that stands for numbers, dates, times or money, and whose order as text is not that of its values.
import type { Recipe } from '../../columns/protocol.js';
import type { Task } from '../../columns/task.js';
import { cellText } from '../../columns/values/cells.js';
import { kindOf } from './evidence.js';

const VALUES_TO_JUDGE = 256;
/** Most columns are plain text, which shows in a few values. */
const VALUES_TO_GIVE_UP = 16;
const LONGEST_VALUE = 64;
/** The others may be placeholders, such as `n/a`. */
const LEAST_SHARE = 0.6;

const FULL_WIDTH = /[！-～]/g;
const MONTH = '(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\\.?';
const AMOUNT = "[-+−(]* ?\\d[\\d.,'\\s]*\\)?-?";
const SIGN = '([A-Z]{0,3}\\p{Sc}|[A-Z]{3} |(kr|Kr|Fr|Rs|Rp|RM|Ksh|KSh|Bs|S/)\\.?|R )';
const UNIT = '[kKMGT]i?[Bb]|[kKMB]|[kcm]?m|[km]?g|m?[lL]|[mnµ]?s|min|h|lbs?|oz|px|[kMG]?Hz|st|nd|rd|th';
const MONTH_NAME =
  /^(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?)$/i;

/** Spellings that no reader parses, and that are plain to a person all the same. */
const SHAPES: ReadonlyArray<readonly [what: string, shape: RegExp]> = [
  [
    'times',
    /^\d{1,3}(:\d\d){1,2}([.,]\d+)?( ?[ap]\.?m\.?)?( ?[a-z]{1,4}| ?[-+][\d:]+)?$|^\d\d?([.h]\d\d)? ?[ap]\.?m\.?$/i,
  ],
  ['dates', /^\d\d?([-/.])(\d\d?\1)?(\d\d|\d{4})[, T]+\d\d?:\d\d|^\d\d?[-/]\d{4}$|^\d\d?\/\d\d?(\/\d\d(\d\d)?)?$/],
  ['dates', /^\d{4}[-/年]\d\d?([-/月]\d\d?日?|月)?([ T]\d.*)?$|^[QH][1-4][-/ ]?\d{4}$|^\d\d?\. ?\p{L}+\.? \d{4}$/u],
  [
    'dates',
    new RegExp(`^([a-z]{3,9},? )?((\\d\\d?(st|nd|rd|th)?[-/ ]?)?${MONTH}[-/ ,']*\\d|\\d\\d?[-/ ]${MONTH}$)`, 'i'),
  ],
  [
    'money',
    new RegExp(
      `^[-+−(]*${SIGN} ?${AMOUNT}[kKmMbB]?$|^${AMOUNT}(\\p{Sc}| [A-Z]{3}| ?(kr|zł|Kč|Ft|руб)\\.?|元|円)$`,
      'u',
    ),
  ],
  ['numbers', new RegExp(`^[<>~≤≥]?${AMOUNT}( ?[%‰°]| [\\p{L}°/²³]{1,4}|${UNIT})$`, 'u')],
  ['times', /^(\d+ ?(d|h|hr|m|min|s|sec|(day|hour|minute|second)s?),? ?){2,}$/],
];

export interface Lookalike {
  /** Numbers, dates, times or money. */
  readonly what: string;
  readonly example: string;
}

/** For each column of a batch of strings, what it looks like, if ordering it as text would mislead. */
export async function findMisordered({ input }: { input: Recipe }, task: Task): Promise<Array<Lookalike | undefined>> {
  const batch = await task.open(input);
  return Array.from({ length: batch.width }, (_, i) => {
    const column = batch.column(i);
    const step = Math.max(1, batch.length / VALUES_TO_JUDGE);
    const values: string[] = [];
    for (let row = 0; row < batch.length; row += step) {
      const value = cellText(column, Math.floor(row)).slice(0, LONGEST_VALUE).replace(FULL_WIDTH, asAscii).trim();
      if (value !== '') values.push(value);
    }
    return judge(values);
  });
}

function asAscii(character: string): string {
  return character.normalize('NFKC');
}

function whatItLooksLike(value: string): string | undefined {
  if (MONTH_NAME.test(value)) return 'dates';
  if (!/\d/.test(value) || value.length >= LONGEST_VALUE) return undefined;
  const kind = kindOf(value);
  if (kind === 'date') return 'dates';
  if (kind === 'number') return /\p{Sc}/u.test(value) ? 'money' : 'numbers';
  return kind === 'time' ? 'times' : SHAPES.find(([, shape]) => shape.test(value))?.[0];
}

function judge(values: readonly string[]): Lookalike | undefined {
  if (!values.slice(0, VALUES_TO_GIVE_UP).some(whatItLooksLike)) return undefined;
  const alike = values.filter(whatItLooksLike);
  if (alike.length < LEAST_SHARE * values.length || sortsRightly(alike)) return undefined;
  return { what: whatItLooksLike(alike[0]) as string, example: alike[0] };
}

/** Values do if their digits are in the same places and the largest part comes first, as in `00501` and `2024-01-31`. */
function sortsRightly(values: readonly string[]): boolean {
  if (new Set(values).size === 1) return true;
  if (values.every((value) => /^\d{4}([-/.])\d\d(\1\d\d([T ]\d\d:\d\d[\d:.]*(Z|\+00:00)?)?)?$/.test(value)))
    return true;
  const patterns = new Set(values.map((value) => value.replace(/\d/g, '0')));
  const [pattern] = patterns;
  return (
    patterns.size === 1 &&
    /^\+?[0 ]+([.,]0+)?$|^0+(:00)+(\.0+)?$|^0000-00-00[T ]00:00[0:.]*[-+]00:?00$/.test(pattern) &&
    sharesOffset(values)
  );
}

function sharesOffset(values: readonly string[]): boolean {
  return new Set(values.map((value) => /:\d\d(?:\.\d+)?([-+][\d:]+)$/.exec(value)?.[1])).size === 1;
}
