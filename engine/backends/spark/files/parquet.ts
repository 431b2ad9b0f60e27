import { matchColumns } from '../../../../scheduler/formats/interface/match-columns.js';
import { namesOf, requireName } from '../../../../workers/core/names.js';
import { ALL_COLUMNS, long, ref } from '../connect/terms.js';
import { castTerm } from '../translate/casts.js';
import { positionOf } from '../translate/cluster-source.js';
import { type ClusterRead, type OpenedOnCluster, ORIGIN_NAMES, readFiles, withOrigin } from './format.js';
import { FILE_URL } from './list.js';

export async function openParquet({ files, declared, queries }: ClusterRead): Promise<OpenedOnCluster> {
  const [first] = files;
  const all = readFiles(files, { format: 'parquet', options: { mergeSchema: 'true' } });
  const merged = await queries.schemaOf(all);
  // Left to itself, Spark would take the columns, and their order, from whichever file it looked at.
  const own = files.length > 1 ? await queries.schemaOf(readFiles([first], { format: 'parquet' })) : merged;
  const [, places] = matchColumns([first, { name: 'A file after the first' }], [own, merged]);

  const types = new Map(declared.map(({ name, type }) => [requireName(namesOf(own), name, ` in ${first.name}`), type]));
  const schema = places.map((at, i) => ({ name: own[i].name, type: types.get(i) ?? merged[at].type, nullable: true }));
  const fields = all
    .select([ALL_COLUMNS, FILE_URL, long(0), ref('_metadata.row_index')])
    .toDf([...merged.map((_, at) => `f${at}`), ...ORIGIN_NAMES]);
  return {
    schema,
    numbersRows: true,
    read: (wanted) =>
      withOrigin(
        fields,
        wanted
          .map(positionOf)
          .map((i) => castTerm(ref(`f${places[i]}`), merged[places[i]].type, schema[i].type, own[i].name)),
      ),
  };
}
