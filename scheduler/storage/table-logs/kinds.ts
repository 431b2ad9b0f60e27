// Some folders are tables with a log, and keep files whose rows were deleted, replaced or never committed.

export interface LogKind {
  readonly title: string;
  /** The log's folder, in the table's. */
  readonly folder: string;
  /** The files there that mark it, as a glob for Spark and as a pattern. */
  readonly glob: string;
  readonly entry: RegExp;
}

export const DELTA: LogKind = { title: 'a Delta table', folder: '_delta_log', glob: '[0-9]*', entry: /^\d{20}\./ };
export const STREAM: LogKind = {
  title: 'the output of a Spark stream',
  folder: '_spark_metadata',
  glob: '[0-9]*',
  entry: /^\d+(\.compact)?$/,
};
export const LOG_KINDS: readonly LogKind[] = [
  DELTA,
  STREAM,
  {
    title: 'an Iceberg table',
    folder: 'metadata',
    glob: '*.metadata.json*',
    entry: /^(v\d+|\d+-.+)\.(gz\.)?metadata\.json(\.gz)?$/,
  },
  { title: 'a Hudi table', folder: '.hoodie', glob: 'hoodie.properties', entry: /^hoodie\.properties$/ },
];

/** The kind of log that a file is part of, if any. Its path has forward slashes. */
export function logKindOf(path: string): LogKind | undefined {
  const [folder, name] = path.split('/').slice(-2);
  return LOG_KINDS.find((kind) => kind.folder === folder && kind.entry.test(name));
}

export interface TableLog {
  readonly kind: LogKind;
  /** The table's folder. */
  readonly root: string;
  /** The names of the log's files. */
  readonly entries: readonly string[];
  /** The text of some of those, in the order given. */
  read(entries: readonly string[]): AsyncIterable<string>;
}
