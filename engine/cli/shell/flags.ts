// The flags that commands share. They are made from the tables of options, which also check their values.

import { type Command, Option as Flag } from 'commander';
import { READ_OPTIONS, type ReadOptions, WRITE_OPTIONS } from '../../../scheduler/formats/interface/options.js';
import { RowcallError } from '../../../workers/core/errors.js';
import type { OptionsOf, OptionTable, OptionType } from '../../../workers/core/options.js';
import { ENGINE_OPTIONS } from '../../jobs/engine-options.js';
import { SOURCE_OPTIONS, type SourceOptions } from '../../plan/steps.js';
import { character, commaList, repeated, typedColumns, wholeNumberFrom } from './flag-values.js';

/** What Commander found, by the flags' names in camel case. */
export type Flags = Readonly<Record<string, unknown>> & { readonly output?: string; readonly quiet?: boolean };

type Parser<Value = unknown> = (text: string, earlier: never) => Value;

export function usageError(message: string): RowcallError {
  return new RowcallError('INVALID_ARGUMENT', message);
}

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}

/** Adds the flag of each option that has one. `parsers` read the values whose syntax belongs to the shell. */
export function addFlags(command: Command, table: OptionTable, parsers: Readonly<Record<string, Parser>> = {}): void {
  for (const [name, { type, flag: declared }] of Object.entries(table)) {
    if (declared === undefined) continue;
    const [flag, help, negation] = declared;
    const added = new Flag(flag, help);
    const parser = parsers[name] ?? parserFor(type);
    if (type.choices) added.choices(Object.keys(type.choices));
    else if (parser) added.argParser(parser as Parser<never>);
    command.addOption(added);
    if (negation) command.option(flag.replace('--', '--no-'), negation);
  }
}

function parserFor({ least, list }: OptionType<unknown>): Parser | undefined {
  if (list === undefined) return least === undefined ? undefined : wholeNumberFrom(least);
  return list.commas
    ? commaList<unknown>(list.item.least === undefined ? String : wholeNumberFrom(list.item.least))
    : repeated;
}

/** The options whose flags were given. A format refuses options that are not its own, so the rest must be absent. */
export function optionsFrom<Table extends OptionTable>(table: Table, flags: Flags): OptionsOf<Table> {
  const entries = Object.entries(table).flatMap(([name, { type, flag }]) => {
    const value = flag && flags[new Flag(flag[0]).attributeName()];
    return value === undefined ? [] : [[name, type.choices?.[value as string] ?? value]];
  });
  return Object.fromEntries(entries);
}

const { partitions, schema } = SOURCE_OPTIONS;
const { allowModules, allowPaths, ...RUNNING } = ENGINE_OPTIONS;

function addRunning(command: Command, table: OptionTable): void {
  addFlags(command.optionsGroup('Running:'), table);
  command.option('-q, --quiet', 'no progress bar and no summary');
}

const SHARED = {
  partitions: (command) => addFlags(command, { partitions }),
  permissions: (command) => addFlags(command, { allowModules, allowPaths }),
  reading(command) {
    command.optionsGroup('Reading (each overrides a guess):');
    addFlags(command, { ...READ_OPTIONS, schema }, { schema: typedColumns, delimiter: character });
  },
  writing(command) {
    const help = 'a file or folder; without it, a terminal gets a table and a pipe gets CSV';
    addFlags(command.optionsGroup('Writing:').option('-o, --output <path>', help), WRITE_OPTIONS, {
      delimiter: character,
    });
  },
  running: (command) => addRunning(command, RUNNING),
  resources: (command) => addRunning(command, { memoryLimit: RUNNING.memoryLimit, spillDir: RUNNING.spillDir }),
} satisfies Record<string, (command: Command) => void>;

/** Gives a command some of the shared sets of flags, most under a heading of their own in the help. */
export function withFlags(command: Command, ...sets: Array<keyof typeof SHARED>): Command {
  for (const name of sets) SHARED[name](command);
  return command;
}

export function readOptionsOf(flags: Flags): ReadOptions & SourceOptions {
  return optionsFrom({ ...READ_OPTIONS, ...SOURCE_OPTIONS }, flags);
}
