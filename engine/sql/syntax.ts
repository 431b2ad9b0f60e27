// The parts of the library's syntax tree that we lower. Its own declarations are out of step with what it returns.
// The real tree has more variants and more fields, and `refuse` and `only` keep any of those from passing unseen.
import type { Token } from './tokens.js';

/** One of the variants in `Bodies`: `{ Tag: body }`, or the bare tag of a variant without a body. */
export type Tagged<Bodies> = { readonly bodies?: Bodies };
export type Variant<Bodies> = {
  [Tag in keyof Bodies]: { readonly tag: Tag; readonly body: Bodies[Tag] };
}[keyof Bodies];

export interface Name {
  readonly value: string;
  readonly at: Token;
}
export type Path = ReadonlyArray<Tagged<{ Identifier: Name }>>;

export interface Query {
  readonly with?: { readonly cte_tables: ReadonlyArray<{ readonly alias: TableAlias; readonly query: Query }> };
  readonly body: QueryBody;
  readonly order_by?: { readonly kind: Tagged<{ Expressions: readonly SortItem[] }> };
  readonly limit_clause?: Tagged<{ LimitOffset: { limit?: Expr; offset?: { value: Expr } } }>;
}

export type QueryBody = Tagged<{
  Select: Select;
  Query: Query;
  Values: { rows: ReadonlyArray<{ content: readonly Expr[] }> };
  SetOperation: { op: string; set_quantifier: string; left: QueryBody; right: QueryBody };
}>;

export interface Select {
  readonly select_token: { readonly at: Token };
  readonly distinct?: Tagged<{ Distinct: never; All: never }>;
  readonly projection: readonly SelectItem[];
  readonly from: readonly FromItem[];
  readonly lateral_views: readonly LateralView[];
  readonly selection?: Expr;
  readonly group_by: Tagged<{ Expressions: [Expr[], object[]]; All: object[] }>;
  readonly having?: Expr;
  readonly named_window: ReadonlyArray<readonly [Name, Window]>;
  readonly qualify?: Expr;
}

export interface LateralView {
  readonly lateral_view: Expr;
  readonly lateral_view_name: Path;
  readonly lateral_col_alias: readonly Name[];
  readonly outer: boolean;
}

export interface Star {
  readonly opt_except?: { readonly first_element: Name; readonly additional_elements: readonly Name[] };
}

export type SelectItem = Tagged<{
  UnnamedExpr: Expr;
  ExprWithAlias: { expr: Expr; alias: Name };
  ExprWithAliases: { expr: Expr; aliases: readonly Name[] };
  Wildcard: Star;
  QualifiedWildcard: [Tagged<{ ObjectName: Path }>, Star];
}>;

export interface FromItem {
  readonly relation: Table;
  readonly joins: ReadonlyArray<{
    readonly relation: Table;
    readonly join_operator: Tagged<Record<string, Constraint>>;
  }>;
}

export type Constraint = Tagged<{ On: Expr; Using: readonly Path[]; Natural: never; None: never }>;

export type Table = Tagged<{
  Table: { name: Path; alias?: TableAlias; args?: { args: readonly Argument[] } };
  Derived: { subquery: Query; alias?: TableAlias };
  NestedJoin: { table_with_joins: FromItem; alias?: TableAlias };
}>;

export interface TableAlias {
  readonly name: Name;
  readonly columns: ReadonlyArray<{ readonly name: Name }>;
}

export interface SortItem {
  readonly expr: Expr;
  readonly options: { readonly sort?: Tagged<{ Asc: never; Desc: never }>; readonly nulls_first?: boolean };
}

/** The text functions that have a syntax of their own. */
export interface TextForms {
  Like: { expr: Expr; pattern: Expr; escape_char?: Expr; negated: boolean };
  ILike: TextForms['Like'];
  RLike: { expr: Expr; pattern: Expr; negated: boolean };
  Substring: { expr: Expr; substring_from?: Expr; substring_for?: Expr; shorthand: boolean };
  Position: { expr: Expr; in: Expr };
  Collate: { expr: Expr; collation: Path };
}

export type Expr = Tagged<{
  Identifier: Name;
  CompoundIdentifier: readonly Name[];
  CompoundFieldAccess: { root: Expr; access_chain: readonly Access[] };
  Struct: { values: readonly Expr[] };
  Named: { expr: Expr; name: Name };
  Value: { at: Token };
  TypedString: { data_type: Type; value: { at: Token } };
  Nested: Expr;
  UnaryOp: { op: string; expr: Expr };
  BinaryOp: { op: Tagged<Record<string, unknown>>; left: Expr; right: Expr };
  IsNull: Expr;
  IsNotNull: Expr;
  IsUnknown: Expr;
  IsNotUnknown: Expr;
  IsTrue: Expr;
  IsNotTrue: Expr;
  IsFalse: Expr;
  IsNotFalse: Expr;
  IsDistinctFrom: [Expr, Expr];
  IsNotDistinctFrom: [Expr, Expr];
  In: { expr: Expr; target: Tagged<{ List: readonly Expr[]; Subquery: Query }>; negated: boolean };
  Subquery: Query;
  Exists: { subquery: Query; negated: boolean };
  Between: { expr: Expr; low: Expr; high: Expr; negated: boolean };
  Like: TextForms['Like'];
  ILike: TextForms['ILike'];
  RLike: TextForms['RLike'];
  Substring: TextForms['Substring'];
  Position: TextForms['Position'];
  Collate: TextForms['Collate'];
  Case: { operand?: Expr; conditions: ReadonlyArray<{ condition: Expr; result: Expr }>; else_result?: Expr };
  Cast: { kind: string; expr: Expr; data_type: Type };
  Function: Call;
}>;

export type Access = Tagged<{ Dot: Expr; Subscript: Tagged<{ Index: { index: Expr } }> }>;

export type Type = Tagged<Record<string, unknown>>;

export interface Call {
  readonly name: Path;
  readonly args: Tagged<{ List: { args: readonly Argument[]; duplicate_treatment?: 'Distinct' | 'All' } }>;
  readonly filter?: Expr;
  readonly null_treatment?: 'IgnoreNulls' | 'RespectNulls';
  readonly over?: Window;
}

export type Argument = Tagged<{ Unnamed: Tagged<{ Expr: Expr; Wildcard: never }> }>;

export type Window = Tagged<{
  NamedWindow: Name;
  WindowSpec: {
    window_name?: Name;
    partition_by: readonly Expr[];
    order_by: readonly SortItem[];
    window_frame?: WindowFrame;
  };
}>;

export interface WindowFrame {
  readonly units: string;
  readonly start_bound: Bound;
  readonly end_bound?: Bound;
}

export type Bound = Tagged<{ CurrentRow: never; Preceding: Expr | undefined; Following: Expr | undefined }>;
