// The library knows no shifts. It reads `a << b` as `a & ? & b`, with the shift's own token at the placeholder, and since
// a shift binds just more tightly than `&`, only such a chain needs putting in order afterwards.
import type { FunctionName } from '../../workers/functions/registry.js';
import type { ExpressionNode } from '../plan/expression-nodes.js';
import { notationOf } from '../plan/notation.js';
import { call, named } from './nodes.js';
import { open } from './read-syntax.js';
import type { Expr } from './syntax.js';
import { keywordOf, type Token } from './tokens.js';

const SHIFTS: Readonly<Record<string, FunctionName>> = {
  '<<': 'shiftLeft',
  '>>': 'shiftRight',
  '>>>': 'shiftRightUnsigned',
};

export const SHIFT_STAND_IN = '& ? &';

/** `>>` also ends a type such as `ARRAY<ARRAY<INT>>`, and then no operand follows it. */
export function isShift(token: Token, next: Token | undefined): boolean {
  return keywordOf(token) in SHIFTS && next !== undefined && !/^[),>]/.test(keywordOf(next));
}

/** Lowers operands that `&` and shifts join. */
export function lowerBitChain(chain: Expr, lower: (part: Expr) => ExpressionNode): ExpressionNode {
  const terms: ExpressionNode[] = [];
  let shift: string | undefined;
  for (const part of partsOf(chain)) {
    const { tag, body } = open(part);
    if (tag === 'Value' && keywordOf(body.at) in SHIFTS) shift = body.at.text;
    else if (shift === undefined) terms.push(lower(part));
    else {
      const [value, distance] = [terms.pop() as ExpressionNode, lower(part)];
      terms.push(
        named(`(${notationOf(value)} ${shift} ${notationOf(distance)})`, call(SHIFTS[shift], value, distance)),
      );
      shift = undefined;
    }
  }
  return terms.reduce((left, right) => call('bitwiseAnd', left, right));
}

function partsOf(chain: Expr): Expr[] {
  const { tag, body } = open(chain);
  return tag === 'BinaryOp' && open(body.op).tag === 'BitwiseAnd' ? [...partsOf(body.left), body.right] : [chain];
}
