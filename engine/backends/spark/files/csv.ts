import { caveatsOf, columnsOf, typeColumns } from '../../../../scheduler/formats/csv/columns.js';
import { dialectOf } from '../../../../scheduler/formats/csv/dialect.js';
import { NO_EVIDENCE } from '../../../../scheduler/formats/text/evidence.js';
import type { ScanColumn } from '../../../../scheduler/runtime/source.js';
import type { FormatName } from '../../../../scheduler/storage/extensions.js';
import { excerpt, RowcallError } from '../../../../workers/core/errors.js';
import { findName } from '../../../../workers/core/names.js';
import { refusal } from '../../../../workers/core/spark-refusal.js';
import { STRING } from '../../../../workers/core/types.js';
import type { Term } from '../../../../workers/functions/definition/spark.js';
import { Relation } from '../connect/relation.js';
import { fn, ref, string } from '../connect/terms.js';
import { positionOf } from '../translate/cluster-source.js';
import { typeAsJson } from '../translate/types.js';
import { type CsvGroup, groupsOf, readerOptions } from './csv-layout.js';
import { beyondSpark, type ColumnFindings, inspectColumns, parsedTerm } from './csv-types.js';
import { type ClusterRead, type OpenedOnCluster, ORIGIN_NAMES, readFiles, TEXT_ORIGIN, withOrigin } from './format.js';

const UNSEEN: ColumnFindings = { evidence: NO_EVIDENCE, plain: [], unusual: [] };

function field(index: number): Term {
  return ref(`f${index}`);
}

/** Spark only splits the records into text. The dialect, the names and the types are chosen as they are locally. */
export async function openCsv(request: ClusterRead, format: FormatName): Promise<OpenedOnCluster> {
  const { options, needsTypes, queries } = request;
  const { warn } = queries.job;
  const groups = await groupsOf(request, format);
  const file = request.files[0].name;
  if (groups.length === 0) throw new RowcallError('MALFORMED_FILE', `${file} has no header and no rows.`, { file });
  const samples = groups.map((group) => group.sample);
  const { names, fields } = columnsOf(samples, request.declared, ({ text }, note) => warn(`${text.name}: ${note}`));
  const rows = Relation.union(groups.map((group, i) => readGroup(group, fields[i], options.nullValues ?? [])));

  const declared = new Map(request.declared.map(({ name, type }) => [findName(names, name), type]));
  const examined = [...names.keys()].filter((i) => needsTypes && declared.get(i)?.kind !== 'string');
  const found = await inspectColumns(rows, examined.map(field), queries);
  const inspections = names.map((_, i) => found[examined.indexOf(i)] ?? UNSEEN);
  const evidence = inspections.map((findings) => findings.evidence);
  const typed = typeColumns(names, evidence, request, samples[0]);
  const { schema, choices, decimalComma } = typed;
  const about = { isTsv: format === 'tsv', decimalComma, caveats: caveatsOf(typed, samples[0]) };

  function termFor(wanted: ScanColumn): Term {
    const i = positionOf(wanted);
    if (wanted.form !== 'value') return field(i);
    const { note, isAmbiguous, type } = choices[i];
    const value = declared.has(i) ? undefined : beyondSpark(inspections[i], choices[i]);
    if (value !== undefined) {
      const remedy = 'Make it a string in schema, or convert the file to Parquet locally';
      throw refusal(`Parsing values like ${excerpt(value)} in column "${names[i]}" of ${file}`, remedy);
    }
    if (note && isAmbiguous && type.kind !== 'string')
      throw new RowcallError('AMBIGUOUS_FILE', note, { column: names[i] });
    if (note) warn(note);
    return parsedTerm(field(i), choices[i], names[i]);
  }

  return {
    schema,
    dialect: { ...dialectOf(samples, names, about), raw: false },
    numbersRows: false,
    read: (wanted) => withOrigin(rows, wanted.map(termFor)),
  };
}

/** The text of each column, as `f0`, `f1`, ... `places` says which of the group's fields each is. */
function readGroup(group: CsvGroup, places: readonly number[], nullValues: readonly string[]): Relation {
  const names = places.map((_, i) => `f${i}`);
  const schema = typeAsJson({ kind: 'struct', fields: names.map((name) => ({ name, type: STRING, nullable: true })) });
  const textAt = (place: number): Term => {
    // Spark leaves a byte-order mark on the first field of a file that it reads whole.
    const mayHaveMark = place === 0 && !group.isSplittable && group.sample.layout.header === undefined;
    const text = mayHaveMark ? fn('regexp_replace', field(0), string('^\ufeff'), string('')) : field(place);
    return nullValues.length > 0 ? fn('when', fn('not', fn('in', text, ...nullValues.map(string))), text) : text;
  };
  return readFiles(group.files, { format: 'csv', schema, options: readerOptions(group) })
    .select([...places.map(textAt), ...TEXT_ORIGIN])
    .toDf([...names, ...ORIGIN_NAMES]);
}
