import type { KeyColumn, Plan } from '../../../scheduler/operators/plan.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { namesOf, requireDistinct } from '../../../workers/core/names.js';
import { INT64, MAX_DECIMAL_DIGITS } from '../../../workers/core/types.js';
import { requireOrdered } from '../../../workers/functions/definition/requirements.js';
import type { TypedOperand } from '../../../workers/functions/definition/typing.js';
import type { NodeOf } from '../../plan/nodes.js';
import { notationOf } from '../../plan/notation.js';
import { dialectsOf, lineageTracer } from '../lineage.js';
import { asColumns, pick } from '../projections.js';
import type { NextSeed } from './seeds.js';
import { resolveWithWindows } from './windows.js';

/** The map's own types are checked only when the step runs, since another process may widen them until then. */
export function resolveKeyMap(node: NodeOf<'keyMap'>, input: Plan, nextSeed: NextSeed): Plan {
  const { map, use, name, position } = node;
  requireDistinct([...namesOf(input.schema), name], 'Choose another name for the id, or drop the old column.');
  const resolved = resolveWithWindows(input, node.keys, nextSeed);
  const { plan, positions } = asColumns(resolved.plan, resolved.operands.map(requireLasting));
  const lineages = lineageTracer()(plan);
  const keys = positions.map((column, i): KeyColumn => {
    const [key, field] = [node.keys[i], plan.schema[column]];
    const isGuessed =
      field.type.kind !== 'string' && dialectsOf(lineages[column]).every((dialect) => dialect && !dialect.json);
    return {
      name: key.kind === 'alias' ? key.name : key.kind === 'column' && field.name ? field.name : notationOf(key),
      column,
      text: isGuessed ? { form: 'text', column } : undefined,
    };
  });
  requireDistinct([...namesOf(keys), name], 'Give each key, and the id, a name of its own with alias().');

  const step = { op: 'keyMap', input: plan, keys, map, use, name } as const;
  if (use === 'add') return { ...step, schema: plan.schema };
  const [own, id] = [[...input.schema.keys()], plan.schema.length];
  const schema = [...plan.schema, { name, type: INT64, nullable: true }];
  return pick({ ...step, schema }, position === 'first' ? [id, ...own] : [...own, id]);
}

/** A collation's rules come with Node, and may change with it. */
function requireLasting(key: TypedOperand): TypedOperand['expression'] {
  const { type } = key.expression;
  const refuse = (problem: string): RowcallError =>
    new RowcallError('UNSUPPORTED', `A key map cannot take "${key.text}", ${problem}.`, { column: key.text });
  if (type.collation !== undefined) throw refuse('which has a collation. Use a function such as lower() instead');
  if (type.kind === 'decimal' && type.precision > MAX_DECIMAL_DIGITS)
    throw refuse(`which has more than ${MAX_DECIMAL_DIGITS} digits. Cast it to a string`);
  return requireOrdered(key, 'A key map');
}
