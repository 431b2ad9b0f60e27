// JSON Lines. Spark finds the types, but each value is read as its text first, so that a CSV can have it as written.
import { JSON_DIALECT, withDeclared } from '../../../../scheduler/formats/json/format.js';
import { NO_EVIDENCE, NUMBER } from '../../../../scheduler/formats/text/evidence.js';
import { refusal } from '../../../../workers/core/spark-refusal.js';
import { childFields, type Field, MAX_DECIMAL_DIGITS, type Schema, STRING } from '../../../../workers/core/types.js';
import type { Term } from '../../../../workers/functions/definition/spark.js';
import type { Relation } from '../connect/relation.js';
import { ALL_COLUMNS, fn, named, ref, string } from '../connect/terms.js';
import { castTerm } from '../translate/casts.js';
import { positionOf } from '../translate/cluster-source.js';
import { typeAsJson } from '../translate/types.js';
import { inspectColumns } from './csv-types.js';
import {
  BLOCK,
  type ClusterRead,
  LINE,
  notUtf8,
  type OpenedOnCluster,
  ORIGIN_NAMES,
  ROW,
  readFiles,
  readLines,
  TEXT_ORIGIN,
  URL,
  withOrigin,
} from './format.js';

const STRICT = { mode: 'FAILFAST' };
const JSON_STRING = '"(?:[^"\\\\]++|\\\\.)*+"';
/** In a line without its strings: an array of rows, or a second row, which Spark would drop. */
const NOT_ONE_OBJECT = '^\\s*\\[|\\}\\s*\\{';

export async function openJsonLines(request: ClusterRead): Promise<OpenedOnCluster> {
  const { declared, needsTypes, queries } = request;
  const asText = (await keysInOrder(request)).map((name): Field => ({ name, type: STRING, nullable: true }));
  const schema = withDeclared(needsTypes ? await withTypes(asText, request) : asText, declared, queries.job.warn);
  const fields = readAsText(schema, request);
  return {
    schema,
    dialect: { ...JSON_DIALECT, fields: schema.length },
    numbersRows: false,
    read: (wanted) =>
      withOrigin(
        fields,
        wanted.map((each) => {
          const text = ref(`f${positionOf(each)}`);
          return each.form === 'value' ? typedValue(text, schema[each.column]) : text;
        }),
      ),
  };
}

/** The text of each field, as `f0`, `f1`, ... */
function readAsText(fields: Schema, { files }: ClusterRead): Relation {
  const schema = typeAsJson({ kind: 'struct', fields: fields.map((field) => ({ ...field, type: STRING })) });
  return readFiles(files, { format: 'json', options: STRICT, schema })
    .select([ALL_COLUMNS, ...TEXT_ORIGIN])
    .toDf([...fields.map((_, i) => `f${i}`), ...ORIGIN_NAMES]);
}

/** Spark's types, except that it takes any fraction for a float64, even one whose digits that would change. */
async function withTypes(keys: Schema, request: ClusterRead): Promise<Schema> {
  const { files, queries } = request;
  const inferred = await queries.schemaOf(readFiles(files, { format: 'json', options: STRICT }));
  const fields = keys.map((key) => inferred.find(({ name }) => name === key.name) ?? key);
  const floats = fields.filter(({ type }) => type.kind === 'float64');
  const texts = floats.map((_, i) => ref(`f${i}`));
  const inspections = await inspectColumns(readAsText(floats, request), texts, queries);
  return fields.map((field) => {
    const { traits, whole, decimals } = (inspections[floats.indexOf(field)]?.evidence ?? NO_EVIDENCE).point;
    if (!(traits & NUMBER.beyondFloat)) return field;
    const isDecimal = whole + decimals <= MAX_DECIMAL_DIGITS && !(traits & NUMBER.exponent);
    return { ...field, type: isDecimal ? { kind: 'decimal', precision: whole + decimals, scale: decimals } : STRING };
  });
}

function typedValue(text: Term, { name, type }: Field): Term {
  if (childFields(type).length === 0) return castTerm(text, STRING, type, name);
  return fn('from_json', text, string(typeAsJson(type)), fn('map', string('mode'), string(STRICT.mode)));
}

/** The rows' keys as they first appear. Spark would put them in alphabetical order. */
async function keysInOrder({ files, queries }: ClusterRead): Promise<string[]> {
  const marks = readLines(files).select([
    URL,
    BLOCK,
    ROW,
    named('is_text', fn('is_valid_utf8', LINE)),
    named('is_odd', fn('rlike', fn('regexp_replace', LINE, string(JSON_STRING), string('')), string(NOT_ONE_OBJECT))),
    fn('posexplode_outer', fn('json_object_keys', LINE)),
  ]);
  const first = named('first', fn('min', fn('struct', BLOCK, ROW, ref('pos'))));
  const groups = marks
    .aggregate([URL, ref('is_text'), ref('is_odd'), ref('col')], [first])
    .sort([{ term: ref('first') }]);
  const keysByFile = new Map(files.map(({ url }): [string, string[]] => [url, []]));
  const summary = groups.select([URL, ref('is_text'), ref('is_odd'), ref('col')]);
  for (const [url, isText, isOdd, key] of await queries.rows('find columns', summary)) {
    const name = (): string => files.find((file) => file.url === url)?.name as string;
    if (!isText) throw notUtf8(name());
    if (isOdd)
      throw refusal(
        `Reading a JSON array, or several objects on a line (${name()}),`,
        'Convert it to JSON Lines locally',
      );
    if (key !== null) keysByFile.get(String(url))?.push(String(key));
  }
  return [...new Set([...keysByFile.values()].flat())];
}
