import { randomUUID } from 'node:crypto';
import { allExpressions } from './expression-nodes.js';
import { expressionsOf, type PlanNode } from './nodes.js';

/** Gives a seed to a step that may call `uuid()`, so that all its actions agree and no other step repeats its values. */
export function seeded(node: PlanNode): PlanNode {
  const texts = node.op === 'sql' ? [node.text] : [];
  for (const each of allExpressions(expressionsOf(node))) {
    if (each.kind === 'sql') texts.push(each.text);
    if (each.kind === 'id') texts.push(each.scheme);
  }
  return texts.some((text) => /uuid/i.test(text)) ? { ...node, seed: randomUUID() } : node;
}
