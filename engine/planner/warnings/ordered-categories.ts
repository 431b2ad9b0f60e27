import { inputsOf, type Plan } from '../../../scheduler/operators/plan.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import { declaredOf } from '../../../workers/core/declared-types.js';
import { childrenFirst } from '../../../workers/core/graph.js';
import type { Field } from '../../../workers/core/types.js';
import { orderedBy } from './keys.js';

const SHOWN_ENTRIES = 3;

/** Warns of each column that a plan orders by its values, although its source ranks those in an order of its own. */
export function warnOfCategories(plan: Plan, { warn }: JobContext): void {
  const fields = [...childrenFirst([plan], inputsOf)]
    .flatMap(orderedBy)
    .flatMap(([input, columns]) => columns.map((column) => input.schema[column]));
  for (const message of new Set(fields.filter(hasOwnOrder).map(messageFor))) warn(message);
}

function hasOwnOrder({ type }: Field): boolean {
  const { isOrdered, entries } = declaredOf(type).dictionary ?? {};
  const isTextOrder = type.kind === 'string' && entries?.every((entry, i) => i === 0 || entries[i - 1] < entry);
  return !!isOrdered && !isTextOrder;
}

function messageFor({ name, type }: Field): string {
  const entries = (type.kind === 'string' && declaredOf(type).dictionary?.entries) || [];
  const shown = entries.slice(0, SHOWN_ENTRIES).map((entry) => JSON.stringify(Buffer.from(entry, 'latin1').toString()));
  const order = shown.length > 0 ? ` (${shown.join(' < ')}${entries.length > SHOWN_ENTRIES ? ' < ...' : ''})` : '';
  const ours = type.kind === 'string' ? 'as text' : 'by value';
  return `Column "${name}" is an ordered category${order}, but is ordered ${ours} here. To follow the category, give each value its rank with when() or CASE, and order by that.`;
}
