import type { Command } from 'commander';
import { ZIP_OPTIONS } from '../../plan/steps.js';
import { columnNames } from '../shell/flag-values.js';
import { addFlags, examples, type Flags, optionsFrom, readOptionsOf, withFlags } from '../shell/flags.js';
import { deliver } from '../shell/output.js';
import { withEngine } from '../shell/with-engine.js';

interface ZipFlags extends Flags {
  readonly columns?: string[];
}

export function zipCommand(program: Command): void {
  const command = program
    .command('zip')
    .summary("put one table's columns beside another's")
    .description("Puts the right table's columns beside the left one's, row by row.")
    .argument('<left>', 'a file, glob or folder; - is standard input')
    .argument('<right>', 'the same')
    .option('--columns <columns>', 'take only these from the right table', columnNames)

    .addHelpText('after', examples('rowcall zip games.csv scores.csv --columns score -o both.csv'));
  addFlags(command, ZIP_OPTIONS);
  withFlags(command, 'partitions', 'reading', 'writing', 'running').action(zip);
}

function zip(left: string, right: string, flags: ZipFlags): Promise<void> {
  return withEngine(flags, (engine, options) => {
    const [first, second] = [left, right].map((path) => engine.read(path, readOptionsOf(flags)));
    const added = flags.columns ? second.select(flags.columns) : second;
    return deliver(first.zip(added, optionsFrom(ZIP_OPTIONS, flags)), flags, options);
  });
}
