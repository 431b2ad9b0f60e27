// Steps that take two tables.

import type { JoinKind, Plan, ZipLengths } from '../../../scheduler/operators/plan.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { literalAs } from '../../../workers/core/expression.js';
import { findName, namesOf, requireDistinct, requireName } from '../../../workers/core/names.js';
import type { Schema } from '../../../workers/core/types.js';
import { collationKeysOf, requireOneCollation } from '../../../workers/functions/definition/collated.js';
import { requireOrdered } from '../../../workers/functions/definition/requirements.js';
import { unify, widen } from '../../../workers/functions/definition/typing.js';
import { asColumns, type Output, outputsOf, project } from '../projections.js';
import { columnOperand, scalarCall } from './expressions.js';

function padded(schema: Schema, mayBeMissing: boolean): Schema {
  return mayBeMissing ? schema.map((field) => ({ ...field, nullable: true })) : schema;
}

export function resolveUnion(left: Plan, right: Plan): Plan {
  if (left.schema.length !== right.schema.length) {
    const [ours, theirs] = [left, right].map(({ schema }) => `${schema.length} (${namesOf(schema).join(', ')})`);
    throw new RowcallError(
      'SCHEMA_MISMATCH',
      `union() matches columns by position, but one side has ${ours} and the other ${theirs}. Select the same columns on both.`,
    );
  }
  const schema = left.schema.map(({ name, nullable }, i) => {
    const [pair, context] = [[left, right].map((side) => columnOperand(side.schema, i)), `column ${i + 1} of union()`];
    requireOneCollation(pair, context);
    return { name, type: unify(pair, context), nullable: nullable || right.schema[i].nullable };
  });
  const conform = (side: Plan): Plan =>
    project(
      side,
      schema.map(({ name, type }, i) => ({ name, expression: widen(columnOperand(side.schema, i), type) })),
    );
  return { op: 'union', inputs: [conform(left), conform(right)], schema };
}

export function resolveUnionByName(left: Plan, right: Plan, allowMissingColumns: boolean): Plan {
  const [ours, theirs] = [left, right].map(({ schema }) => outputsOf(schema));
  // A name that the left has exactly is not also a match for one that differs in case.
  const exact = new Set(namesOf(ours));
  const matches = ours.map(({ name }) => {
    const found = findName(right.schema, name);
    return found !== undefined && (theirs[found].name === name || !exact.has(theirs[found].name)) ? found : undefined;
  });
  const matched = new Set(matches);
  const extra = theirs.filter((_, i) => !matched.has(i));
  const lone = ours.find((_, i) => matches[i] === undefined) ?? extra[0];
  if (lone !== undefined && !allowMissingColumns) {
    const message = `In unionByName(), only the ${ours.includes(lone) ? 'first' : 'second'} table has a column "${lone.name}". Drop it, or pass allowMissingColumns to fill it with nulls.`;
    throw new RowcallError('SCHEMA_MISMATCH', message, { column: lone.name });
  }
  const nulls = ({ name, expression }: Output): Output => ({ name, expression: literalAs(null, expression.type) });
  const aligned = matches.map((match, i) => (match === undefined ? nulls(ours[i]) : theirs[match]));
  return resolveUnion(project(left, [...ours, ...extra.map(nulls)]), project(right, [...aligned, ...extra]));
}

export function resolveZip(left: Plan, right: Plan, lengths: ZipLengths): Plan {
  const schema = padded([...left.schema, ...right.schema], lengths === 'longest');
  requireDistinct(namesOf(schema), 'Rename or drop it on one side of the zip.');
  return { op: 'zip', left, right, lengths, schema };
}

export function resolveJoin(left: Plan, right: Plan, on: readonly string[], how: JoinKind): Plan {
  const leftOn = on.map((name) => requireName(left.schema, name, ' on the left of the join'));
  const rightOn = on.map((name) => requireName(right.schema, name, ' on the right of the join'));
  const pairs = on.map((_, i) => [columnOperand(left.schema, leftOn[i]), columnOperand(right.schema, rightOn[i])]);
  const keys = pairs.map((columns) => {
    const pair = collationKeysOf(columns, 'join()');
    for (const operand of pair) requireOrdered(operand, 'join()');
    const type = unify(pair, 'the keys of join()');
    return pair.map((operand) => widen(operand, type));
  });
  const [ours, theirs] = [left, right].map((side, s) =>
    asColumns(
      side,
      keys.map((pair) => pair[s]),
    ),
  );

  const keepsRight = how !== 'semi' && how !== 'anti';
  const schema = [
    ...padded(ours.plan.schema, how === 'right' || how === 'full'),
    ...(keepsRight ? padded(theirs.plan.schema, how === 'left' || how === 'full') : []),
  ];
  const joined: Plan = {
    op: 'join',
    left: ours.plan,
    right: theirs.plan,
    leftKeys: ours.positions,
    rightKeys: theirs.positions,
    how,
    schema,
  };

  const all = outputsOf(schema);
  const rightStart = ours.plan.schema.length;
  const keyOutput = (i: number): Output => {
    const { name } = left.schema[leftOn[i]];
    if (how !== 'full') return { ...all[how === 'right' ? rightStart + rightOn[i] : leftOn[i]], name };
    const either = [leftOn[i], rightStart + rightOn[i]].map((position) => columnOperand(schema, position));
    return { name, expression: scalarCall('coalesce', either, name) };
  };
  const outputs = [
    ...on.map((_, i) => keyOutput(i)),
    ...all.slice(0, left.schema.length).filter((_, i) => !leftOn.includes(i)),
    ...all.slice(rightStart, rightStart + right.schema.length).filter((_, i) => !rightOn.includes(i)),
  ];
  requireDistinct(namesOf(outputs), 'Rename or drop it on one side of the join, or join on it too.');
  return project(joined, outputs);
}
