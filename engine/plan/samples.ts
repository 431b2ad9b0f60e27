// A sample is a filter: it keeps the rows whose `rand(seed)` lies in some stretch of 0 to 1. The parts of a split take
// stretches that meet end to end, so each row is in exactly one.

import { randomInt } from 'node:crypto';
import { int64, invalid, wholeNumber } from '../../workers/core/checks.js';
import { callNode } from './calls.js';
import type { ExpressionNode } from './expression-nodes.js';
import type { PlanNode } from './nodes.js';

function drawSeed(): number {
  return randomInt(2 ** 47);
}

export function sampleStep(input: PlanNode, fraction: unknown, seed: unknown = drawSeed()): PlanNode {
  if (typeof fraction !== 'number' || !(fraction >= 0 && fraction <= 1))
    throw invalid('The fraction of sample()', 'a number from 0 to 1', fraction);
  return rowsBetween(input, 0, fraction, int64('The seed of sample()', seed));
}

export function splitSteps(input: PlanNode, weights: unknown, given: unknown = drawSeed()): PlanNode[] {
  const isWeight = (weight: unknown): boolean => typeof weight === 'number' && weight >= 0;
  const bounds = [0];
  // Spreading turns the holes of a sparse list into undefined, which `every` would pass over.
  if (Array.isArray(weights) && [...weights].every(isWeight))
    for (const [i, weight] of weights.entries()) bounds.push(bounds[i] + weight);
  const total = bounds[bounds.length - 1];
  if (total === 0 || total === Infinity)
    throw invalid('The weights of randomSplit()', 'a list of finite numbers of 0 or more, not all 0', weights);
  const seed = int64('The seed of randomSplit()', given);
  return bounds.slice(1).map((end, i) => rowsBetween(input, bounds[i] / total, end / total, seed));
}

/** One part of a split. It needs a seed, since the other parts must have the same one. */
export function splitStep(input: PlanNode, weights: unknown, part: unknown, seed: unknown): PlanNode {
  const parts = splitSteps(input, weights, int64('The seed of randomSplit()', seed));
  return parts[wholeNumber('The part of randomSplit()', part, 0, parts.length - 1)];
}

function rowsBetween(input: PlanNode, start: number, end: number, seed: bigint): PlanNode {
  const literal = (value: number | bigint): ExpressionNode => ({ kind: 'literal', value });
  const draw = callNode('rand', [literal(seed)]);
  const below = callNode('lt', [draw, literal(end)]);
  const condition = start === 0 ? below : callNode('and', [callNode('gte', [draw, literal(start)]), below]);
  return { op: 'filter', input, condition };
}
