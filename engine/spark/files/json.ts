// JSON Lines. Spark finds the types, but each value is read as its text first, so that a CSV can have it as written.
import { JSON_SPELLING, withDeclared } from '../../../scheduler/json/format.js';
import { namesOf } from '../../../workers/columns/names.js';
import { childFields, type Field, type Schema, STRING } from '../../../workers/columns/types.js';
import { ALL_COLUMNS, fn, named, ref, string, type Term } from '../connect/terms.js';
import { refusal } from '../refusal.js';
import { castTerm } from '../translate/casts.js';
import { positionOf } from '../translate/cluster-source.js';
import { typeAsJson } from '../translate/types.js';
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

export async function openJsonLines(request: ClusterRead): Promise<OpenedOnCluster> {
  const { files, declared, needsTypes, queries } = request;
  const keys = await keysInOrder(request);
  const asText = keys.map((name): Field => ({ name, type: STRING, nullable: true }));
  const inferred: Schema = needsTypes
    ? await queries.schemaOf(readFiles(files, { format: 'json', options: STRICT }))
    : [];
  const found = asText.map((field) => inferred.find(({ name }) => name === field.name) ?? field);
  const schema = withDeclared(found, declared, queries.job.warn);

  const texts = schema.map((field) => ({ ...field, type: STRING }));
  const fields = readFiles(files, {
    format: 'json',
    options: STRICT,
    schema: typeAsJson({ kind: 'struct', fields: texts }),
  })
    .select([ALL_COLUMNS, ...TEXT_ORIGIN])
    .toDf([...namesOf(schema).map((_, i) => `f${i}`), ...ORIGIN_NAMES]);
  return {
    schema,
    spelling: { ...JSON_SPELLING, fields: schema.length },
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
    named('is_array', fn('rlike', LINE, string('^\\s*\\['))),
    fn('posexplode_outer', fn('json_object_keys', LINE)),
  ]);
  const first = named('first', fn('min', fn('struct', BLOCK, ROW, ref('pos'))));
  const groups = marks
    .aggregate([URL, ref('is_text'), ref('is_array'), ref('col')], [first])
    .sort([{ term: ref('first') }]);
  const keysByFile = new Map(files.map(({ url }): [string, string[]] => [url, []]));
  const summary = groups.select([URL, ref('is_text'), ref('is_array'), ref('col')]);
  for (const [url, isText, isArray, key] of await queries.rows('find columns', summary)) {
    const name = (): string => files.find((file) => file.url === url)?.name as string;
    if (!isText) throw notUtf8(name());
    if (isArray) throw refusal(`Reading a JSON array (${name()})`, 'Convert it to JSON Lines or Parquet locally');
    if (key !== null) keysByFile.get(String(url))?.push(String(key));
  }
  return [...new Set([...keysByFile.values()].flat())];
}
