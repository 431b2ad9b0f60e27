// GeoParquet notes which columns are geometries, how they are encoded, and in what coordinate system.

import { isDeepStrictEqual } from 'node:util';
import { asItems, asObject, type Json, noteReader, type Properties } from '../../../workers/formats/notes.js';
import type { Heir } from './heirs.js';

const GEO_KEY = 'geo';

export function geoProperties(heirs: readonly Heir[]): Properties {
  const read = noteReader(GEO_KEY, (note) => note);
  const geometries = heirs.flatMap(({ field, ancestors }) => {
    const entries = ancestors.map(({ name, properties }) => asObject(asObject(read(properties)?.columns)?.[name]));
    const entry = entries.every((each) => each !== undefined) ? sharedEntry(entries) : undefined;
    if (entry === undefined) return [];
    const [{ name, properties }] = ancestors;
    const covering = coveringIsKept(entry.covering, properties, heirs) ? entry.covering : undefined;
    const note = read(properties) as Json;
    return [{ name: field.name, entry: { ...entry, covering }, note, isPrimary: note.primary_column === name }];
  });
  if (geometries.length === 0) return {};
  const { note, name } = geometries.find(({ isPrimary }) => isPrimary) ?? geometries[0];
  const columns = Object.fromEntries(geometries.map((each) => [each.name, each.entry]));
  return { [GEO_KEY]: JSON.stringify({ ...note, primary_column: name, columns }) };
}

/** What holds for the geometries of all these files. Undefined if their bytes or their coordinates mean different things. */
function sharedEntry([first, ...others]: readonly Json[]): Json | undefined {
  const isShared = (key: string): boolean => others.every((other) => isDeepStrictEqual(other[key], first[key]));
  if (first === undefined || !['encoding', 'crs', 'edges', 'epoch'].every(isShared)) return undefined;
  // An empty list of types says that they are not known.
  return { geometry_types: [], ...Object.fromEntries(Object.entries(first).filter(([key]) => isShared(key))) };
}

/** A covering names the fields that hold each geometry's bounding box, by their paths. */
function coveringIsKept(covering: unknown, from: Properties, heirs: readonly Heir[]): boolean {
  return Object.values(asObject(asObject(covering)?.bbox) ?? {}).every((path) =>
    heirs.some(
      ({ field, ancestors: [ancestor] }) =>
        field.name === asItems(path)[0] && ancestor?.name === field.name && ancestor.properties === from,
    ),
  );
}
