// The leaves that the library would misread, and the annotations that it would drop.
import { declare, declaredOf, EXTENSION_NAME, VARIANT_EXTENSION } from '../../core/declared-types.js';
import { childFields, type DataType } from '../../core/types.js';
import { LOGICAL } from './fields.js';
import { type Annotation, FIELD_ID_KEY, PHYSICAL, type SchemaNode } from './metadata.js';

const CONVERTED = { string: 0, enum: 4, json: 19, bson: 20, interval: 21 } as const;
const CARRIED_FIELDS = [
  LOGICAL.enum,
  LOGICAL.json,
  LOGICAL.bson,
  LOGICAL.uuid,
  LOGICAL.variant,
  LOGICAL.geometry,
  LOGICAL.geography,
] as const;

/** An INT96 and an INTERVAL are both this long. */
export const RAW_BYTES = 12;

export function isInterval({ converted, length }: SchemaNode): boolean {
  return converted === CONVERTED.interval && length === RAW_BYTES;
}

/** The annotation of a node whose values are just text, bytes or a struct to us. */
function carriedAnnotation({ converted, logical }: SchemaNode): Annotation | undefined {
  const isCarried =
    CARRIED_FIELDS.some((field) => logical?.[field]) ||
    converted === CONVERTED.enum ||
    converted === CONVERTED.json ||
    converted === CONVERTED.bson;
  return isCarried ? { converted, logical } : undefined;
}

/** The annotations that Arrow has an extension type for, and the kind of value that each is for. */
const EXTENSIONS = [
  { name: 'arrow.json', kind: 'string', size: undefined, field: LOGICAL.json, converted: CONVERTED.json },
  { name: 'arrow.uuid', kind: 'binary', size: 16, field: LOGICAL.uuid, converted: undefined },
  { name: VARIANT_EXTENSION, kind: 'struct', size: undefined, field: LOGICAL.variant, converted: undefined },
] as const;

/** `type` with the node's annotation, in the terms of both formats. */
export function annotate(type: DataType, node: SchemaNode): DataType {
  const annotation = carriedAnnotation(node);
  if (annotation === undefined) return type;
  const extension = EXTENSIONS.find(({ field }) => node.logical?.[field]);
  const { metadata = [] } = declaredOf(type);
  return declare(type, {
    annotation,
    metadata: extension ? [...metadata, [EXTENSION_NAME, extension.name]] : metadata,
  });
}

/** The node that the library has written for a type, with what it leaves out. */
export function completeNode(node: SchemaNode, type: DataType): SchemaNode {
  const fields = childFields(type);
  const children = node.children.map((child, i) =>
    // Between a list and its item stands a node that repeats.
    type.kind === 'list'
      ? { ...child, children: [completeNode(child.children[0], type.item.type)] }
      : completeNode(child, fields[i].type),
  );
  const id = Number(new Map(declaredOf(type).metadata).get(FIELD_ID_KEY));
  return {
    ...node,
    ...annotationOf(type),
    ...(isInt96(type) && { physical: PHYSICAL.int96, length: undefined }),
    id: id === (id | 0) && id >= 0 ? id : undefined,
    children,
  };
}

export function isInt96(type: DataType): boolean {
  return type.kind === 'timestamp' && declaredOf(type).int96 === true;
}

/** The annotation that a node of this type needs, if the library would not write it. */
function annotationOf(type: DataType): Annotation | undefined {
  if (type.kind === 'opaque') return { converted: CONVERTED.interval, logical: undefined };
  const { annotation, metadata, size } = declaredOf(type);
  const named = new Map(metadata).get(EXTENSION_NAME);
  const extension = EXTENSIONS.find((each) => each.name === named && each.kind === type.kind && each.size === size);
  return annotation ?? (extension && { converted: extension.converted, logical: { [extension.field]: {} } });
}

/** The library would wrap an INT96 that is outside 1677 to 2262, and drop an INTERVAL's months: we take their bytes. */
export function asReadable(node: SchemaNode): SchemaNode {
  const { converted, logical } = node;
  const readable = { ...node, children: node.children.map(asReadable) };
  const bare = { ...readable, converted: undefined, logical: undefined };
  if (node.physical === PHYSICAL.int96 || isInterval(node))
    return { ...bare, physical: PHYSICAL.fixedBytes, length: RAW_BYTES };
  if (carriedAnnotation(node) === undefined) return readable;
  const isText =
    converted === CONVERTED.enum || converted === CONVERTED.json || logical?.[LOGICAL.enum] || logical?.[LOGICAL.json];
  return isText ? { ...bare, converted: CONVERTED.string } : bare;
}
