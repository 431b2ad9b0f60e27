// Time zones as text names them. They matter only while a timestamp is read: what is stored is UTC.

const MAX_OFFSET_SECONDS = 18 * 3600;
const DAY_SECONDS = 86_400;
/** A little inside the range of `Date`, through which a region's rules are looked up. */
const MAX_DATE_SECONDS = 8e12;
const OFFSET = /^(?:UTC|GMT|UT)?([+-])(\d\d?)(?::(\d\d?)(?::(\d\d))?|(?<=\d\d)(\d\d))?$/;

const regions = new Map<string, Intl.DateTimeFormat>();

/** The seconds by which the clocks of `zone` are ahead of UTC when they read `clock`, or undefined for no known zone. */
export function zoneOffset(zone: string, clock: number): number | undefined {
  if (/^(Z|UTC|GMT|UT|)$/.test(zone)) return 0;
  const region = zone.includes('/') && Math.abs(clock) < MAX_DATE_SECONDS ? regionOf(zone) : undefined;
  if (region === undefined) return fixedOffset(zone);
  const offsetAt = (instant: number): number | undefined =>
    fixedOffset(
      region
        .format(1000 * instant)
        .split(' ')
        .at(-1),
    );
  const [before, after] = [offsetAt(clock - DAY_SECONDS) ?? 0, offsetAt(clock + DAY_SECONDS) ?? 0];
  // A reading that a change of clocks skips or repeats takes the offset before the change, as in Java.
  const holds = (offset: number): boolean => (offsetAt(clock - offset) ?? 0) === offset;
  return before === after || holds(before) || !holds(after) ? before : after;
}

function fixedOffset(zone = ''): number | undefined {
  const match = OFFSET.exec(zone);
  if (match === null) return undefined;
  const [hours, minutes, seconds] = [match[2], match[3] ?? match[5] ?? 0, match[4] ?? 0].map(Number);
  const offset = 3600 * hours + 60 * minutes + seconds;
  if (minutes > 59 || seconds > 59 || offset > MAX_OFFSET_SECONDS) return undefined;
  return match[1] === '-' ? -offset : offset;
}

function regionOf(timeZone: string): Intl.DateTimeFormat | undefined {
  const key = timeZone.toLowerCase();
  try {
    if (!regions.has(key)) regions.set(key, new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' }));
  } catch {
    return undefined;
  }
  return regions.get(key);
}
