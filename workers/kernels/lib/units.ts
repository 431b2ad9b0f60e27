// The signs and codes that may stand beside a number: per cent, and currencies.
import { SPACE } from './ascii';
import { byteAt, isDigit } from './characters';

/**
 * In UTF-8, a byte to a character, and each followed by a space. One that starts like another comes after it if it is
 * shorter. Codes that are also words, such as TRY and PHP, are left out.
 */
const UNITS =
  '% $ \xe2\x82\xac \xc2\xa3 \xc2\xa5 \xe2\x82\xb9 \xe2\x82\xa9 \xe2\x82\xbd \xe2\x82\xba \xe2\x82\xaa \xe2\x82\xb1 \xe2\x82\xab \xe2\x82\xb4 \xe2\x82\xa6 \xe0\xb8\xbf \xef\xbf\xa5 US$ CA$ AU$ NZ$ HK$ MX$ NT$ C$ A$ S$ R$ CN\xc2\xa5 JP\xc2\xa5 USD EUR GBP JPY CHF CAD AUD NZD CNY HKD SGD INR KRW SEK NOK DKK PLN CZK HUF RUB BRL MXN ZAR AED kr z\xc5\x82 K\xc4\x8d Ft ';

/** The traits of a number hold its unit's place in that list, from 1, in this many bits, and then their complement. */
const PLACE_BITS = 7;
const FIRST_BIT = 12;
const PLACES: i32 = (1 << PLACE_BITS) - 1;
/** Place 0. Where values differ in their units, some bit is set in both halves. As in text/traits.ts. */
export const NO_UNIT: i32 = PLACES << (FIRST_BIT + PLACE_BITS);

/** The bytes of the unit that `findUnit` last found. */
export let unitLength = 0;

function letterAt(i: i32): i32 {
  return load<u8>(changetype<usize>(UNITS) + 2 * i);
}

/** The traits of the unit that starts at `at`, or 0. One that ends in a letter does not touch a digit: `EUR12` is a code. */
export function findUnit(at: usize, end: usize): i32 {
  for (let i = 0, place = 1; i < UNITS.length; i++, place++) {
    let length = 0;
    while (at + length < end && letterAt(i) != SPACE && letterAt(i) == byteAt(at + length)) {
      i++;
      length++;
    }
    if (letterAt(i) == SPACE) {
      const endsInLetter = (((letterAt(i - 1) | 0x20) - 0x61) as u32) < 26;
      if (endsInLetter && at + length < end && isDigit(byteAt(at + length))) return 0;
      unitLength = length;
      return (place << FIRST_BIT) | ((place ^ PLACES) << (FIRST_BIT + PLACE_BITS));
    }
    while (letterAt(i) != SPACE) i++;
  }
  return 0;
}
