// The leaves that the library would misread, and the annotations that it would drop.
import { declare, declaredOf } from '../../core/declared-types.js';
import type { DataType } from '../../core/types.js';
import { LOGICAL } from './fields.js';
import { type Annotation, mapLeaves, PHYSICAL, type SchemaNode } from './metadata.js';

const CONVERTED = { string: 0, enum: 4, json: 19, bson: 20, interval: 21 } as const;
const CARRIED_FIELDS = [
  LOGICAL.enum,
  LOGICAL.json,
  LOGICAL.bson,
  LOGICAL.uuid,
  LOGICAL.geometry,
  LOGICAL.geography,
] as const;

/** An INT96 and an INTERVAL are both this long. */
export const RAW_BYTES = 12;

export function isInterval({ converted, length }: SchemaNode): boolean {
  return converted === CONVERTED.interval && length === RAW_BYTES;
}

/** The annotation of a leaf whose values are just text or bytes to us. */
function carriedAnnotation({ converted, logical }: SchemaNode): Annotation | undefined {
  const isCarried =
    CARRIED_FIELDS.some((field) => logical?.[field]) ||
    converted === CONVERTED.enum ||
    converted === CONVERTED.json ||
    converted === CONVERTED.bson;
  return isCarried ? { converted, logical } : undefined;
}

const EXTENSION_NAME = 'ARROW:extension:name';
/** The annotations that Arrow has an extension type for, and the kind of value that each is for. */
const EXTENSIONS = [
  { name: 'arrow.json', kind: 'string', size: undefined, field: LOGICAL.json, converted: CONVERTED.json },
  { name: 'arrow.uuid', kind: 'binary', size: 16, field: LOGICAL.uuid, converted: undefined },
] as const;

/** `type` with the leaf's annotation, in the terms of both formats. */
export function annotate(type: DataType, leaf: SchemaNode): DataType {
  const annotation = carriedAnnotation(leaf);
  if (annotation === undefined) return type;
  const extension = EXTENSIONS.find(({ field }) => leaf.logical?.[field]);
  return declare(type, extension ? { annotation, metadata: [[EXTENSION_NAME, extension.name]] } : { annotation });
}

/** The annotation that a leaf of this type needs, if the library would not write it. */
export function annotationOf(type: DataType): Annotation | undefined {
  if (type.kind === 'opaque') return { converted: CONVERTED.interval, logical: undefined };
  const { annotation, metadata, size } = declaredOf(type);
  const named = new Map(metadata).get(EXTENSION_NAME);
  const extension = EXTENSIONS.find((each) => each.name === named && each.kind === type.kind && each.size === size);
  return annotation ?? (extension && { converted: extension.converted, logical: { [extension.field]: {} } });
}

/** The library would wrap an INT96 that is outside 1677 to 2262, and drop an INTERVAL's months: we take their bytes. */
export function asReadable(column: SchemaNode): SchemaNode {
  return mapLeaves(column, (leaf) => {
    const bare = { ...leaf, converted: undefined, logical: undefined };
    if (leaf.physical === PHYSICAL.int96 || isInterval(leaf)) {
      return { ...bare, physical: PHYSICAL.fixedBytes, length: RAW_BYTES };
    }
    if (carriedAnnotation(leaf) === undefined) return leaf;
    const { converted, logical } = leaf;
    const isText =
      converted === CONVERTED.enum ||
      converted === CONVERTED.json ||
      logical?.[LOGICAL.enum] ||
      logical?.[LOGICAL.json];
    return isText ? { ...bare, converted: CONVERTED.string } : bare;
  });
}
