// The schema option of a source whose columns have types of their own: the workers cast.

import { RowcallError } from '../../../workers/core/errors.js';
import { castAs, columnAt, type Expression } from '../../../workers/core/expression.js';
import { requireName } from '../../../workers/core/names.js';
import { programOf, selecting } from '../../../workers/core/projection.js';
import { sameType, typeName } from '../../../workers/core/type-traits.js';
import type { Schema } from '../../../workers/core/types.js';
import { canCast } from '../../../workers/functions/compute/cast.js';
import { projectCalls } from '../../runtime/calls.js';
import { type Dataset, mapColumns } from '../../runtime/dataset.js';
import { positionsOf, type Source } from '../../runtime/source.js';

/** For each column of `schema`, the field that the user declared for it, if any. */
export function findDeclared(schema: Schema, declared: Schema): Array<Schema[number] | undefined> {
  const byPosition = new Map(declared.map((field) => [requireName(schema, field.name), field]));
  return schema.map((_, i) => byPosition.get(i));
}

export function requireCastable(from: Schema[number], to: Schema[number], file?: string): void {
  if (canCast(from.type, to.type)) return;
  const message = `Column "${from.name}"${file ? ` of ${file}` : ''} is ${typeName(from.type)}, which cannot be read as ${typeName(to.type)}. Correct the schema option.`;
  throw new RowcallError('TYPE_MISMATCH', message, { column: from.name, file });
}

export function castColumns(input: Dataset, from: Schema, to: Schema): Dataset {
  const expressions = from.map((field, i): Expression => {
    const [column, { type }] = [columnAt(i, field), to[i]];
    if (sameType(field.type, type)) return column;
    return castAs(column, type, field.name);
  });
  if (expressions.every(({ kind }) => kind === 'column')) return input;
  const program = programOf(selecting(from.length, expressions));
  const place = { partitions: input.partitions, rowInPartition: 0, rowInTable: 0 };
  return mapColumns(input, ({ recipe, partition }) =>
    projectCalls.project({ program, input: recipe, place: { ...place, partition } }),
  );
}

export function retypeSource(source: Source, declared: Schema): Source {
  const given = findDeclared(source.schema, declared);
  const schema = source.schema.map((field, i) => ({ ...field, type: (given[i] ?? field).type }));
  for (const [i, field] of source.schema.entries()) requireCastable(field, schema[i]);
  return {
    ...source,
    schema,
    isInfallible: (column) =>
      sameType(source.schema[column].type, schema[column].type) && !!source.isInfallible?.(column),
    async scan(columns, job, limit) {
      const [from, to] = [source.schema, schema].map((fields) => positionsOf(columns).map((i) => fields[i]));
      return castColumns(await source.scan(columns, job, limit), from, to);
    },
  };
}
