// The tape: JSON text as tokens, one for each value and each key, in the order written. A token is four int32s, and is
// known by the position of the first. This file is both AssemblyScript and TypeScript, so that the two sides agree.

export const KIND = 0;
/** Where the token's text starts and ends, with its quotes or brackets. */
export const START = 1;
export const END = 2;
/** Of a value: the token after it and all that it holds. */
export const NEXT = 3;
/** Of a key: an earlier key that is spelt the same, or itself. Most keys then never have to be decoded. */
export const TWIN = 3;
export const TOKEN_INTS = 4;

/** In a list of tokens: the object has no such key. */
export const MISSING = -1;

// Kinds, as bits so that a set of them is a number.
export const NULL_TOKEN = 1;
export const BOOLEAN_TOKEN = 2;
export const INTEGER_TOKEN = 4;
/** A number with a point or an exponent, or one of Python's `NaN`, `Infinity` and `-Infinity`. */
export const FLOAT_TOKEN = 8;
export const STRING_TOKEN = 16;
export const LIST_TOKEN = 32;
export const OBJECT_TOKEN = 64;

export const MAX_DEPTH = 128;
export const TWIN_SLOTS = 4096;
/** The size of the table that `tellingRows` works in. */
export const NODE_SLOTS = 8192;
export const NODE_INTS = 7;
/** Any number of this many digits survives as a float64. */
export const SAFE_DIGITS = 15;

// What `tokenize` reports, as int32s.
export const ROWS = 0;
/** Where it stopped: after the last row that was wanted, at the end, or at the fault. */
export const STOP = 1;
export const ROW_START = 2;
export const IN_ARRAY = 3;
/** Set if a row has blanks between its tokens, or shares its line with what follows. */
export const IS_LOOSE = 4;
export const REPORT_INTS = 5;

// Faults.
export const NO_FAULT = 0;
export const WANTS_ROW = 1;
export const WANTS_VALUE = 2;
export const WANTS_KEY = 3;
export const WANTS_COLON = 4;
export const WANTS_OBJECT_END = 5;
export const WANTS_LIST_END = 6;
export const WANTS_NOTHING = 7;
export const WANTS_DIGIT = 8;
export const BAD_ESCAPE = 9;
export const CONTROL_IN_STRING = 10;
export const TOO_DEEP = 11;
