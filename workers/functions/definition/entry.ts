// A function is one entry. The API's builders, SQL, JSON plans, column names, both back ends and docs/functions.md all
// come from it, and its name everywhere but in SQL is the name that it is exported under.

import type { RowSet } from '../../columns/bitmap.js';
import type { Column } from '../../columns/column.js';
import type { IdScheme, Scalar } from '../../core/expression.js';
import type { DataType } from '../../core/types.js';
import type { SparkTerms, Term } from './spark.js';
import type { Resolution, TypedOperand } from './typing.js';

/** A parameter. The last two kinds are constants, which a call holds beside its arguments under those names. */
export type Parameter = { readonly name: string } & (
  | {
      /** What a JS string means: a `column`'s name, or an `operand`'s text. A `value` takes names, and other literals. */
      readonly kind: 'column' | 'operand' | 'value';
      /** An optional argument may be left out. One that `repeats` takes all that are left, and at least `least`. */
      readonly optional?: true;
      readonly repeats?: { readonly least: number };
      /** Set if `*` may stand for it, which is the same as leaving it out. */
      readonly star?: true;
    }
  | { readonly kind: 'n'; readonly least?: number; readonly default?: number }
  | { readonly kind: 'ignoreNulls' }
);

export interface Constants {
  readonly n?: number;
  readonly ignoreNulls?: boolean;
}

export interface Entry {
  /** One or two sentences, for the docs and for editors. */
  readonly doc: string;
  /** How the API offers it. A method takes its first argument from the column that it is called on. */
  readonly api: 'function' | 'method' | 'none';
  /** Its names in SQL. An operator has none: the parser knows its syntax. */
  readonly sql: readonly string[];
  readonly parameters: readonly Parameter[];
  /** The least and most arguments in SQL, where those differ from the API's. */
  readonly sqlArity?: readonly [least: number, most: number];
  /** How Spark writes a call, which names a column that has no alias. By default, as a call of its name in SQL. */
  readonly notation?: (args: readonly string[], constants: Constants) => string;
}

/** A call, as its function computes it for one batch. */
export interface Computation {
  readonly type: DataType;
  /** The call as the user would write it, for errors. */
  readonly text: string;
  readonly length: number;
  /** The rows whose results are needed. Only they may raise an error. */
  readonly active: RowSet;
  readonly argumentCount: number;
  /** An argument's value in every row. It raises errors only for `rows`, which are the active ones unless given. */
  column(index: number, rows?: RowSet): Column;
  /** The same, except that a literal is a column of one value, which stands for every row. */
  operand(index: number, rows?: RowSet): Column;
  /** An argument's value, if it is a literal. */
  literal(index: number): Scalar | undefined;
  /** Computes a boolean column and keeps only its two bits a row, since a CASE or an OR may hold hundreds. */
  compactly(test: () => Column): Column;
}

/** A function of one row. */
export interface ScalarFunction extends Entry {
  readonly kind: 'scalar';
  /** Set if a whole JS number past int32 stays a float64 beside an integer, instead of becoming an int64. */
  readonly keepsLiteralTypes?: true;
  /** Checks the arguments, converts them as Spark would, and finds the result's type. */
  resolve(operands: readonly TypedOperand[], text: string): Resolution;
  /** It must ask for every argument even if no row is active: that is how their columns are made to last. */
  compute(call: Computation): Column;
  /** Spark's name for it, or how to build it from others. Its arguments have their final types by then. */
  readonly spark: string | ((args: Term[], spark: SparkTerms, types: readonly DataType[]) => Term);
}

/** A value that comes from where a row is. The projection computes these, since it knows where each batch lies. */
export interface IdFunction extends Entry {
  readonly kind: 'id';
  readonly type: DataType;
  /** Set if a call without arguments draws a seed, and so gives other values than any other call. */
  readonly draws?: true;
  /** `draw` gives that seed, as 32 hex digits. */
  scheme(operands: readonly TypedOperand[], draw: () => string): IdScheme;
}

/** Gives a row for each item of a list or a map. It can stand only as a whole column of a `select` or a `withColumn`. */
export interface Generator extends Entry {
  readonly kind: 'generator';
  readonly givesPosition: boolean;
  /** Whether a row without items still gives one row. */
  readonly outer: boolean;
}

/** A short way to write another expression in SQL. */
export interface Shorthand extends Entry {
  readonly kind: 'shorthand';
  expand<Node>(
    args: readonly Node[],
    build: { call(name: string, ...args: Node[]): Node; readonly nothing: Node },
  ): Node;
}

/** What is a method in the API, and an operator in SQL. */
export const OPERATOR = { kind: 'scalar', api: 'method', sql: [] } as const;

/** The most common parameters. */
export const COLUMN: Parameter = { name: 'column', kind: 'column' };
export const OTHER: Parameter = { name: 'other', kind: 'operand' };

/** The least and most arguments among `parameters`, constants aside. */
export function arityOf(parameters: readonly Parameter[]): [least: number, most: number] {
  let [least, most] = [0, 0];
  for (const parameter of parameters) {
    if (parameter.kind === 'n' || parameter.kind === 'ignoreNulls') continue;
    least += parameter.repeats?.least ?? (parameter.optional ? 0 : 1);
    most += parameter.repeats ? Infinity : 1;
  }
  return [least, most];
}

export function shorthand(sql: string, names: readonly string[], doc: string, expand: Shorthand['expand']): Shorthand {
  const parameters = names.map((name): Parameter => ({ name, kind: 'operand' }));
  return { kind: 'shorthand', doc, api: 'none', sql: [sql], parameters, expand };
}
