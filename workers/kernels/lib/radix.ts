// Sorts 64-bit words that hold up to 40 bits of key above a 24-bit row number. They arrive in row order.
import { get, getInt, setInt } from './memory';

export const ROW_BITS = 24;
export const ROW_MASK: u64 = 0xffffff;
/** Up to this many words are sorted by insertion. */
export const FEW = 16;
/** 2,048 counters and as many write positions stay in the first two caches. */
const MAX_DIGIT_BITS = 11;
/** Bits sorted beyond those that `count` distinct words need, which makes it rare for two to agree on all of them. */
const SPARE_BITS = 5;

/** Among fewer words than this, it is not worth finding out whether two digits tell them apart. */
const MANY = 4096;

function insertionSort(words: usize, count: i32): void {
  const end = words + (count << 3);
  for (let at = words + 8; at < end; at += 8) {
    const word = load<u64>(at);
    if (load<u64>(at - 8) < word) continue;
    let place = at;
    for (; place > words && load<u64>(place - 8) > word; place -= 8) store<u64>(place, load<u64>(place - 8));
    store<u64>(place, word);
  }
}

function reverse(first: usize, last: usize): void {
  for (; first < last; first += 8, last -= 8) {
    const word = load<u64>(first);
    store<u64>(first, load<u64>(last));
    store<u64>(last, word);
  }
}

/** Sorts words whose keys never rise, and returns whether they are such. Ties are turned twice, and so keep their order. */
function sortFalling(words: usize, count: i32): bool {
  const last = words + ((count - 1) << 3);
  for (let at = words; at < last; at += 8) if ((load<u64>(at) | ROW_MASK) < load<u64>(at, 8)) return false;
  for (let first = words, at = words; at <= last; at += 8) {
    if (at < last && (load<u64>(at) ^ load<u64>(at, 8)) <= ROW_MASK) continue;
    inline.always(reverse(first, at));
    first = at + 8;
  }
  reverse(words, last);
  return true;
}

/** Turns counts into the addresses at which each digit's words start. */
function placeDigits(counters: usize, digits: i32, target: usize): void {
  for (let digit = 0; digit < digits; digit++) {
    const size = getInt(counters, digit);
    setInt(counters, digit, target as i32);
    target += size << 3;
  }
}

function distribute(words: usize, count: i32, least: u64, shift: u64, mask: i32, counters: usize): void {
  for (const end = words + (count << 3); words < end; words += 8) {
    const word = load<u64>(words);
    const counter = counters + (((((word - least) >> shift) as i32) & mask) << 2);
    const place = load<u32>(counter);
    store<u32>(counter, place + 8);
    store<u64>(place, word);
  }
}

/** The chance that two of `count` words have the same digit. */
function chanceOfTie(counters: usize, digits: i32, count: i32): f64 {
  let pairs: i64 = 0;
  for (let digit = 0; digit < digits; digit++) pairs += (getInt(counters, digit) as i64) * getInt(counters, digit);
  return (pairs as f64) / count / count;
}

/** Sorts on one digit, by way of `spare`. */
function sortOnDigit(
  words: usize,
  spare: usize,
  count: i32,
  least: u64,
  shift: u64,
  digits: i32,
  counters: usize,
): void {
  for (let at = counters; at < counters + (digits << 2); at += 16) v128.store(at, i32x4.splat(0));
  for (let at = 0; at < count << 3; at += 8) {
    const word = load<u64>(words + at);
    const counter = counters + (((((word - least) >> shift) as i32) & (digits - 1)) << 2);
    store<i32>(counter, load<i32>(counter) + 1);
    store<u64>(spare + at, word);
  }
  placeDigits(counters, digits, words);
  distribute(spare, count, least, shift, digits - 1, counters);
}

/**
 * Sorts on the top two digits of the range that the words really span, and then again within any large set that agrees
 * on both. Keys that use few of their digits' values, as text and floats do, get a third digit. Input that is sorted,
 * reversed or all equal needs no digits. `counters` holds 24 KiB.
 */
export function sortWords(words: usize, spare: usize, count: i32, counters: usize): void {
  if (count <= FEW) {
    insertionSort(words, count);
    return;
  }
  let sorted = 1;
  while (sorted < count && get<u64>(words, sorted - 1) < get<u64>(words, sorted)) sorted++;
  if (sorted == count || sortFalling(words, count)) return;

  // As floats, words keep their order, and SIMD can compare them.
  const asFloat = i64x2.splat(0x3ff0000000000000);
  let lows = f64x2.splat(2);
  let highs = f64x2.splat(0);
  for (let i = 0; i < count; i += 2) {
    const pair = v128.or(i64x2.shr_u(v128.load(words + (min(i, count - 2) << 3)), ROW_BITS), asFloat);
    lows = f64x2.pmin(lows, pair);
    highs = f64x2.pmax(highs, pair);
  }
  const least = min<u64>(i64x2.extract_lane(lows, 0), i64x2.extract_lane(lows, 1)) << ROW_BITS;
  const most = max<u64>(i64x2.extract_lane(highs, 0), i64x2.extract_lane(highs, 1)) << ROW_BITS;

  const spanBits = 64 - ROW_BITS - (clz(most - least) as i32);
  const digitBits = min(MAX_DIGIT_BITS, (min(spanBits, 32 - clz(count) + SPARE_BITS) + 1) >> 1);
  let shift = (ROW_BITS + max(0, spanBits - 2 * digitBits)) as u64;
  const digits = 1 << digitBits;
  const upper = counters + (digits << 2);
  for (let at = counters; at < upper + (digits << 2); at += 16) v128.store(at, i32x4.splat(0));
  for (let i = 0; i < count; i++) {
    const both = ((get<u64>(words, i) - least) >> shift) as i32;
    const low = counters + ((both & (digits - 1)) << 2);
    const high = upper + ((both >> digitBits) << 2);
    store<i32>(low, load<i32>(low) + 1);
    store<i32>(high, load<i32>(high) + 1);
  }
  const isCrowded =
    count >= MANY && chanceOfTie(counters, digits, count) * chanceOfTie(upper, digits, count) * count > 0.5;
  const thirdBits = isCrowded ? min(digitBits, (shift as i32) - ROW_BITS) : 0;
  if (thirdBits > 0) sortOnDigit(words, spare, count, least, shift - thirdBits, 1 << thirdBits, upper + (digits << 2));
  placeDigits(counters, digits, spare);
  placeDigits(upper, digits, words);
  distribute(words, count, least, shift, digits - 1, counters);
  distribute(spare, count, least, shift + digitBits, digits - 1, upper);
  shift -= thirdBits;
  if (shift == ROW_BITS) return;

  // A set of more than FEW words holds two that are FEW / 2 apart at one of these steps.
  for (let i = 0; i + FEW / 2 < count; i += FEW / 2) {
    const both = (get<u64>(words, i) - least) >> shift;
    if ((get<u64>(words, i + FEW / 2) - least) >> shift != both) continue;
    let first = i;
    while (first > 0 && (get<u64>(words, first - 1) - least) >> shift == both) first--;
    while (i < count && (get<u64>(words, i) - least) >> shift == both) i++;
    sortWords(words + (first << 3), spare, i - first, counters);
    i -= FEW / 2;
  }
  insertionSort(words, count);
}
