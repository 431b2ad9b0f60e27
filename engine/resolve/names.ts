import { namesOf, requireName } from '../../workers/columns/names.js';
import type { Schema } from '../../workers/columns/types.js';
import { describe } from '../plan/describe.js';
import type { ExpressionNode } from '../plan/expression-nodes.js';

export function positionOf(schema: Schema, name: string, where?: string): number {
  return requireName(namesOf(schema), name, where);
}

/** The name of an expression's column. A column keeps its own spelling, however the user cased it. */
export function nameOf(node: ExpressionNode, schema: Schema): string {
  return node.kind === 'column' ? schema[positionOf(schema, node.name)].name : describe(node);
}
