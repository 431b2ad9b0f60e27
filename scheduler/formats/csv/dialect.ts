import type { Dialect } from '../../runtime/source.js';
import type { CsvFile } from './files.js';

/** What a CSV writer keeps of a CSV source, beyond what any text format has. */
export interface CsvDialect extends Dialect {
  /** It was read as TSV, so its tabs are not how its owner spells CSV. */
  readonly isTsv: boolean;
  /** Each column's field in the header, quotes and all, by the column's name. Unset if the file has no header. */
  readonly headings?: ReadonlyMap<string, string>;
}

export function isCsvDialect(dialect: Dialect | undefined): dialect is CsvDialect {
  return dialect !== undefined && 'isTsv' in dialect;
}

/** The first file's dialect stands for all. */
export function dialectOf(
  files: readonly CsvFile[],
  names: readonly string[],
  about: Pick<CsvDialect, 'isTsv' | 'decimalComma'>,
): CsvDialect {
  const [{ text, layout }] = files;
  const { header, lineEnd } = layout;
  const { delimiter } = layout.grammar;
  // A record that lacks fields would have to be filled up.
  const raw = files.every(({ layout: { grammar } }) => {
    const isStandard = grammar.quote === '"' && !grammar.escapes && !grammar.trim;
    return (
      isStandard && grammar.delimiter === delimiter && !grammar.ragged && !(grammar.keepsBlanks && grammar.width > 1)
    );
  });
  const headings = header && new Map(header.written.map((written, i) => [names[i], written]));
  return { ...about, delimiter, lineEnd, byteOrderMark: text.byteOrderMark, fields: names.length, raw, headings };
}
