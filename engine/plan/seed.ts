import { randomUUID } from 'node:crypto';
import { allExpressions, drawsSeed } from './expression-walks.js';
import { expressionsOf, type PlanNode } from './nodes.js';

/** Gives a seed to a step that may call `uuid()` or `rand()`, so that all its actions agree and no other step repeats its values. */
export function seeded(node: PlanNode): PlanNode {
  const parts = allExpressions(expressionsOf(node));
  const texts = node.op === 'sql' ? [node.text] : parts.flatMap((part) => (part.kind === 'sql' ? [part.text] : []));
  return parts.some(drawsSeed) || texts.some((text) => /uuid|rand/i.test(text))
    ? { ...node, seed: randomUUID() }
    : node;
}
