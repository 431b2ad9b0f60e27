// What an output keeps of its inputs' metadata. Each writer's note is rewritten, so that it says only what is still true.

import { declare, declaredOf, mapFields } from '../../../workers/core/declared-types.js';
import { sameType } from '../../../workers/core/type-traits.js';
import { childFields, type DataType, type Field, type Schema } from '../../../workers/core/types.js';
import type { Properties } from '../../../workers/formats/notes.js';
import { FIELD_ID_KEY } from '../../../workers/formats/parquet/metadata.js';
import type { FileMetadata, Lineage } from '../../runtime/source.js';
import type { WriteRequest } from '../interface/format.js';
import { geoProperties } from './geo-note.js';
import type { Ancestor, Heir } from './heirs.js';
import { pandasProperties } from './pandas-note.js';
import { sparkProperties } from './spark-note.js';

export function inheritedProperties({ schema, lineages, keepsRows = false, format }: WriteRequest): Properties {
  const ancestorsOf = ancestorFinder();
  const heirs = schema.map((field, i): Heir => ({ field, ancestors: ancestorsOf(field, lineages[i]) }));
  return {
    ...pandasProperties(heirs, keepsRows),
    ...geoProperties(heirs),
    ...(format === 'parquet' && sparkProperties(heirs)),
  };
}

function ancestorFinder(): (field: Field, lineage: Lineage) => Ancestor[] {
  const known = new Map<FileMetadata, Map<string, DataType>>();
  const typeIn = (file: FileMetadata, name: string): DataType | undefined => {
    if (!known.has(file)) known.set(file, new Map(file.schema.map((field) => [field.name, field.type])));
    return known.get(file)?.get(name);
  };
  return ({ type }, { origins }) => {
    const found = origins.flatMap((origin) => {
      if (typeof origin === 'string' || origin.source.metadata === undefined) return [undefined];
      const { name } = origin.source.schema[origin.column];
      return origin.source.metadata.map((file) => {
        const own = Object.keys(file.properties).length > 0 ? typeIn(file, name) : undefined;
        return own && sameType(own, type) ? { name, properties: file.properties } : undefined;
      });
    });
    return found.every((ancestor) => ancestor !== undefined) ? found : [];
  };
}

/** A Parquet field id stays with a column that is passed on, unless an earlier column has it too. */
export function withTrueFieldIds({ schema, lineages }: WriteRequest): Schema {
  const taken = new Set<string>();
  return schema.map((field, i) => {
    const ids = fieldIdsIn(field.type);
    const isPassedOn = lineages[i].origins.every((origin) => typeof origin !== 'string');
    if (!isPassedOn || ids.some((id) => taken.has(id))) return ids.length > 0 ? withoutFieldIds(field) : field;
    for (const id of ids) taken.add(id);
    return field;
  });
}

function fieldIdsIn(type: DataType): string[] {
  const own = declaredOf(type).metadata?.find(([key]) => key === FIELD_ID_KEY)?.[1];
  return [...(own === undefined ? [] : [own]), ...childFields(type).flatMap((field) => fieldIdsIn(field.type))];
}

function withoutFieldIds(field: Field): Field {
  const metadata = declaredOf(field.type).metadata?.filter(([key]) => key !== FIELD_ID_KEY);
  return { ...field, type: declare(mapFields(field.type, withoutFieldIds), { metadata }) };
}
