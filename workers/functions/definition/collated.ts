// Text that `collate` has marked keeps its value, and whatever compares it is given a key instead. Every other use is
// refused, so that nothing can compare such text by its bytes unnoticed.
import { RowcallError } from '../../core/errors.js';
import { type Expression, literalAs } from '../../core/expression.js';
import { BINARY, STRING } from '../../core/types.js';
import { is, mismatch, type TypedOperand, widen } from './typing.js';

/** The languages whose rules compute/collation/alphabet.ts is known to find. */
const LANGUAGES = 'cs da de el en es fi fr it nb nl pl pt ro ru sk sv tr uk';

/** The one spelling of a collation's name, which may be given in any case. */
export function collationNamed(name: string): string {
  const upper = name.toUpperCase();
  if (['UTF8_BINARY', 'UTF8_LCASE', 'NATURAL'].includes(upper)) return upper;
  const [, base = '', modifiers = ''] = /^([A-Z]+)(?:(_CI_AI|_CI)|_CS)?(?:(?<!_AI)_AS)?$/.exec(upper) ?? [];
  if (base === 'UNICODE') return base + modifiers;
  const language = base.toLowerCase();
  // A runtime that was built without a language's rules would use those of another.
  if (LANGUAGES.split(' ').includes(language) && Intl.Collator.supportedLocalesOf(language).length > 0)
    return language + modifiers;
  throw new RowcallError(
    'UNSUPPORTED',
    `The collation ${name} is not supported. Use UTF8_BINARY, UTF8_LCASE or NATURAL; or UNICODE or a language (${LANGUAGES}), alone or with _CI or _CI_AI.`,
  );
}

/** The operand itself, or if it has a collation the bytes that stand for it in sorts, groups and comparisons. */
export function collationKeyOf(operand: TypedOperand, collation = operand.expression.type.collation): TypedOperand {
  if (collation === undefined) return operand;
  const { expression, text } = operand;
  const args = [widen(operand, STRING), literalAs(collation, { ...STRING, collation })];
  const key: Expression = {
    kind: 'call',
    name: 'collationKey',
    text,
    type: BINARY,
    nullable: expression.nullable,
    args,
  };
  return { ...operand, expression: key };
}

/** Operands that are compared with each other. If one has a collation, it holds for them all. */
export function collationKeysOf(operands: readonly TypedOperand[], context: string): readonly TypedOperand[] {
  const collation = operands.find(({ expression }) => expression.type.collation)?.expression.type.collation;
  if (collation === undefined) return operands;
  return operands.map((operand) => {
    const { kind, collation: own = collation } = operand.expression.type;
    if (own === collation && (kind === 'string' || kind === 'null')) return collationKeyOf(operand, collation);
    const found = own === collation ? is(operand) : `"${operand.text}" is in ${own}`;
    throw mismatch(`${context} compares text in the collation ${collation}, but ${found}.`, operand);
  });
}

/** Columns that become one must agree, or the order of the tables would decide how it is compared. */
export function requireOneCollation(operands: readonly TypedOperand[], context: string): void {
  const texts = operands.filter(({ expression }) => expression.type.kind === 'string');
  const names = texts.map(({ expression }) => expression.type.collation ?? 'UTF8_BINARY');
  const odd = names.findIndex((name) => name !== names[0]);
  if (odd < 0) return;
  const problem = `"${texts[0].text}" is in the collation ${names[0]} but "${texts[odd].text}" in ${names[odd]}`;
  throw mismatch(`In ${context}, ${problem}. Collate them alike.`, texts[odd]);
}

export function refuseCollated(operands: readonly TypedOperand[], context: string): void {
  const collated = operands.find(({ expression }) => expression.type.collation !== undefined);
  if (collated === undefined) return;
  throw new RowcallError(
    'UNSUPPORTED',
    `${context} cannot take "${collated.text}", which has a collation. Collate only the keys of sorts, windows, groups and comparisons, or collate it as UTF8_BINARY again.`,
  );
}

const COMPARISONS = ['eq', 'neq', 'lt', 'lte', 'gt', 'gte', 'isIn'];
const INDIFFERENT = ['collate', 'isNull', 'isNotNull'];

/** What the scalar function of this name is given for its operands. */
export function collatedOperands(
  name: string,
  operands: readonly TypedOperand[],
  context: string,
): readonly TypedOperand[] {
  if (COMPARISONS.includes(name)) return collationKeysOf(operands, context);
  if (!INDIFFERENT.includes(name)) refuseCollated(operands, context);
  return operands;
}
