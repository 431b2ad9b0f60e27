// Finds the records of CSV text. Whatever counts, samples or parses records does so here, and so by one grammar.
//
// lib/csv-marks.ts turns a piece of the text into two bitmaps, of delimiters and of line ends. The records are then
// read off those, while they are in the CPU's first cache.
import { CARRIAGE_RETURN, COLON, END_OF_FILE, MINUS, PLUS, SPACE, TAB } from './lib/ascii';
import { byteAt, skipSpaces } from './lib/characters';
import {
  BLOCK,
  breakCount,
  carry,
  fault,
  faultAt,
  isMarked,
  markBlocks,
  NOWHERE,
  openedAt,
  startMarking,
  useGrammar,
} from './lib/csv-marks';
import { FILLS, FRAMED, KEEPS_BLANKS, RAGGED, SKIPS_ASIDES, SKIPS_EMPTY, TRAILS } from './lib/csv-rules';
import { getInt, setInt } from './lib/memory';

const PIECE_BYTES = 128 * BLOCK;
/** A word loaded at any bit of a bitmap has at least this many. */
const STEP_BITS = 56;
const STEP_MASK: u64 = (1 << 56) - 1;
const CRLF: u16 = 0x0a0d;
const HASH = 0x23;
const EQUALS = 0x3d;
const BAR = 0x7c;
/** Under these rules a record of the right width may still need work, so none is regular. */
const LOOKS_AT_EACH = FRAMED | SKIPS_ASIDES | SKIPS_EMPTY;

// As in csv/scan.ts.
const FIELD_COUNT = 1;
const REPORT_BYTES = 36;

/** The bytes of a delimiter before the one that is marked. */
let overhang = 0;

// The record at which `takeRegular` stopped: where it starts and ends, its fields, and its place in the index.
let recordStart = 0;
let recordEnd = 0;
let recordFields = 0;
let entries: usize = 0;
/** The bytes in the last line end. Expecting the same again lets the CPU start on the next record before it knows. */
let usualEnd = 1;

function bitsAt(bitmap: usize, at: i32): u64 {
  return (load<u64>(bitmap + ((at as usize) >> 3)) >> ((at & 7) as u64)) & STEP_MASK;
}

function lineEndLength(text: usize, end: i32): i32 {
  return 1 + ((load<u16>(text + end) == CRLF) as i32);
}

/**
 * Passes records for as long as they have `width` fields, end as usual before `limit`, and leave the index short of `full`.
 * It calls nothing, which lets V8 keep its values in registers.
 */
function takeRegular<Splits>(text: usize, delimiters: usize, ends: usize, limit: i32, width: i32, full: usize): void {
  const splits = sizeof<Splits>() > 1;
  const last: usize = splits ? 4 * width : 4;
  const step = usualEnd;
  let start = recordStart;
  let record = entries;
  let end = 0;
  let fields = 0;
  for (; ; record += last + 4) {
    store<i32>(record, start);
    fields = 1;
    for (let at = start; ; at += STEP_BITS) {
      const endBits = inline.always(bitsAt(ends, at));
      let inRecord = inline.always(bitsAt(delimiters, at)) & (endBits ^ (endBits - 1));
      let entry = record + 4 * fields;
      fields += popcnt(inRecord) as i32;
      if (splits && fields <= width) {
        for (; inRecord != 0; inRecord &= inRecord - 1, entry += 4) store<i32>(entry, at + 1 + (ctz(inRecord) as i32));
      }
      end = at + (ctz(endBits) as i32);
      if (endBits != 0) break;
    }
    store<i32>(record + last, end + 1);
    if (fields != width) break;
    if (((end - start - 1) | (limit - end - 1) | ((full - record - 1) as i32)) < 0) break;
    if (lineEndLength(text, end) != step) break;
    start = end + step;
  }
  recordStart = start;
  recordEnd = end;
  recordFields = fields;
  entries = record;
}

/** In a table of one column, spaces are a value. */
function isBlank(text: usize, width: i32): bool {
  for (let at = recordStart; at < recordEnd; at++) {
    const byte = byteAt(text + at);
    if (recordFields > 1 || width == 1 || (byte != SPACE && byte != TAB && byte != END_OF_FILE)) return false;
  }
  return true;
}

function isEmpty(text: usize, delimiters: usize): bool {
  for (let at = recordEnd - 1; at >= recordStart; at--) {
    if (isMarked(delimiters, at)) at -= overhang;
    else if (byteAt(text + at) != SPACE) return false;
  }
  return recordFields > 1;
}

/** A comment, or a rule such as `+---+---+`. A record of the right width that starts like `#12` is neither. */
function isAside(text: usize, delimiters: usize, width: i32): bool {
  if (byteAt(text + recordStart) == HASH) return recordFields != width || byteAt(text + recordStart + 1) == SPACE;
  let longestStroke = 0;
  for (let at = recordStart, stroke = 0; at < recordEnd; at++) {
    const byte = byteAt(text + at);
    stroke = byte == MINUS || byte == EQUALS ? stroke + 1 : 0;
    longestStroke = max(longestStroke, stroke);
    const isJoint = byte == PLUS || byte == BAR || byte == COLON || byte == SPACE || isMarked(delimiters, at);
    if (stroke == 0 && !isJoint) return false;
  }
  return longestStroke >= 3;
}

/** The first delimiter from `at` on, or `end` if there is none before it. */
function nextDelimiter(delimiters: usize, at: i32, end: i32): i32 {
  while (at < end && !isMarked(delimiters, at)) at++;
  return at;
}

/** Whether only spaces lie between `start` and the delimiter or line end that is marked at `end`. */
function isEmptyField(text: usize, start: i32, end: i32): bool {
  const last = text + ((end < recordEnd ? end - overhang : end) as usize);
  return skipSpaces(text + start, last) >= last;
}

/** The delimiter before the field that ends at `end`, if that field is empty, or else -1. */
function beforeEmptyField(text: usize, delimiters: usize, end: i32): i32 {
  let at = end - 1;
  while (at >= recordStart && !isMarked(delimiters, at)) at--;
  return at >= recordStart && isEmptyField(text, at + 1, end) ? at : -1;
}

/** Indexes the record anew without the empty fields that its frame or its trailing delimiters make. */
function dropEdges(text: usize, delimiters: usize, width: i32, rules: i32, stride: usize): void {
  let start = recordStart;
  let end = recordEnd;
  if (rules & FRAMED && recordFields > 2) {
    const first = nextDelimiter(delimiters, start, end);
    const last = beforeEmptyField(text, delimiters, end);
    if (last >= 0 && isEmptyField(text, start, first)) {
      start = first + 1;
      end = last;
      recordFields -= 2;
    }
  }
  for (; rules & TRAILS && recordFields > width && beforeEmptyField(text, delimiters, end) >= 0; recordFields--) {
    end = beforeEmptyField(text, delimiters, end);
  }
  const lastEntry = entries + stride - 4;
  for (let entry = entries; entry < lastEntry; entry += 4) {
    store<i32>(entry, start);
    start = min(nextDelimiter(delimiters, start, end), end) + 1;
  }
  store<i32>(lastEntry, end + 1);
}

/** CR CR LF is what a CRLF becomes when Windows translates its LF again. */
function isDoubledEnd(text: usize, length: i32, at: i32): bool {
  if (at < 0 || at + 2 >= length) return false;
  return byteAt(text + at) == CARRIAGE_RETURN && load<u16>(text + at + 1) == CRLF;
}

/**
 * Finds up to `maxRows` whole records that start before `stopAt`. The text must begin with a record.
 *
 * For each, `index` gets int32 positions: the start of every field (or without `splits`, of the first only), and then
 * one past the line end's first byte. A missing field starts there too. It needs room for one record more.
 * `delimiters` and `ends` are room for a bit for each byte.
 *
 * `report` gets int32s: the rows, the start of the next record, the blank lines, the most fields in a record of the
 * wrong width, a fault in the next record, its position, that of an unclosed quote or -1, whether anything is quoted,
 * and how many positions follow, of the first line ends inside quotes.
 */
export function scanRecords(
  text: usize,
  length: i32,
  delimiter: usize,
  delimiterLength: i32,
  quote: i32,
  rules: i32,
  stopAt: i32,
  maxRows: i32,
  width: i32,
  splits: bool,
  delimiters: usize,
  ends: usize,
  index: usize,
  report: usize,
): void {
  useGrammar(delimiter, delimiterLength, quote, rules);
  startMarking(text, length, delimiters, ends, report + REPORT_BYTES);
  overhang = delimiterLength - 1;
  memory.fill(report, 0, REPORT_BYTES);
  setInt(report, 6, -1);
  const stride: usize = splits ? 4 * (width + 1) : 8;
  const full = index + stride * maxRows;
  recordStart = 0;
  entries = index;

  for (let marked = 0, needsMore = true; recordStart < stopAt && entries < full; ) {
    if (needsMore) {
      // A long record is passed again after each piece, so the pieces grow with it.
      const to = min(length, marked + max(PIECE_BYTES, (marked - recordStart) & -BLOCK));
      markBlocks(marked, to);
      marked = to;
      // Line ends after the marked text stop every search.
      store<u64>(ends + (to >> 3), load<u64>(ends + (to >> 3)) | ((-1 as u64) << ((to & 7) as u64)));
    }
    const limit = rules & LOOKS_AT_EACH ? 0 : min(min(marked, faultAt), stopAt - 3);
    if (splits) takeRegular<i32>(text, delimiters, ends, limit, width, full - stride);
    else takeRegular<u8>(text, delimiters, ends, limit, width, full - stride);

    needsMore = recordEnd >= marked;
    if (needsMore && marked == length) {
      if (carry != 0) setInt(report, 6, openedAt);
      break;
    }
    if (needsMore) continue;
    // `takeRegular` has taken the first CR of a doubled line end for all of it.
    if (isDoubledEnd(text, length, recordStart - 1)) recordStart += 2;
    else if (takeOne(text, delimiters, width, rules, stride, report)) {
      usualEnd = lineEndLength(text, recordEnd);
      recordStart = recordEnd + (isDoubledEnd(text, length, recordEnd) ? 3 : usualEnd);
    } else break;
  }
  setInt(report, 0, ((entries - index) / stride) as i32);
  setInt(report, 1, recordStart);
  setInt(report, 7, (openedAt != NOWHERE) as i32);
  setInt(report, 8, breakCount);
}

/** Deals with the whole record at which `takeRegular` stopped. False if it is at fault. */
function takeOne(text: usize, delimiters: usize, width: i32, rules: i32, stride: usize, report: usize): bool {
  if (rules & SKIPS_EMPTY && isEmpty(text, delimiters)) return true;
  if (rules & SKIPS_ASIDES && recordEnd <= faultAt && isAside(text, delimiters, width)) return true;
  if (rules & FRAMED || (rules & TRAILS && recordFields > width)) dropEdges(text, delimiters, width, rules, stride);
  const blank = isBlank(text, width);
  const isMisshapen = !blank && recordFields != width;
  if (isMisshapen) setInt(report, 3, max(getInt(report, 3), recordFields));
  const isAllowed = rules & (recordFields < width ? RAGGED | FILLS : RAGGED);
  if (recordEnd > faultAt || (isMisshapen && !isAllowed)) {
    setInt(report, 4, recordEnd > faultAt ? fault : FIELD_COUNT);
    setInt(report, 5, recordEnd > faultAt ? faultAt : recordStart);
    return false;
  }
  if (blank) {
    setInt(report, 2, getInt(report, 2) + 1);
    store<i32>(entries, recordEnd);
  }
  // A record that is too wide is left unsplit, since it will be read again once the table's width is known.
  const known = recordFields > width ? 1 : recordFields;
  const lastEntry = entries + stride - 4;
  for (let entry = entries + 4 * known; entry < lastEntry; entry += 4) store<i32>(entry, load<i32>(lastEntry));
  if (!blank || rules & KEEPS_BLANKS) entries += stride;
  return true;
}
