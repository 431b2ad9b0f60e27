// An option is declared once, in a table. Its type in the API, its check, its default, its flag and help, and whether
// it can go to Spark all come from that entry.

import { inspect } from 'node:util';
import { invalid } from './checks.js';
import { RowcallError } from './errors.js';
import { suggestion } from './names.js';
import { refusal } from './spark-refusal.js';

/** What callers may give, and what the engine makes of it. The other members tell the command how to read a flag. */
export interface OptionType<Given, Checked = Given> {
  readonly check: (what: string, value: unknown) => Checked;
  /** The values that a flag takes, by how they are typed. */
  readonly choices?: Readonly<Record<string, Given>>;
  /** Set for a whole number. */
  readonly least?: number;
  /** Set for a list: the type of its items, and whether one flag may hold several, between commas. */
  readonly list?: { readonly item: OptionType<unknown>; readonly commas: boolean };
}

interface Details<Given> {
  /** Such as `--skip-lines <count>`, its help, and that of a `--no-` form if it has one. Without it, only programs can set it. */
  readonly flag?: readonly [flag: string, help: string, negation?: string];
  /** The values that work with the `spark` option. Any other is refused by name, as is every value if this is unset. */
  readonly spark?: 'all' | { accepts(value: Given): boolean }['accepts'];
  /** What that refusal advises. */
  readonly offSpark?: string;
}

/** A function is called for each use, as for a default that depends on the machine. */
type Default<Given> = { readonly default: Given | (() => Given) } | { readonly required: true };

export interface Option<Given = unknown, Checked = unknown> extends Details<Given> {
  readonly type: OptionType<Given, Checked>;
}

export type OptionTable = Readonly<Record<string, Option>>;

/** What a caller passes. */
export type OptionsOf<Table> = {
  readonly [Name in keyof Table]?: Table[Name] extends Option<infer Given> ? Given : never;
};

/** The same, checked and with its defaults. */
export type SettingsOf<Table> = {
  readonly [Name in keyof Table]: Table[Name] extends Option<unknown, infer Checked> ? Checked : never;
};

export function option<Given, Checked>(
  type: OptionType<Given, Checked>,
  details: NoInfer<Details<Given> & Default<Given>>,
): Option<Given, Checked>;
export function option<Given, Checked>(
  type: OptionType<Given, Checked>,
  details?: NoInfer<Details<Given>>,
): Option<Given, Checked | undefined>;
export function option(type: OptionType<unknown>, details: Details<unknown> = {}): Option {
  return { ...details, type };
}

interface Owner {
  /** Options that someone else checks. They are let through, and suggested for a misspelling. */
  readonly others?: readonly string[];
  /** Said of an option that is refused, in place of a suggestion: ` for parquet`. */
  readonly where?: string;
}

/** Checks each option, and refuses one that the table lacks, which is most likely a misspelling. */
export function checkOptions<Table extends OptionTable>(
  owner: string,
  table: Table,
  options: unknown = {},
  { others = [], where }: Owner = {},
): SettingsOf<Table> {
  if (typeof options !== 'object' || options === null || Array.isArray(options))
    throw invalid(`The options of ${owner}`, 'an object', options);
  const given = options as Readonly<Record<string, unknown>>;
  const stray = Object.keys(given).find(
    (name) => given[name] !== undefined && !Object.hasOwn(table, name) && !others.includes(name),
  );
  if (stray !== undefined) {
    const known = [...others, ...Object.keys(table)];
    const problem = where === undefined ? `.${suggestion(stray, known)}` : `${where}.`;
    throw new RowcallError(
      'INVALID_ARGUMENT',
      `${owner} has no option "${stray}"${problem} Options: ${known.join(', ')}.`,
    );
  }
  const settings: Record<string, unknown> = {};
  for (const [name, entry] of Object.entries(table)) {
    const fallback = (entry as { default?: unknown }).default;
    const value =
      fallback === undefined ? given[name] : (given[name] ?? (typeof fallback === 'function' ? fallback() : fallback));
    if (value !== undefined || 'required' in entry) settings[name] = entry.type.check(name, value);
  }
  return settings as SettingsOf<Table>;
}

/** Refuses any of `options` that its entry does not say works on Spark. */
export function requireOnSpark(table: OptionTable, options: object): void {
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    const { spark, offSpark } = table[name];
    if (spark !== 'all' && !spark?.(value)) throw refusal(`The option ${name}: ${inspect(value)}`, offSpark);
  }
}
