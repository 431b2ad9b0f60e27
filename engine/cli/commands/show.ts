import type { Command } from 'commander';
import { wholeNumberFrom } from '../shell/flag-values.js';
import { examples, type Flags, readOptionsOf, withFlags } from '../shell/flags.js';
import { print } from '../shell/terminal.js';
import { withEngine } from '../shell/with-engine.js';

interface ShowFlags extends Flags {
  readonly rows: number;
  readonly truncate: number;
  readonly types?: boolean;
}

export function showCommand(program: Command): void {
  const command = program
    .command('show')
    .summary("print a table's first rows")
    .description("Prints a table's first rows, and reads no further.")
    .argument('<inputs...>', 'files, globs or folders; - is standard input')
    .option('-n, --rows <count>', 'how many rows', wholeNumberFrom(0), 20)
    .option('--truncate <characters>', 'the longest cell, or 0 for no limit', wholeNumberFrom(0), 20)
    .option('--types', "print the columns' types instead, which takes a pass over a text file")
    .addHelpText('after', examples('rowcall show games.csv -n 3', 'rowcall show games.csv --types'));
  withFlags(command, 'reading', 'running').action(show);
}

function show(inputs: string[], flags: ShowFlags): Promise<void> {
  return withEngine(flags, async (engine, options) => {
    const input = engine.read(inputs, readOptionsOf(flags));
    if (!flags.types) return print(await input.showString(flags.rows, flags.truncate, options));
    const columns = await input.schema(options);
    return print(await engine.createDataFrame(columns).showString(columns.length, false, options));
  });
}
