// Functions that match text against a pattern: SQL's LIKE, or a regular expression in Java's syntax.
import type { Column } from '../../columns/column.js';
import { onlyRows } from '../../columns/gather.js';
import { RowcallError } from '../../core/errors.js';
import type { Expression, Scalar } from '../../core/expression.js';
import { BOOLEAN, type DataType, STRING } from '../../core/types.js';
import { lowerCase } from '../compute/letter-case.js';
import { likeTokens, matchLike } from '../compute/like.js';
import {
  extractor,
  finder,
  matchRows,
  type Preparation,
  replacer,
  splitRows,
  splitter,
} from '../compute/regex/match.js';
import { COLUMN, type ScalarFunction, type Shorthand, shorthand } from '../definition/entry.js';
import { asCount, asText, operandsOf, signature, TEXT, type TextParameter } from '../definition/text-typing.js';

const PATTERN: TextParameter = ['pattern', asText];
const BACKSLASH = '\\';

function literalOf(expression: Expression): Scalar {
  return expression.kind === 'literal' ? expression.value : null;
}

function likeness(name: string, doc: string, ignoresCase: boolean): ScalarFunction {
  const fold = (text: string): string => (ignoresCase ? text.toLowerCase() : text);
  return {
    kind: 'scalar',
    doc,
    api: 'method',
    sql: [name],
    sqlArity: [2, 2],
    parameters: [COLUMN, { name: 'pattern', kind: 'operand' }, { name: 'escape', kind: 'operand', optional: true }],
    resolve(operands, text) {
      const args = operands.map((operand) => asText(operand, text));
      const [, pattern, mark = BACKSLASH] = args.map(literalOf) as Array<string | null>;
      if (mark === null || [...mark].length !== 1)
        throw new RowcallError('INVALID_ARGUMENT', `The escape of ${text} must be a literal of one character.`);
      if (pattern !== null) likeTokens(fold(pattern), mark);
      return { type: BOOLEAN, args };
    },
    compute: ({ active, argumentCount, column, literal, compactly }) =>
      compactly(() => {
        const read = (index: number): Column => (ignoresCase ? lowerCase(column(index)) : column(index));
        const [pattern, mark] = [literal(1), argumentCount > 2 ? (literal(2) as string) : BACKSLASH];
        return matchLike(onlyRows(read(0), active), typeof pattern === 'string' ? fold(pattern) : read(1), mark);
      }),
    spark: name,
  };
}

export const like: ScalarFunction = {
  ...likeness('like', 'Whether text matches a pattern, in which `%` is any text and `_` any one character.', false),
  notation: ([value, pattern, mark = BACKSLASH]) =>
    `${value} LIKE ${pattern}${mark === BACKSLASH ? '' : ` ESCAPE '${mark}'`}`,
};

export const ilike: ScalarFunction = {
  ...likeness('ilike', 'The same as `like`, with both sides in lower case.', true),
  notation: ([value, pattern]) => `ilike(${value}, ${pattern})`,
};

/** A function of a text and a regular expression. If the arguments after the text are literals, it checks them at once. */
function regular<Result extends Scalar | string[]>(
  name: string,
  parameters: readonly TextParameter[],
  type: DataType,
  prepare: Preparation<Result>,
): Omit<ScalarFunction, 'doc'> {
  const entry = signature(name, [TEXT, PATTERN, ...parameters], type);
  return {
    ...entry,
    resolve(operands, text) {
      const resolution = entry.resolve(operands, text);
      const settings = resolution.args.slice(1).map(literalOf);
      if (!settings.includes(null)) prepare(text, settings);
      else if (settings[0] !== null) finder(text, settings);
      return resolution;
    },
    compute(call) {
      const run = type.kind === 'list' ? splitRows : matchRows;
      return run(call, operandsOf(call), prepare as Preparation<never>);
    },
  };
}

export const rlike: ScalarFunction = {
  ...regular('rlike', [], BOOLEAN, finder),
  doc: 'Whether a [regular expression](text.md#regular-expressions) matches any part of the text.',
  api: 'method',
  notation: (args) => `RLIKE(${args.join(', ')})`,
};

function rlikeAs(name: string): Shorthand {
  return {
    ...shorthand(name, ['text', 'pattern'], 'The same as `rlike`.', (args, { call }) => call('rlike', ...args)),
    notation: (args) => `${name.toUpperCase()}(${args.join(', ')})`,
  };
}

export const regexp = rlikeAs('regexp');
export const regexpLike = rlikeAs('regexp_like');

export const regexpExtract: ScalarFunction = {
  ...regular('regexp_extract', [['group', asCount, 1]], STRING, extractor),
  doc: 'A group of the first match of a regular expression: the first unless given, and 0 for the whole. It is empty if nothing matches.',
};

export const regexpReplace: ScalarFunction = {
  ...regular(
    'regexp_replace',
    [
      ['replacement', asText],
      ['position', asCount, 1],
    ],
    STRING,
    replacer,
  ),
  doc: 'The text with each match of a regular expression replaced, from `position` on. In the replacement, `$1` is the first group.',
};

const STRINGS: DataType = { kind: 'list', item: { name: 'item', type: STRING, nullable: true } };

export const split: ScalarFunction = {
  ...regular('split', [['limit', asCount, -1]], STRINGS, splitter),
  doc: 'A list of the parts between the matches of a regular expression. With a `limit` above 0, the last of that many holds the rest.',
};
