// The bits that say how a file departs from plain CSV. As in csv/scan.ts, whose `Grammar` says what they mean.

export const TRIMS: i32 = 1 << 0;
export const ESCAPES: i32 = 1 << 1;
export const RAGGED: i32 = 1 << 2;
export const KEEPS_BLANKS: i32 = 1 << 3;
export const ESCAPES_BARE: i32 = 1 << 4;
export const ALIGNED: i32 = 1 << 5;
export const FRAMED: i32 = 1 << 6;
export const FILLS: i32 = 1 << 7;
export const TRAILS: i32 = 1 << 8;
export const SKIPS_ASIDES: i32 = 1 << 9;
export const SKIPS_EMPTY: i32 = 1 << 10;
