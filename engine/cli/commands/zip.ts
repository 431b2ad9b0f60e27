import { type Command, Option } from 'commander';
import type { ZipLengths } from '../../../scheduler/operators/plan.js';
import { columnNames } from '../shell/flag-values.js';
import {
  type EngineFlags,
  engineFlags,
  examples,
  partitionsFlag,
  type ReadFlags,
  readFlags,
  readOptionsOf,
  type WriteFlags,
  withFlags,
  writeFlags,
} from '../shell/flags.js';
import { deliver } from '../shell/output.js';
import { withEngine } from '../shell/with-engine.js';

interface ZipFlags extends ReadFlags, WriteFlags, EngineFlags {
  readonly columns?: string[];
  readonly lengths: ZipLengths;
}

export function zipCommand(program: Command): void {
  const command = program
    .command('zip')
    .summary("put one table's columns beside another's")
    .description("Puts the right table's columns beside the left one's, row by row.")
    .argument('<left>', 'a file, glob or folder; - is standard input')
    .argument('<right>', 'the same')
    .option('--columns <columns>', 'take only these from the right table', columnNames)
    .addOption(
      new Option('--lengths <rule>', 'when the lengths differ: fail, cut, or fill with nulls')
        .choices(['equal', 'shortest', 'longest'])
        .default('equal'),
    )
    .addHelpText('after', examples('rowcall zip games.csv scores.csv --columns score -o both.csv'));
  withFlags(command, partitionsFlag, readFlags, writeFlags, engineFlags).action(zip);
}

function zip(left: string, right: string, flags: ZipFlags): Promise<void> {
  return withEngine(flags, (engine, options) => {
    const [first, second] = [left, right].map((path) => engine.read(path, readOptionsOf(flags)));
    const added = flags.columns ? second.select(flags.columns) : second;
    return deliver(first.zip(added, { lengths: flags.lengths }), flags, options);
  });
}
