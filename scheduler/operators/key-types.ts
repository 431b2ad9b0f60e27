// Gives a load's keys the types in which they are compared with a key map's. No conversion may change a value or make
// two values one: that would give a key a second id, or two keys the same.
import { asDecimal, commonType } from '../../workers/core/common-type.js';
import { RowcallError } from '../../workers/core/errors.js';
import { namesOf } from '../../workers/core/names.js';
import { parseType } from '../../workers/core/type-names.js';
import { isFloat, isInteger, sameType, typeName } from '../../workers/core/type-traits.js';
import { type DataType, type Field, type Schema, widthOf } from '../../workers/core/types.js';
import { castColumns } from '../formats/columnar/retype.js';
import { keyMapCalls, rowCalls } from '../runtime/calls.js';
import { type CountedDataset, count, mapRecipes, pickColumns, stageOver } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import type { PlanOf } from './plan.js';

export interface TypedKeys {
  /** Under the map's names, if it has any. */
  readonly schema: Schema;
  readonly dataset: CountedDataset;
}

/** `known` is the map's key columns. The first load that has keys decides them. */
export async function typedKeys(
  input: CountedDataset,
  plan: PlanOf<'keyMap'>,
  known: Schema | undefined,
  job: JobContext,
): Promise<TypedKeys> {
  if (known) requireSameColumns(plan, known);
  // A CSV column of codes may happen to hold only digits in one load. The map knows better than the guess.
  const columns = plan.keys.map(({ column, text }, i) =>
    known?.[i].type.kind === 'string' && text?.form === 'value' ? text.column : column,
  );
  const given = columns.map((column, i) => ({ ...plan.input.schema[column], name: plan.keys[i].name }));
  const keys = pickColumns(input, columns);
  const own = known ?? given.map((field) => ({ ...field, type: parseType(typeName(field.type)) }));
  const types = own.map(({ type }, i) => sharedType(type, given[i].type));

  const odd = types.indexOf(undefined);
  if (odd < 0) {
    const schema = own.map((field, i) => ({ ...field, type: types[i] as DataType }));
    return { schema, dataset: await count(castColumns(keys, given, schema), job) };
  }
  // A column without values has whatever type was guessed for it, and that is no fault.
  const counts = await job.runStage(
    stageOver(keys, { name: 'count', toDriver: 'row counts' }, ({ recipe }) => keyMapCalls.countKeys({ keys: recipe })),
  );
  if (counts.some((found) => found > 0)) throw mismatch(given[odd], own[odd], plan.map.path);
  const nulls = mapRecipes(keys, ({ rows }) => rowCalls.nulls({ types: own.map(({ type }) => type), rows }));
  return { schema: own, dataset: nulls };
}

/** The type that holds every value of both, if they are of one sort. Whole numbers never turn a map's keys into floats. */
function sharedType(own: DataType, given: DataType): DataType | undefined {
  if (sameType(own, given)) return own;
  const common = commonType(own, given);
  if (common === undefined) return undefined;
  if (isFloat(common))
    return isFloat(own) && (isFloat(given) || (isInteger(given) && widthOf(given) <= 4)) ? common : undefined;
  if (common.kind === 'decimal')
    return [own, given].every((type) => type.kind === 'null' || asDecimal(type).scale <= common.scale)
      ? common
      : undefined;
  if (common.kind !== 'timestamp') return common;
  const isSameSort = own.kind === 'timestamp' && given.kind === 'timestamp' && !own.zone === !given.zone;
  return isSameSort ? common : undefined;
}

function requireSameColumns({ keys, map }: PlanOf<'keyMap'>, known: Schema): void {
  const [ours, theirs] = [namesOf(keys), namesOf(known)];
  const isReordered = ours.every((name) => theirs.includes(name)) && ours.some((name, i) => name !== theirs[i]);
  if (ours.length === theirs.length && !isReordered) return;
  const message = `The key map ${map.path} has the key (${theirs.join(', ')}), but was given (${ours.join(', ')}). Give the same columns in the same order, or use another map.`;
  throw new RowcallError('SCHEMA_MISMATCH', message, { file: map.path });
}

function mismatch({ name, type }: Field, own: Field, map: string): RowcallError {
  const message = `The key "${name}" is ${typeName(type)}, but the key map ${map} has it as ${typeName(own.type)}. If they are the same keys, cast it, or give it that type in schema (--schema).`;
  return new RowcallError('TYPE_MISMATCH', message, { column: name, file: map });
}
