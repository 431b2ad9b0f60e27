// Writers leave notes on a whole table, as JSON in its properties. One that we cannot make out is ignored.

/** The metadata of a whole Parquet or Arrow table. */
export type Properties = Readonly<Record<string, string>>;
export type Json = Readonly<Record<string, unknown>>;

export const PANDAS_KEY = 'pandas';

export function asObject(value: unknown): Json | undefined {
  return typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as Json) : undefined;
}

export function asItems(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

export function objectsIn(value: unknown): Json[] {
  return asItems(value)
    .map(asObject)
    .filter((item) => item !== undefined);
}

/** Gives a function from a file's properties to what `digest` makes of its note. Each text is parsed once. */
export function noteReader<Note>(key: string, digest: (note: Json) => Note): (from: Properties) => Note | undefined {
  const known = new Map<string, Note | undefined>();
  return ({ [key]: text }) => {
    if (text !== undefined && !known.has(text)) {
      const note = parse(text);
      known.set(text, note && digest(note));
    }
    return known.get(text);
  };
}

function parse(text: string): Json | undefined {
  try {
    return asObject(JSON.parse(text));
  } catch {
    return undefined;
  }
}

/** What pandas' note says of each column, by its name in the file. */
export function pandasColumns({ columns }: Json): Map<unknown, Json> {
  return new Map(objectsIn(columns).map((column) => [column.field_name ?? column.name, column]));
}
