// A cell holds a number, and only its format says whether that is a date, a time or a code with leading zeros.
import { format, getFormatFromId, getFormatInfo } from 'numfmt';

/** The text that the CSV reader will take for what the cell means, or undefined for a plain number. */
export type NumberPrinter = (value: number) => string | undefined;

const MS_PER_DAY = 86_400_000;
/** Days are counted from 30 December 1899, or on old Macs from 1904. */
const DAYS_BEFORE_1970 = 25_569;
const DAYS_BEFORE_1904 = 1462;
/** Excel believes in 29 February 1900, so it counts the days before that one off. */
const FALSE_LEAP_DAY = 60;
const DAYS_BEFORE_YEAR_10000 = 2_958_466;
const MAX_PATTERN_LENGTH = 255;
/** Formats that a workbook may use without spelling them out. The others are reserved. */
const LAST_BUILT_IN = 58;

const asNumber: NumberPrinter = () => undefined;

/** Takes a pattern, or the id of a built-in one. Rounding, grouping, currency and percent signs only dress a number. */
export function printerFor(patternOrId: string | number, startsIn1904: boolean): NumberPrinter {
  const pattern = typeof patternOrId === 'string' ? patternOrId : builtIn(patternOrId);
  if (pattern.length > MAX_PATTERN_LENGTH) return asNumber;
  const { type, isDate } = getFormatInfo(pattern);
  const shift = startsIn1904 ? DAYS_BEFORE_1904 : 0;
  if (type === 'time') {
    const isElapsed = /\[(h+|m+|s+)\]/i.test(pattern);
    return (days) => (isElapsed || days < 1 ? printSpan(days) : printMoment(days + shift, true));
  }
  if (isDate) return (days) => (days < 0 ? undefined : printMoment(days + shift, type === 'datetime'));
  // Such as 00000 for a postcode, or 000-00-0000.
  const shown = (value: number): string => format(pattern, value, { throws: false, nbsp: false }).trim();
  const isCode = type !== 'scientific' && /^0+1$/.test(shown(1).replace(/\D/g, '')) && !shown(1).includes('.');
  return isCode ? (value) => (Number.isSafeInteger(value) && value >= 0 ? shown(value) : undefined) : asNumber;
}

function builtIn(id: number): string {
  return Number.isInteger(id) && id > 0 && id <= LAST_BUILT_IN ? getFormatFromId(id) : 'General';
}

/** A time of day that the format hides is kept, since it orders the rows. */
function printMoment(days: number, showsTime: boolean): string | undefined {
  if (days >= DAYS_BEFORE_YEAR_10000) return undefined;
  const real = days < FALSE_LEAP_DAY ? days + 1 : days;
  const iso = new Date(Math.round(real * MS_PER_DAY) - DAYS_BEFORE_1970 * MS_PER_DAY).toISOString();
  const [date, time] = iso.replace(/(\.000)?Z$/, '').split('T');
  return showsTime || time !== '00:00:00' ? `${date} ${time}` : date;
}

/** Hours, minutes and seconds. The hours may pass 24. */
function printSpan(days: number): string | undefined {
  const ms = Math.round(Math.abs(days) * MS_PER_DAY);
  if (!Number.isSafeInteger(ms)) return undefined;
  const hours = String(Math.floor(ms / 3_600_000)).padStart(2, '0');
  const rest = new Date(ms % 3_600_000)
    .toISOString()
    .slice(13)
    .replace(/(\.000)?Z$/, '');
  return `${days < 0 ? '-' : ''}${hours}${rest}`;
}
