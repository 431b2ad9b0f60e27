// What each step makes of a declared row type. Nothing here exists at run time.
// `object` is the type of a table that declares none: any name is accepted, and every step gives `object` again.

import type { JoinKind } from '../../scheduler/operators/plan.js';
import type { Int64Mode } from '../../workers/values.js';
import type { Row } from '../jobs/actions/collect.js';
import type { Column } from './column.js';

/** `Then`, unless `Names` is none or any text. */
type IfKnown<Names, Then, Else = object> = [Names] extends [never] ? Else : string extends Names ? Else : Then;
type Flat<T> = { [Name in keyof T]: T[Name] } & {};
type Nullable<T> = { [Name in keyof T]: T[Name] | null };
type ValueOf<T, Name> = Name extends keyof T ? T[Name] : unknown;
type Items<List> = List extends readonly (infer Item)[] ? Items<Item> : List;

export type NameIn<T> = IfKnown<keyof T, keyof T & string, string>;

/** A name, or a path into a nested value. */
type Reference<T> = NameIn<T> | IfKnown<keyof T, '*' | `${NameIn<T>}${'.' | '['}${string}`, never>;

export type ColumnIn<T> = Column | Reference<T>;
export type ColumnsIn<T> = Array<ColumnIn<T> | readonly ColumnIn<T>[]>;

type ReadBy<Given> = Given extends Column<string, infer Reads, string> ? IfKnown<Reads, Reads, never> : never;

/** Joined to an argument's type, it refuses an expression that reads a column that `T` lacks, and names that column. */
export type Checked<T, Given> = IfKnown<keyof T, NoSuchColumn<Exclude<ReadBy<Items<Given>>, Reference<T>>>, unknown>;
type NoSuchColumn<Name> = [Name] extends [never] ? unknown : { readonly noSuchColumn: Name };

/** The name of the column that an argument gives, or `never` where its type does not tell. */
type NameOf<T, Given> =
  Given extends Column<infer Name, string, string>
    ? IfKnown<Name, NameOf<T, Name>, never>
    : Given extends keyof T
      ? Given
      : Exclude<LastField<Given>, `${string}${'[' | '*'}${string}`>;
type LastField<Path> = Path extends `${string}.${infer Rest}` ? LastField<Rest> : Path;

/** The values that an argument gives. Those of a computed column are unknown. */
type ValuesOf<T, Given> =
  Given extends Column<string, string, infer Copies> ? IfKnown<Copies, ValueOf<T, Copies>, unknown> : ValueOf<T, Given>;

export type Selected<T, Given> = IfKnown<
  keyof T,
  Flat<
    ('*' extends Items<Given> ? T : unknown) & {
      [Each in Items<Given> as NameOf<T, Each> & string]: ValuesOf<T, Each>;
    }
  >
>;

export type Without<T, Given> = IfKnown<keyof T, Flat<Omit<T, NameOf<T, Items<Given>> & string>>>;

/** `T` with the columns of `More`, which replace those of the same name. */
export type With<T, More> = IfKnown<keyof T, IfKnown<keyof More, Flat<Omit<T, keyof More> & More>>>;

export type WithColumns<T, Given> = With<T, { -readonly [Name in keyof Given]: ValuesOf<T, Given[Name]> }>;

export type Renamed<T, From extends string, To extends string> = IfKnown<
  keyof T,
  IfKnown<To, Flat<Omit<T, From> & Record<To, ValueOf<T, From>>>>
>;

export type AllRenamed<T, Names> = IfKnown<keyof T, IfKnown<Items<Names>, Record<Items<Names> & string, unknown>>>;

/** Both tables' columns. Those of a side that may have no row to give can be null. */
export type Joined<Left, Right, On, How extends JoinKind> = [How] extends ['semi' | 'anti']
  ? Left
  : IfKnown<
      keyof Left,
      IfKnown<
        keyof Right,
        Flat<
          Pick<Left, Items<On> & keyof Left> &
            Omit<How extends 'right' | 'full' ? Nullable<Left> : Left, Items<On> & string> &
            Omit<How extends 'left' | 'full' ? Nullable<Right> : Right, Items<On> & string>
        >
      >
    >;

export type UnitedByName<Top, Bottom> = IfKnown<
  keyof Top,
  IfKnown<keyof Bottom, { [Name in keyof Top | keyof Bottom]: ValueOrNull<Top, Name> | ValueOrNull<Bottom, Name> }>
>;
type ValueOrNull<T, Name> = Name extends keyof T ? T[Name] : null;

/** A row as an action gives it. `T` is never inferred from where the rows are put, which would accept any mistake. */
export type RowOf<T, Mode extends Int64Mode = Int64Mode> = IfKnown<
  keyof T,
  NoInfer<Int64Mode extends Mode ? T : InMode<T, Mode>>,
  Row
>;

type InMode<Value, Mode extends Int64Mode> = Value extends bigint
  ? { bigint: bigint; number: number; string: string }[Mode]
  : Value extends Date | Uint8Array
    ? Value
    : Value extends Map<infer Key, infer Item>
      ? Map<InMode<Key, Mode>, InMode<Item, Mode>>
      : { [Name in keyof Value]: InMode<Value[Name], Mode> };
