// Decimals as bigints of their unscaled digits. Moving, comparing, sorting and summing decimals needs none of this.

export function powerOfTen(exponent: number): bigint {
  return 10n ** BigInt(exponent);
}

/** Rounds halves away from zero, as Spark does. */
export function divideRounded(value: bigint, by: bigint): bigint {
  const doubled = (2n * value) / by;
  return (doubled + (doubled < 0n ? -1n : 1n)) / 2n;
}

export function rescale(unscaled: bigint, from: number, to: number): bigint {
  return to >= from ? unscaled * powerOfTen(to - from) : divideRounded(unscaled, powerOfTen(from - to));
}

export function printDecimal(unscaled: bigint, scale: number): string {
  if (scale <= 0) return String(unscaled * powerOfTen(-scale));
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** The unscaled digits of a number such as `-1.5e3`, rounded to `scale`. */
export function parseDecimal(text: string, scale: number): bigint | undefined {
  const match = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i.exec(text.trim());
  if (match === null) return undefined;
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  return rescale(BigInt(`${sign}0${whole}${fraction}`), fraction.length - Number(exponent), scale);
}
