import type { IdFunction, ScalarFunction, Shorthand } from './definition/entry.js';
import type { WindowFunction } from './definition/window-entry.js';
import * as arithmetic from './scalar/arithmetic.js';
import * as comparisons from './scalar/comparisons.js';
import * as conditions from './scalar/conditions.js';
import * as ids from './scalar/ids.js';
import * as text from './scalar/text.js';
import * as aggregates from './window/aggregates.js';
import * as rankings from './window/rankings.js';
import * as rowValues from './window/row-values.js';

export type Definition = ScalarFunction | IdFunction | Shorthand | WindowFunction;

/** Every export of these files is a function. */
export const FUNCTIONS = {
  ...arithmetic,
  ...comparisons,
  ...conditions,
  ...text,
  ...ids,
  ...rankings,
  ...rowValues,
  ...aggregates,
} satisfies Record<string, Definition>;

export type FunctionName = keyof typeof FUNCTIONS;

/** The entry for a name that a plan holds. Whoever has made that plan has seen to it that there is one, of this kind. */
export function definitionOf<Kind extends Definition = Definition>(name: string): Kind {
  return FUNCTIONS[name as FunctionName] as Kind;
}

export function isWindowFunction(definition: Definition): definition is WindowFunction {
  return definition.kind === 'ranking' || definition.kind === 'frame' || definition.kind === 'aggregate';
}

export function functionNames(): FunctionName[] {
  return Object.keys(FUNCTIONS) as FunctionName[];
}
