import { isStandard, overhangOf } from '../../../workers/formats/csv/scan.js';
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
  about: Pick<CsvDialect, 'isTsv' | 'decimalComma' | 'caveats'>,
): CsvDialect {
  const [{ text, layout }] = files;
  const { header, lineEnd } = layout;
  // A writer has only delimiters of one byte.
  const delimiter = overhangOf(layout.grammar) > 0 ? ',' : layout.grammar.delimiter;
  // A record that lacks fields would have to be filled up.
  const raw = files.every(({ layout: { grammar } }) => {
    const isWhole = grammar.width === names.length && !grammar.ragged && !(grammar.keepsBlanks && grammar.width > 1);
    return isWhole && isStandard(grammar) && grammar.delimiter === delimiter;
  });
  const headings = header && new Map(header.written.map((written, i) => [names[i], written]));
  return { ...about, delimiter, lineEnd, byteOrderMark: text.byteOrderMark, fields: names.length, raw, headings };
}
