import type { Generator, IdFunction, ScalarFunction, Shorthand } from './definition/entry.js';
import type { WindowFunction } from './definition/window-entry.js';
import * as arithmetic from './scalar/arithmetic.js';
import * as collations from './scalar/collations.js';
import * as comparisons from './scalar/comparisons.js';
import * as conditions from './scalar/conditions.js';
import * as dates from './scalar/dates.js';
import * as digests from './scalar/digests.js';
import * as ids from './scalar/ids.js';
import * as nested from './scalar/nested.js';
import * as numbers from './scalar/numbers.js';
import * as patterns from './scalar/patterns.js';
import * as subqueries from './scalar/subqueries.js';
import * as text from './scalar/text.js';
import * as aggregates from './window/aggregates.js';
import * as collections from './window/collections.js';
import * as extremes from './window/extremes.js';
import * as rankings from './window/rankings.js';
import * as rowValues from './window/row-values.js';
import * as statistics from './window/statistics.js';

export type Definition = ScalarFunction | IdFunction | Generator | Shorthand | WindowFunction;

/** Every export of these files is a function. */
export const FUNCTIONS = {
  ...arithmetic,
  ...comparisons,
  ...conditions,
  ...text,
  ...patterns,
  ...dates,
  ...numbers,
  ...nested,
  ...collations,
  ...digests,
  ...ids,
  ...subqueries,
  ...rankings,
  ...rowValues,
  ...aggregates,
  ...extremes,
  ...statistics,
  ...collections,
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
