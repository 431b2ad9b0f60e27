// Time zones as text names them. They matter only while a timestamp is read or shifted: what is stored is UTC.

const MAX_OFFSET_SECONDS = 18 * 3600;
const DAY_SECONDS = 86_400;
/** A little inside the range of `Date`, through which a region's rules are looked up. */
const MAX_DATE_SECONDS = 8e12;
const MAX_CACHED_DAYS = 20_000;
const OFFSET = /^(?:UTC|GMT|UT)?([+-])(\d\d?)(?::(\d\d?)(?::(\d\d))?|(?<=\d\d)(\d\d))?$/;

/** The seconds by which a zone's clocks are ahead of UTC at an instant, given in seconds since 1970. */
export type Zone = (instant: number) => number;

const regions = new Map<string, Zone>();

/** The zone that is named by an offset, such as `+05:30`, or by a region, such as `Europe/Paris`. */
export function findZone(name: string): Zone | undefined {
  const offset = /^(Z|UTC|GMT|UT)$/.test(name) ? 0 : fixedOffset(name);
  if (offset !== undefined) return () => offset;
  return name.includes('/') ? regionOf(name) : undefined;
}

/** A zone's offset when its clocks read `clock`. */
export function offsetAtClock(zone: Zone, clock: number): number {
  const before = zone(clock - DAY_SECONDS);
  const after = zone(clock + DAY_SECONDS);
  // A reading that a change of clocks skips or repeats takes the offset before the change, as in Java.
  return before === after || zone(clock - before) === before || zone(clock - after) !== after ? before : after;
}

/** The same for a zone's name, which may be empty for UTC. It is undefined for no known zone. */
export function zoneOffset(name: string, clock: number): number | undefined {
  if (name === '') return 0;
  const zone = findZone(name);
  return zone && offsetAtClock(zone, clock);
}

function fixedOffset(zone = ''): number | undefined {
  const match = OFFSET.exec(zone);
  if (match === null) return undefined;
  const [hours, minutes, seconds] = [match[2], match[3] ?? match[5] ?? 0, match[4] ?? 0].map(Number);
  const offset = 3600 * hours + 60 * minutes + seconds;
  if (minutes > 59 || seconds > 59 || offset > MAX_OFFSET_SECONDS) return undefined;
  return match[1] === '-' ? -offset : offset;
}

function regionOf(timeZone: string): Zone | undefined {
  const key = timeZone.toLowerCase();
  if (regions.has(key)) return regions.get(key);
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  } catch {
    return undefined;
  }
  const zone = cachedByDay((instant) => {
    const text = format.format(1000 * Math.max(-MAX_DATE_SECONDS, Math.min(MAX_DATE_SECONDS, instant)));
    return fixedOffset(text.split(' ').at(-1)) ?? 0;
  });
  regions.set(key, zone);
  return zone;
}

/** `Intl` takes microseconds to answer. A day that ends with the offset it began with has that offset throughout. */
function cachedByDay(zone: Zone): Zone {
  const offsets = new Map<number, number>();
  const atStartOf = (day: number): number => {
    let offset = offsets.get(day);
    if (offset === undefined) {
      if (offsets.size >= MAX_CACHED_DAYS) offsets.clear();
      offset = zone(day * DAY_SECONDS);
      offsets.set(day, offset);
    }
    return offset;
  };
  return (instant) => {
    const day = Math.floor(instant / DAY_SECONDS);
    const offset = atStartOf(day);
    return offset === atStartOf(day + 1) ? offset : zone(instant);
  };
}
