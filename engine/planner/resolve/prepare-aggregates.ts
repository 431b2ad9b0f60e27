// Some aggregates need a group's values in order, or each of them once. A window over the groups does that part first,
// so they share its bounded memory, and what is left is an ordinary aggregate.
import type { Plan } from '../../../scheduler/operators/plan.js';
import { columnAt, type Expression, literalAs } from '../../../workers/core/expression.js';
import { INT64 } from '../../../workers/core/types.js';
import type { Aggregate } from '../../../workers/functions/definition/window-entry.js';
import { definitionOf, type FunctionName } from '../../../workers/functions/registry.js';
import { scalarCall } from './expressions.js';
import type { TypedCall } from './window-calls.js';
import { appendWindows, byValue, isConstant, type WindowRequest } from './windows.js';

export interface GroupCall {
  readonly call: TypedCall;
  readonly distinct: boolean;
}

/** Gives the input with more columns, and calls over those that have the results of `wanted`. */
export function prepareAggregates(
  input: Plan,
  keys: readonly Expression[],
  wanted: readonly GroupCall[],
): { plan: Plan; calls: TypedCall[] } {
  let plan = input;
  let requests: WindowRequest[] = [];
  const overWindow = (
    partitionBy: readonly Expression[],
    orderBy: WindowRequest['orderBy'],
    call: TypedCall,
  ): Expression => {
    requests.push({ partitionBy: partitionBy.filter((key) => !isConstant(key)), orderBy, call });
    return columnAt(plan.schema.length + requests.length - 1, call);
  };
  const runWindows = (): void => {
    if (requests.length > 0) plan = appendWindows(plan, requests);
    requests = [];
  };

  const onceEach = wanted.map(({ call, distinct }) => {
    if (!distinct) return call;
    const numbering = { ...call, name: 'rowNumber', args: [], type: INT64, nullable: false };
    return atFirstOccurrence(call, overWindow([...keys, ...call.args], [], numbering));
  });
  runWindows();
  const calls = onceEach.map((call): TypedCall => {
    const { needsSortedValues, listsValues } = definitionOf<Aggregate>(call.name);
    if (listsValues) return { ...call, firstRowOnly: true, nullable: true };
    return needsSortedValues ? { ...call, name: 'first', args: [overWindow(keys, byValue(call), call)] } : call;
  });
  runWindows();
  return { plan, calls };
}

/** A call's result, from its column among the groups. A table without rows leaves a null there for what is an empty list. */
export function resultOf(call: TypedCall, column: number): Expression {
  const { name, type, text } = call;
  if (!definitionOf<Aggregate>(name).listsValues) return columnAt(column, call);
  const list = { kind: 'call', text, type, nullable: false } as const;
  return {
    ...list,
    name: 'coalesce',
    args: [columnAt(column, { type, nullable: true }), { ...list, name: 'array', args: [] }],
  };
}

/** A value counts only in the first row of its group that holds it, and several only if none of them is null. */
function atFirstOccurrence(call: TypedCall, occurrence: Expression): TypedCall {
  const {
    text,
    args: [value, ...others],
  } = call;
  const apply = (name: FunctionName, ...args: Expression[]): Expression =>
    scalarCall(
      name,
      args.map((expression) => ({ expression, text })),
      text,
    );
  const counts = apply(
    'and',
    apply('eq', occurrence, literalAs(1n, INT64)),
    ...others.map((each) => apply('isNotNull', each)),
  );
  return { ...call, args: [apply('when', counts, value)] };
}
